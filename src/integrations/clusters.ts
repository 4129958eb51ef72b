import { join } from 'node:path';
import type { DeliveryTarget } from '../clouds/cloud.js';
import { pinnedOptions } from '../config/pin.js';
import { summaryOf } from '../errors.js';
import { configuredVariables, definitionOf, type Hop, signInOf } from '../resolver/chain.js';
import { type CredentialRequest, withCredentials } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { unsetting, type Variables } from '../system/environment.js';
import { dataFolder } from '../system/paths.js';
import { selfCommand } from '../system/self.js';
import { type ConfiguredIntegration, integrationsOf, loadIntegration } from './entries.js';
import type { Cluster, ClusterAddress, ClusterSettings } from './integration.js';
import { kubeLeftovers } from './kube-leftovers.js';
import { ownerOf } from './records.js';

interface ClusterFile {
  version: 1;
  address: ClusterAddress;
}

/** One cluster's entries in a kubeconfig. */
export interface KubeEntries {
  clusters: { name: string; cluster: object };
  users: { name: string; user: object };
  contexts: { name: string; context: { cluster: string; user: string } };
}

export const clusterSettingsOf = ({ settings }: ConfiguredIntegration): ClusterSettings =>
  (settings as { cluster: ClusterSettings }).cluster;

/** It exists only if the cluster has been set up under the chain as that is written now. */
export function addressFile({ env, config }: Session, { hop, plugin, settings }: ConfiguredIntegration): string {
  return join(dataFolder(env), 'clusters', digest(definitionOf(config, hop), plugin.kind, settings));
}

/** With `useCached`, an address that is already known is not asked for again. */
async function addressOf(
  session: Session,
  integration: ConfiguredIntegration,
  request: CredentialRequest & { useCached?: boolean },
): Promise<ClusterAddress> {
  const { hop, plugin, settings } = integration;
  const path = addressFile(session, integration);
  const known = request.useCached ? readChecked<ClusterFile>(path, 1) : undefined;
  if (known) return known.address;
  const address = await withCredentials(session, hop, request, ({ credentials }) =>
    (plugin.cluster as Cluster).locate(settings, credentials, session),
  );
  await writeChecked<ClusterFile>(path, { version: 1, address }).catch(() => session.log.debug(`cannot write ${path}`));
  return address;
}

export async function kubeEntriesOf(
  session: Session,
  integration: ConfiguredIntegration,
  request: CredentialRequest & { useCached?: boolean },
): Promise<KubeEntries> {
  const { config } = session;
  const { name: usual, server, certificateAuthority, resource } = await addressOf(session, integration, request);
  const name = `tfauth-${ownerOf(config, integration.hop)}-${integration.name}`;
  const [command, ...args] = selfCommand(
    'kube-token',
    `--integration=${integration.name}`,
    `--identity=${integration.hop.name}`,
    `--sign-in=${signInOf(config, integration.hop.name)}`,
    ...(resource ? [`--resource=${resource}`] : []),
    ...pinnedOptions(config),
  );
  const exec = { apiVersion: 'client.authentication.k8s.io/v1', command, args, interactiveMode: 'Never' };
  return {
    clusters: { name, cluster: { server, 'certificate-authority-data': certificateAuthority } },
    users: { name, user: { exec } },
    contexts: { name: clusterSettingsOf(integration).alias ?? usual, context: { cluster: name, user: name } },
  };
}

/** A run gets a kubeconfig of its own, so that no other identity's context can be the current one. */
export async function kubeVariables(
  session: Session,
  hops: Hop[],
  writeFile: DeliveryTarget['writeFile'],
): Promise<Variables> {
  const names = (await Promise.all(hops.map((hop) => integrationsOf(session, hop, 'cluster')))).flat();
  if (names.length === 0) return {};
  const all: KubeEntries[] = [];
  for (const name of names) {
    try {
      const entries = await kubeEntriesOf(session, await loadIntegration(session, name), {
        interaction: 'never',
        useCached: true,
      });
      if (all.some(({ contexts }) => contexts.name === entries.contexts.name)) entries.contexts.name += `@${name}`;
      all.push(entries);
    } catch (error) {
      session.log.warn(`integration ${name} is left out of KUBECONFIG: ${summaryOf(error)}`);
    }
  }
  const kubeconfig = {
    apiVersion: 'v1',
    kind: 'Config',
    // Were the first cluster missing, the second must not take its place.
    'current-context': all.length === names.length ? all[0]?.contexts.name : '',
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
