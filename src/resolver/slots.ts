import { digest } from '../digest.js';
import type { ErrorCode } from '../errors.js';
import { markSecretsIn } from '../redact.js';
import type { Session } from '../session.js';
import type { Store } from '../store/store.js';
import { type Hop, hopsOf } from './chain.js';
import { blame, offlineContext } from './context.js';
import type { Grant } from './grant.js';

const LINEAGE = 16;

/** A hop's place in the cache. */
export interface Slot {
  hop: Hop;
  /** A digest of the whole chain up to this hop, and never of its name. */
  name: string;
  /** The name of the chain's first slot. */
  root: string;
  followed: boolean;
  /** False where the chain rests on ambient state that no key describes. */
  stored: boolean;
  parent: Slot | undefined;
}

export interface Entry {
  /** See `lineageOf`. */
  lineage: string[];
  /** By resource; a hop with only one kind of token uses the empty string. */
  grants: Record<string, Grant>;
  state?: unknown;
  /** The last sign-in that a person failed or refused. */
  failure?: { at: number; code: ErrorCode; message: string; hint?: string };
}

/** With `lastFollowed`, the slot that the hop has in the middle of a longer chain. */
export async function slotOf(session: Session, last: Hop, lastFollowed = false): Promise<Slot> {
  let parent: Slot | undefined;
  for (const hop of hopsOf(last)) {
    const { plugin, settings } = hop;
    const followed = hop !== last || lastFollowed;
    let key = settings;
    try {
      if (plugin.cacheKey) key = await plugin.cacheKey(settings, offlineContext(session, hop, followed));
    } catch (error) {
      throw blame(hop, error);
    }
    const name = digest(parent?.name ?? session.realm, plugin.kind, key ?? settings);
    parent = {
      hop,
      name,
      root: parent?.root ?? name,
      followed,
      stored: key !== undefined && (parent?.stored ?? true),
      parent,
    };
  }
  return parent as Slot;
}

/** The slots from `last` back to the root. */
export function slotsFrom(last: Slot | undefined): Slot[] {
  const slots: Slot[] = [];
  for (let slot = last; slot; slot = slot.parent) slots.push(slot);
  return slots;
}

export function storeOf(session: Session, slot: Slot): Promise<Store> {
  return slot.stored ? session.store() : Promise.resolve(session.memory);
}

/** Only tfauth holds the key, so what unseals has the shape that its format version gives it. */
export async function readEntry(store: Store, name: string): Promise<Entry | undefined> {
  const entry = (await store.read('sessions', name)) as Entry | undefined;
  markSecretsIn(entry);
  return entry;
}

/** The slots before this one, by which a sign-out finds it: the root and the nearest, so that an entry stays small. */
export function lineageOf({ parent, root }: Slot): string[] {
  const names = new Set(parent && [root]);
  for (let slot = parent; slot && names.size < LINEAGE; slot = slot.parent) names.add(slot.name);
  return [...names];
}

/** The stored entries that were derived from any of `names`, under this configuration or another. */
export async function derivedFrom(store: Store, names: string[]): Promise<string[]> {
  const heirs = new Map<string, string[]>();
  for (const name of store.names('sessions')) {
    for (const ancestor of (await readEntry(store, name))?.lineage ?? []) {
      if (!heirs.get(ancestor)?.push(name)) heirs.set(ancestor, [name]);
    }
  }
  const derived = new Set(names.flatMap((name) => heirs.get(name) ?? []));
  for (const name of derived) for (const heir of heirs.get(name) ?? []) derived.add(heir);
  return [...derived];
}
