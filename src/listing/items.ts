import { defaultIdentities, fieldOf } from '../config/entries.js';
import { isTfauthError } from '../errors.js';
import { createWalker, describe, type Hop, type HopName, linkOf } from '../resolver/chain.js';
import { absenceBeneath } from '../resolver/discovery/absence.js';
import type { Session } from '../resolver/session.js';
import { type Status, statusOf } from '../resolver/status.js';
import { protectionOf } from '../terraform/ownership/bindings.js';

/** A chain's state costs time in proportion to its depth, and every hop of a long one is listed. */
const DEEPEST_WITH_STATE = 32;

/** A provider or identity as `list` shows it. Nothing here is secret. */
export interface Item extends HopName {
  kind: string | null;
  via: HopName | null;
  alias: string | null;
  default: boolean;
  protected: boolean;
  account: string | null;
  region: string | null;
  target: string | null;
  /** Null where it cannot be told without a password. */
  status: Status['state'] | 'unusable' | null;
  /** Given where it is unusable only because discovery has not given it, or the identity that it rests on. */
  absent?: 'not-listed' | 'not-offered';
  expires_at: string | null;
  /** See `Status`. It is not part of the JSON. */
  uncertain?: boolean;
}

function isShallow(last: Hop): boolean {
  let hop: Hop | undefined = last;
  for (let depth = 0; hop && depth < DEEPEST_WITH_STATE; depth++) hop = hop.parent;
  return !hop;
}

/** A plugin is not loaded for a listing, so nothing is known of the chains that pass through one of its kinds. */
function restsOnOutsideKind({ config, plugins }: Session, last: HopName): boolean {
  if (config.plugins.length === 0) return false;
  let entry: ReturnType<typeof linkOf> = last;
  for (let depth = 0; entry && !('severity' in entry) && depth < DEEPEST_WITH_STATE; depth++) {
    const kind = fieldOf(config, entry, 'kind');
    if (!plugins[entry.section].some((plugin) => plugin.kind === kind)) return true;
    entry = linkOf(config, entry);
  }
  return false;
}

export async function itemsOf(session: Session, entries: HopName[]): Promise<Item[]> {
  const { config, plugins } = session;
  const { walk } = createWalker(config, plugins, config.env);
  const defaults = new Set(defaultIdentities(config));
  let storeOpens = true;

  async function stateOf(
    hop: Hop | undefined,
    entry: HopName,
  ): Promise<Pick<Item, 'status' | 'absent' | 'expires_at' | 'uncertain'>> {
    const absent = !hop && entry.section === 'identities' && absenceBeneath(config, entry.name)?.reason;
    if (absent && absent !== 'misspelled') return { status: 'unusable', absent, expires_at: null };
    if (!hop) return { status: restsOnOutsideKind(session, entry) ? null : 'unusable', expires_at: null };
    if (!storeOpens || !isShallow(hop)) return { status: null, expires_at: null };
    try {
      const { state, issued, uncertain } = await statusOf(session, hop);
      const expiry = state === 'valid' ? issued?.credentials.expiresAt : undefined;
      return { status: state, uncertain, expires_at: expiry === undefined ? null : new Date(expiry).toISOString() };
    } catch (error) {
      if (!isTfauthError(error)) throw error;
      storeOpens = error.code !== 'store';
      return { status: storeOpens ? 'unusable' : null, expires_at: null };
    }
  }

  const items: Item[] = [];
  for (const entry of entries) {
    const hop = walk(entry);
    const link = linkOf(config, entry);
    const kind = fieldOf(config, entry, 'kind');
    const { account, region, target } = hop ? describe(hop) : {};
    items.push({
      ...entry,
      kind: kind ?? null,
      via: link && !('severity' in link) ? link : null,
      alias: fieldOf(config, entry, 'alias') ?? null,
      default: entry.section === 'identities' && defaults.has(entry.name),
      protected: hop
        ? Boolean(hop.common.protected)
        : entry.section === 'identities' && protectionOf(config, entry.name).length > 0,
      account: account ?? null,
      region: region ?? null,
      target: target ?? null,
      ...(await stateOf(hop, entry)),
    });
  }
  return items;
}
