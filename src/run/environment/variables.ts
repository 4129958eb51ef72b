import type { Cloud, CloudIdentities, DeliveryTarget } from '../../clouds/cloud.js';
import type { Credentials } from '../../credentials.js';
import { configuredVariables } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import type { Variables } from '../../system/environment.js';
import { environmentWith, mergeChanges, unsetting } from '../../system/environment.js';
import { terragruntLeftovers } from '../../terraform/terragrunt/leftovers.js';
import { cloudIdentityOf, type SignedInIdentity } from '../identities.js';

export type Deliver = (
  cloud: Cloud,
  identities: CloudIdentities<Credentials>,
  given: Pick<DeliveryTarget, 'env' | 'configured'>,
) => Variables | Promise<Variables>;

export const firstCloudOf = (identities: SignedInIdentity[]): Cloud | undefined =>
  identities.find(({ cloud }) => cloud)?.cloud;

/** What turns the session's environment into the identities': competing variables cleared, then each cloud's own set. */
export async function variablesFor(
  session: Session,
  identities: SignedInIdentity[],
  region: string | undefined,
  deliver: Deliver,
  regionCloud = firstCloudOf(identities),
): Promise<Variables> {
  const hops = identities.map(({ hop }) => hop);
  const configured = configuredVariables(hops);
  const env = environmentWith(session.env, configured);
  const variables = mergeChanges(unsetting(terragruntLeftovers(hops, session.env)), configured);
  for (const { credentials } of identities.map(({ issued }) => issued).reverse()) {
    if (credentials.type === 'none') Object.assign(variables, credentials.variables);
  }
  const clouds = [...new Set(identities.flatMap(({ cloud }) => cloud ?? []))];
  for (const cloud of clouds) {
    const own = identities
      .filter((identity) => identity.cloud === cloud)
      // One cloud's region means nothing to another.
      .map(({ hop, issued }) => cloudIdentityOf(hop, issued.credentials, cloud === regionCloud ? region : undefined));
    for (const name of cloud.competing(env)) {
      if (configured[name]) session.log.warn(`env: ${name} is left out, as it could change who the command runs as`);
      variables[name] = undefined;
    }
    Object.assign(variables, await deliver(cloud, own as CloudIdentities<Credentials>, { env, configured }));
  }
  return variables;
}
