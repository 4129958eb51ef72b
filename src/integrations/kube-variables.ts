// A run gets a kubeconfig of its own, so that no other identity's context can be the current one.

import type { DeliveryTarget } from '../clouds/cloud.js';
import { summaryOf } from '../errors.js';
import { configuredVariables, type Hop } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import { unsetting, type Variables } from '../system/environment.js';
import { addressOf, type KubeEntries, kubeEntriesOf, type LocatedCluster } from './clusters.js';
import { integrationsOf, loadIntegration } from './entries.js';
import { kubeLeftovers } from './kube-leftovers.js';

export interface KubeRun {
  folder: string;
  /** The run's one cluster, in place of its identities' own. */
  cluster?: LocatedCluster;
}

/** Undefined stands for one that cannot be had. */
async function clustersOf(session: Session, hops: Hop[]): Promise<(LocatedCluster | undefined)[]> {
  const names = (await Promise.all(hops.map((hop) => integrationsOf(session, hop, 'cluster')))).flat();
  const clusters: (LocatedCluster | undefined)[] = [];
  for (const name of names) {
    try {
      const integration = await loadIntegration(session, name);
      const address = await addressOf(session, integration, { interaction: 'never', useCached: true });
      clusters.push({ integration, address });
    } catch (error) {
      session.log.warn(`integration ${name} is left out of KUBECONFIG: ${summaryOf(error)}`);
      clusters.push(undefined);
    }
  }
  return clusters;
}

/** An exec plugin reads only the configuration's files, and so would not find what a stack adds to them. */
function runToAsk({ config }: Session, run: KubeRun | undefined): string | undefined {
  return run?.cluster || config.sources.some(({ placeOf }) => placeOf) ? run?.folder : undefined;
}

export async function kubeVariables(
  session: Session,
  hops: Hop[],
  writeFile: DeliveryTarget['writeFile'],
  run?: KubeRun,
): Promise<Variables> {
  const clusters = run?.cluster ? [run.cluster] : await clustersOf(session, hops);
  if (clusters.length === 0) return {};
  const all: KubeEntries[] = [];
  for (const cluster of clusters.filter((each) => each !== undefined)) {
    const entries = kubeEntriesOf(session, cluster, runToAsk(session, run));
    const isTaken = all.some(({ contexts }) => contexts.name === entries.contexts.name);
    if (isTaken) entries.contexts.name += `@${cluster.integration.name}`;
    all.push(entries);
  }
  const kubeconfig = {
    apiVersion: 'v1',
    kind: 'Config',
    // Were the first cluster missing, the second must not take its place.
    'current-context': all.length === clusters.length ? all[0]?.contexts.name : '',
    ...Object.fromEntries(
      (['clusters', 'users', 'contexts'] as const).map((key) => [key, all.map((entries) => entries[key])]),
    ),
  };
  const path = writeFile('kubeconfig', JSON.stringify(kubeconfig, null, 2));
  const contexts = all.map((entries) => entries.contexts.name);
  const configured = configuredVariables(hops);
  const leftovers = kubeLeftovers(session.env, contexts).filter((name) => configured[name] === undefined);
  return { ...unsetting(leftovers), KUBECONFIG: path, KUBE_CONFIG_PATH: path, KUBE_CONFIG_PATHS: undefined };
}
