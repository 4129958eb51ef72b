// What a run hands each cloud's clients, as far as a provider block can be at odds with it.

import * as v from 'valibot';
import { profileNames } from '../../clouds/aws/profiles.js';
import { matchNames } from '../../config/entries.js';
import { hasCluster } from '../../integrations/entries.js';
import { POD_VARIABLES } from '../../integrations/kube-leftovers.js';
import { configuredVariables, describe, type Hop, hopsOf } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import type { Environment } from '../../system/environment.js';
import type { Delivered } from '../../terraform/providers/findings.js';
import { cloudIdentityOf, type SignedInIdentity } from '../identities.js';

const withScopes = v.object({ scopes: v.array(v.string()) });

export interface RunFacts {
  session: Session;
  identities: SignedInIdentity[];
  /** What a wrapper has made of the run's variables. */
  changed: Environment;
  isStatic: boolean | undefined;
}

function awsPart({ session, identities }: RunFacts): Delivered['aws'] {
  const held = identities.flatMap(({ hop, issued: { credentials } }) =>
    credentials.type === 'aws' ? { ...cloudIdentityOf(hop, credentials), credentials } : [],
  );
  const identityWith = (profile: string): string | undefined =>
    matchNames(session.config, 'identities', profile).find((name) => !held.some((each) => each.name === name));
  const profiles = { named: [...profileNames(held).keys()], identityWith };
  return held[0] && { identity: held[0].name, profiles };
}

/** Those of the last hop that mints a token. */
function scopesOf(last: Hop): string[] {
  const places = hopsOf(last).flatMap(({ settings }) => [settings, (settings as { principal?: unknown }).principal]);
  return places.findLast((place) => v.is(withScopes, place))?.scopes ?? [];
}

function googlePart({ identities }: RunFacts): Delivered['gcp'] {
  const hop = identities.find((each) => each.hop.yields === 'gcp')?.hop;
  return hop && { identity: hop.name, scopes: scopesOf(hop) };
}

function azurePart({ identities, isStatic }: RunFacts): Delivered['azure'] {
  const [found] = identities.flatMap(({ hop, issued: { credentials } }) =>
    credentials.type === 'azure' ? { hop, id: credentials.tenantId } : [],
  );
  if (!found) return undefined;
  const [root = found.hop] = hopsOf(found.hop);
  return { identity: found.hop.name, id: found.id, written: describe(root).target, isServed: !isStatic };
}

function clusterPart({ session: { config, env }, identities }: RunFacts): Delivered['cluster'] {
  const hops = identities.map(({ hop }) => hop);
  const owner = hops.find((hop) => hasCluster(config, hop));
  const configured = configuredVariables(hops);
  const cleared = ['KUBE_HOST', 'KUBE_IN_CLUSTER_CONFIG'].filter((name) => env[name] && !configured[name]);
  const pod = Object.fromEntries(POD_VARIABLES.map((name) => [name, configured[name] ?? env[name]]));
  return owner && { identity: owner.name, pod, cleared };
}

/** `env` is the environment that Terraform is called in. */
export function deliveredBy(run: RunFacts, env: Environment): Delivered {
  const clouds = { aws: awsPart(run), gcp: googlePart(run), azure: azurePart(run) };
  return { env, changed: run.changed, ...clouds, cluster: clusterPart(run) };
}
