import { join } from 'node:path';
import { pinnedOptions } from '../config/pin.js';
import { definitionOf, signInOf } from '../resolver/definition.js';
import { type CredentialRequest, withCredentials } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { dataFolder } from '../system/paths.js';
import { selfCommand } from '../system/self.js';
import type { ConfiguredIntegration } from './entries.js';
import type { Cluster, ClusterAddress, ClusterSettings } from './integration.js';
import { ownerOf } from './records.js';

interface ClusterFile {
  version: 1;
  address: ClusterAddress;
}

export interface LocatedCluster {
  integration: ConfiguredIntegration;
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

export function locateCluster(
  session: Session,
  { hop, plugin, settings }: ConfiguredIntegration,
  request: CredentialRequest,
): Promise<ClusterAddress> {
  return withCredentials(session, hop, request, ({ credentials }) =>
    (plugin.cluster as Cluster).locate(settings, credentials, session),
  );
}

/** With `useCached`, an address that is already known is not asked for again. */
export async function addressOf(
  session: Session,
  integration: ConfiguredIntegration,
  request: CredentialRequest & { useCached?: boolean },
): Promise<ClusterAddress> {
  const path = addressFile(session, integration);
  const known = request.useCached ? readChecked<ClusterFile>(path, 1) : undefined;
  if (known) return known.address;
  const address = await locateCluster(session, integration, request);
  await writeChecked<ClusterFile>(path, { version: 1, address }).catch(() => session.log.debug(`cannot write ${path}`));
  return address;
}

/** With `run`, the folder of a run, the exec plugin is told all about the cluster, and asks that run for credentials. */
export function kubeEntriesOf(
  { config }: Session,
  { integration, address }: LocatedCluster,
  run?: string,
): KubeEntries {
  const { hop, plugin, settings } = integration;
  const { name: usual, server, certificateAuthority, resource } = address;
  const name = `tfauth-${ownerOf(config, hop)}-${integration.name}`;
  const [command, ...args] = selfCommand(
    'kube-token',
    `--integration=${integration.name}`,
    `--identity=${hop.name}`,
    ...(run
      ? [`--run=${run}`, `--kind=${plugin.kind}`, `--spec=${JSON.stringify(settings)}`]
      : [`--sign-in=${signInOf(config, hop.name)}`]),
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
