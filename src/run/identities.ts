import type { Cloud, CloudIdentity } from '../clouds/cloud.js';
import { CLOUDS } from '../clouds/index.js';
import type { Credentials } from '../credentials.js';
import { TfauthError } from '../errors.js';
import { describe, type Hop, hopsOf } from '../resolver/chain.js';
import type { IssuedCredentials } from '../resolver/expiry.js';
import { createLease, type Lease } from '../resolver/lease/lease.js';
import { type CredentialRequest, resolve } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import type { Caller } from '../state/driver.js';
import { formatDuration } from '../text/duration.js';

const HOUR_MS = 3600_000;

/** An identity that a run holds. */
export interface SignedInIdentity {
  hop: Hop;
  issued: IssuedCredentials;
  lease: Lease;
  /** Undefined for an identity that leaves the environment's own credentials in place. */
  cloud: Cloud | undefined;
}

export function cloudIdentityOf(hop: Hop, credentials: Credentials, chosenRegion?: string): CloudIdentity<Credentials> {
  const regionIn = (section: Hop['section']): string | undefined =>
    hopsOf(hop)
      .filter((each) => each.section === section)
      .map((each) => describe(each).region)
      .findLast(Boolean);
  return {
    name: hop.name,
    alias: hop.common.alias,
    credentials,
    region: chosenRegion ?? regionIn('identities'),
    providerRegion: regionIn('providers'),
  };
}

/** Refuses, before any sign-in, identities that one environment cannot hold together. */
export function checkCompatible(hops: Hop[], delivery: 'server' | 'helper' | 'static'): void {
  for (const [index, hop] of hops.entries()) {
    const bound = delivery === 'server' ? undefined : hopsOf(hop).find(({ plugin }) => plugin.needsServer);
    if (bound) {
      throw new TfauthError('usage', `${hop.name} signs in with ${bound.plugin.kind}, which no variable can carry`, {
        hint: 'Use tfauth exec or tfauth shell, without --static.',
      });
    }
    const cloud = CLOUDS[hop.yields];
    const other = hops.slice(0, index).find(({ yields }) => yields === hop.yields);
    if (!cloud || !other || (cloud.several && delivery !== 'static')) continue;
    const limit = cloud.several ? 'fixed keys can name' : 'one run can hold';
    throw new TfauthError(
      'usage',
      `${limit} only one ${cloud.title} identity, not both ${other.name} and ${hop.name}`,
      {
        hint: cloud.several ? 'Use exec or shell without --static, or env --refreshing.' : 'Name one of them.',
      },
    );
  }
}

/** Signs every identity in, one after another so that their prompts do not mix. */
export async function signInAll(
  session: Session,
  hops: Hop[],
  request: CredentialRequest,
): Promise<SignedInIdentity[]> {
  const identities: SignedInIdentity[] = [];
  for (const hop of hops) {
    const issued = await resolve(session, hop, request);
    if (issued.credentials.caveat) session.log.warn(`${hop.name}: ${issued.credentials.caveat}`);
    identities.push({ hop, issued, lease: createLease(session, hop, issued), cloud: CLOUDS[hop.yields] });
  }
  return identities;
}

export const inOrderOf = (hops: Hop[], identities: SignedInIdentity[]): SignedInIdentity[] =>
  hops.flatMap((hop) => identities.filter((identity) => identity.hop === hop));

export function warnOfEarlyEnd({ log }: Session, { hop, issued: { endsAt } }: SignedInIdentity): void {
  if (endsAt === undefined || endsAt - Date.now() > HOUR_MS) return;
  log.warn(`${hop.name} cannot renew without you, and ends in ${formatDuration(endsAt - Date.now())}`);
}

/** The identities as a state backend sees them. */
export function callersOf(identities: SignedInIdentity[]): Caller[] {
  return identities.map(({ hop, issued, lease }) => ({
    ...cloudIdentityOf(hop, issued.credentials),
    current: async (resource) => (await lease.current(resource)).credentials,
  }));
}
