import { cacheLocationOf, locationsFrom } from './cache.js';
import type { Hop } from './chain.js';
import { offlineContext } from './context.js';
import { type IssuedCredentials, timeLeft } from './expiry.js';
import { readCached } from './resolve.js';
import type { Session } from './session.js';

export interface Status {
  /**
   * `valid`: credentials are cached. `renewable`: a sign-in beneath them can give new ones.
   * `on-demand`: nothing is stored for this chain, and each run fetches its own.
   */
  state: 'valid' | 'renewable' | 'on-demand' | 'signed-out';
  issued: IssuedCredentials | undefined;
  /** Nothing in the chain is unexpired, so only the service knows whether it will renew. */
  uncertain?: boolean;
  /** The chain's root. */
  signIn: { hop: Hop; issued: IssuedCredentials | undefined };
}

export function isAlive(issued: IssuedCredentials | undefined): boolean {
  return issued !== undefined && (timeLeft(issued) > 0 || issued.credentials.renewable === true);
}

/** What the store says about a chain, without the network. */
export async function statusOf(session: Session, hop: Hop): Promise<Status> {
  const last = await cacheLocationOf(session, hop);
  const locations = locationsFrom(last);
  const grants: (IssuedCredentials | undefined)[] = [];
  for (const location of locations) grants.push(await readCached(session, location));
  const [issued] = grants;
  const signIn = { hop: (locations.at(-1) ?? last).hop, issued: grants.at(-1) };
  if (issued && issued.credentials.type !== 'none' && timeLeft(issued) > 0) return { state: 'valid', issued, signIn };
  if (!last.stored || hop.yields === 'none') return { state: 'on-demand', issued, signIn };
  const elsewhere = signIn.hop.plugin.signedInElsewhere?.(signIn.hop.settings, offlineContext(session, signIn.hop));
  return {
    state: elsewhere || grants.some(isAlive) ? 'renewable' : 'signed-out',
    issued,
    signIn,
    uncertain: !grants.some((each) => each && timeLeft(each) > 0),
  };
}
