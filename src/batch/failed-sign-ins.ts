// Under `--each`, a sign-in that has failed is remembered, so that those who rest on it do not ask the person again.

import { isTfauthError, type TfauthError } from '../errors.js';
import { type Hop, hopsOf, labelOf } from '../resolver/chain.js';
import { definitionOf } from '../resolver/definition.js';
import { resolve } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';

/** By the definition of the hop that failed. It is the process's, since the steps of a workflow have sessions of their own. */
const failures = new Map<string, TfauthError>();

interface SignIns {
  readonly session: Session;
  readonly hops: Hop[];
}

/** Returns whether the error is that of a hop in these chains. A keyring that stays shut is none's. */
export function noteFailure({ session, hops }: SignIns, error: unknown): boolean {
  if (!isTfauthError(error)) return false;
  const failed = hops.flatMap(hopsOf).find((hop) => labelOf(hop) === error.hop);
  if (failed) failures.set(definitionOf(session.config, failed), error);
  return Boolean(failed);
}

/** The failure of the hop, or of one that it rests on. */
export function failureBeneath({ config }: Session, last: Hop): TfauthError | undefined {
  if (failures.size === 0) return undefined;
  return hopsOf(last)
    .map((hop) => failures.get(definitionOf(config, hop)))
    .find(Boolean);
}

/** A cached credential may still serve, and an earlier step may have mended the cause. Only the person is left alone. */
export async function retryUnattended(session: Session, hop: Hop, failure: TfauthError): Promise<void> {
  await resolve(session, hop, { interaction: 'never' }).catch((error) => {
    throw isTfauthError(error, 'sign-in') ? failure : error;
  });
}

/** For one identity's turn. Its sign-in may also have ended since the batch began. */
export async function askingOnce<Result>(signIns: SignIns, run: () => Promise<Result>): Promise<Result> {
  const { session, hops } = signIns;
  for (const hop of hops) {
    const failure = failureBeneath(session, hop);
    if (failure) await retryUnattended(session, hop, failure);
  }
  try {
    return await run();
  } catch (error) {
    noteFailure(signIns, error);
    throw error;
  }
}

/** The failure of a provider that has yet to list its identities. */
export function failedDiscovery(session: Session): TfauthError | undefined {
  return session.discoveries
    .map(({ provider, identities }) => (identities ? undefined : failureBeneath(session, provider)))
    .find(Boolean);
}
