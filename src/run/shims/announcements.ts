// What the person is told before a call starts: who it works as, and what may go wrong.

import { accountOfArn } from '../../clouds/aws/partition.js';
import { isOffWord } from '../../config/choice.js';
import type { Hop } from '../../resolver/chain.js';
import { commandFor } from '../../resolver/context.js';
import type { Session } from '../../resolver/session.js';
import type { Review } from '../../terraform/guard/guard.js';
import { terragruntLeftovers } from '../../terraform/terragrunt/leftovers.js';
import type { SignedInIdentity } from '../identities.js';
import type { OtherPrincipal } from './principal.js';

export function banner(identities: SignedInIdentity[], workspace: string, others: OtherPrincipal[]): string {
  const parts = identities.flatMap((identity) => {
    const { hop, cloud, issued } = identity;
    const arn = others.find((other) => other.identity === identity)?.arn;
    const account = arn ? accountOfArn(arn) : cloud?.accountOf(issued.credentials);
    if (isOffWord(hop.name)) return 'no identity';
    return [
      arn ? `principal ${arn}` : `identity ${hop.name}`,
      ...(account ? [`${cloud?.accountNoun} ${account}`] : []),
    ];
  });
  return [...parts, `workspace ${workspace}`].join(', ');
}

export async function warningsBeforeWriting(session: Session, identities: SignedInIdentity[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const { hop, cloud, lease, issued } of identities) {
    if (!cloud?.writeWarning) continue;
    const { credentials } = await lease.current().catch(() => issued);
    const warning = cloud.writeWarning(credentials, (...flags) => commandFor(session, hop, 'login', ...flags));
    if (warning) warnings.push(`${hop.name}: ${warning}`);
  }
  return warnings;
}

/** A unit is named after its owner alone. A Terragrunt that may reach several owners' units is named after all. */
export function hopsShown({ acting: { hops, rivals }, call }: Review): Hop[] {
  return call.unit ? hops.filter((hop) => !rivals.includes(hop)) : hops;
}

export const leftoverWarnings = ({ env }: Session, hops: Hop[]): string[] =>
  terragruntLeftovers(hops, env).map(
    (name) => `${name} is left out, as it would change who Terragrunt works as; if it is meant, give it as a flag`,
  );
