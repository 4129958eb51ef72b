import type { Hop } from './chain.js';
import { resolve } from './resolve.js';
import type { Session } from './session.js';
import { isAlive, type Status, statusOf } from './status.js';

/** Signs a chain in. Where it already is, nothing is sent, and `signedIn` is false. */
export async function login(
  session: Session,
  hop: Hop,
  force: boolean,
): Promise<{ status: Status; signedIn: boolean }> {
  const request = { interaction: 'asked', strict: true } as const;
  const { signIn } = await statusOf(session, hop);
  // Credentials that outlive their session at the service cannot renew, and that is what a login is asked to mend.
  if (!force && hop.parent && signIn.hop.plugin.signOut && !isAlive(signIn.issued)) {
    await resolve(session, signIn.hop, request);
  }
  const issued = await resolve(session, hop, { ...request, force });
  const status: Status = { ...(await statusOf(session, hop)), state: 'valid', issued };
  return { status, signedIn: force || !isAlive(signIn.issued) };
}
