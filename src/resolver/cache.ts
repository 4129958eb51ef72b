import type { ErrorCode } from '../errors.js';
import type { Store } from '../store/store.js';
import { digest } from '../system/digest.js';
import { markSecretsIn } from '../text/redact.js';
import { describe, type Hop, hopsOf } from './chain.js';
import { atHop, offlineContext } from './context.js';
import type { IssuedCredentials } from './expiry.js';
import type { Session } from './session.js';

const LINEAGE = 16;

/** A hop's place in the cache. */
export interface CacheLocation {
  hop: Hop;
  /** A digest of the whole chain up to this hop, and never of its name. */
  name: string;
  /** The name of the chain's first location. */
  root: string;
  followed: boolean;
  /** The account that the chain goes on to. */
  account: string | undefined;
  /** False where the chain rests on ambient state that no key describes. */
  stored: boolean;
  parent: CacheLocation | undefined;
  /** See `boundTo`. */
  binding?: { unbound: string; upstream: IssuedCredentials };
}

export interface CacheEntry {
  /** See `lineageOf`. */
  lineage: string[];
  /** The name is part of the stored format. By resource; a hop with only one kind of token uses the empty string. */
  grants: Record<string, IssuedCredentials>;
  state?: unknown;
  /** The last sign-in that a person failed or refused. */
  failure?: { at: number; code: ErrorCode; message: string; hint?: string };
}

/** With `lastFollowed`, the location that the hop has in the middle of a longer chain. */
export async function cacheLocationOf(session: Session, last: Hop, lastFollowed = false): Promise<CacheLocation> {
  let parent: CacheLocation | undefined;
  const hops = hopsOf(last);
  const naming = hops.findLast((hop) => describe(hop).account);
  let account = naming && describe(naming).account;
  for (const hop of hops) {
    if (hop === naming) account = undefined;
    const { plugin, settings } = hop;
    const followed = hop !== last || lastFollowed;
    let key = settings;
    try {
      if (plugin.cacheKey) key = await plugin.cacheKey(settings, offlineContext(session, hop, { followed, account }));
    } catch (error) {
      throw atHop(hop, error);
    }
    const name = digest(parent?.name ?? session.realm, plugin.kind, key ?? settings);
    parent = {
      hop,
      name,
      root: parent?.root ?? name,
      followed,
      account,
      stored: key !== undefined && (parent?.stored ?? true),
      parent,
    };
  }
  return parent as CacheLocation;
}

/** A stored place for a hop whose parent is not stored. It is good only while the parent turns out to be the same principal. */
export function boundTo(location: CacheLocation, upstream: IssuedCredentials): CacheLocation {
  const { subject, principal } = upstream.credentials;
  const name = digest(location.name, subject ?? principal);
  return { ...location, name, stored: Boolean(subject ?? principal), binding: { unbound: location.name, upstream } };
}

/** The locations from `last` back to the root. */
export function locationsFrom(last: CacheLocation | undefined): CacheLocation[] {
  const locations: CacheLocation[] = [];
  for (let location = last; location; location = location.parent) locations.push(location);
  return locations;
}

export function storeOf(session: Session, location: CacheLocation): Promise<Store> {
  return location.stored ? session.store() : Promise.resolve(session.memory);
}

/** Only tfauth holds the key, so what unseals has the shape that its format version gives it. */
export async function readEntry(store: Store, name: string): Promise<CacheEntry | undefined> {
  const entry = (await store.read('sessions', name)) as CacheEntry | undefined;
  markSecretsIn(entry);
  return entry;
}

/** The locations before this one, by which a sign-out finds it: the root and the nearest, so that an entry stays small. */
export function lineageOf({ parent, root, binding }: CacheLocation): string[] {
  const names = new Set(parent && [root, binding?.unbound ?? root]);
  for (let location = parent; location && names.size < LINEAGE; location = location.parent) names.add(location.name);
  return [...names];
}

/** The stored entries that were derived from any of `names`, under this configuration or another. */
export async function derivedFrom(store: Store, names: string[]): Promise<string[]> {
  const children = new Map<string, string[]>();
  for (const name of store.names('sessions')) {
    for (const ancestor of (await readEntry(store, name))?.lineage ?? []) {
      if (!children.get(ancestor)?.push(name)) children.set(ancestor, [name]);
    }
  }
  const derived = new Set(names.flatMap((name) => children.get(name) ?? []));
  for (const name of derived) for (const child of children.get(name) ?? []) derived.add(child);
  return [...derived];
}
