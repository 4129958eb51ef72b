import type { Session } from '../session.js';
import type { Hop } from './chain.js';
import { offlineContext } from './context.js';
import { type Grant, timeLeft } from './grant.js';
import { peek } from './resolve.js';
import { slotOf, slotsFrom } from './slots.js';

export interface Status {
  /**
   * `valid`: credentials are cached. `renewable`: a sign-in beneath them can give new ones.
   * `on-demand`: nothing is stored for this chain, and each run fetches its own.
   */
  state: 'valid' | 'renewable' | 'on-demand' | 'signed-out';
  grant: Grant | undefined;
  /** The chain's root. */
  signIn: { hop: Hop; grant: Grant | undefined };
}

export function isAlive(grant: Grant | undefined): boolean {
  return grant !== undefined && (timeLeft(grant) > 0 || grant.credentials.renewable === true);
}

/** What the store says about a chain, without the network. */
export async function statusOf(session: Session, hop: Hop): Promise<Status> {
  const last = await slotOf(session, hop);
  const slots = slotsFrom(last);
  const grants: (Grant | undefined)[] = [];
  for (const slot of slots) grants.push(await peek(session, slot));
  const [grant] = grants;
  const signIn = { hop: (slots.at(-1) ?? last).hop, grant: grants.at(-1) };
  if (grant && grant.credentials.type !== 'none' && timeLeft(grant) > 0) return { state: 'valid', grant, signIn };
  if (!last.stored || hop.yields === 'none') return { state: 'on-demand', grant, signIn };
  const elsewhere = signIn.hop.plugin.signedInElsewhere?.(signIn.hop.settings, offlineContext(session, signIn.hop));
  return { state: elsewhere || grants.some(isAlive) ? 'renewable' : 'signed-out', grant, signIn };
}
