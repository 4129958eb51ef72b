import * as v from 'valibot';
import { reasonOf, setupHint } from '../../clouds/gcp/error-reply.js';
import { location, projectId } from '../../clouds/gcp/settings.js';
import { TfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { matching, oneOf, text } from '../../text/setting.js';
import type { ClusterAddress } from '../integration.js';
import { clusterSettings, defineIntegration } from '../integration.js';

const SERVICE = 'Google Kubernetes Engine';
const host = v.optional(matching(/^[\w.:-]*$/, 'a host'));
const clusterReply = v.object({
  endpoint: host,
  masterAuth: v.object({ clusterCaCertificate: text }),
  privateClusterConfig: v.optional(v.object({ privateEndpoint: host, publicEndpoint: host }), {}),
  controlPlaneEndpointsConfig: v.optional(
    v.object({
      dnsEndpointConfig: v.optional(v.object({ endpoint: host }), {}),
      ipEndpointsConfig: v.optional(
        v.object({ enabled: v.optional(v.boolean()), privateEndpoint: host, publicEndpoint: host }),
        {},
      ),
    }),
    {},
  ),
});
const endpoint = v.optional(oneOf(['dns', 'private', 'public']));

function serverOf(
  cluster: v.InferOutput<typeof clusterReply>,
  wanted: v.InferOutput<typeof endpoint>,
): Omit<ClusterAddress, 'name'> {
  const { dnsEndpointConfig: dns, ipEndpointsConfig: ip } = cluster.controlPlaneEndpointsConfig;
  const older = cluster.privateClusterConfig;
  const byAddress = {
    private: ip.privateEndpoint || older.privateEndpoint,
    public: ip.publicEndpoint || older.publicEndpoint,
    usual: cluster.endpoint,
  };
  const hosts: Record<string, string | undefined> = {
    ...(ip.enabled === false ? { usual: dns.endpoint } : byAddress),
    dns: dns.endpoint,
  };
  const chosen = hosts[wanted ?? 'usual'];
  if (!chosen) {
    throw new TfauthError('config', `the cluster has no ${wanted ?? 'usable'} endpoint`, {
      hint: 'Choose another with spec.cluster.endpoint.',
    });
  }
  // The DNS endpoint's certificate is signed by a public authority, and not by the cluster's.
  return {
    server: `https://${chosen}`,
    certificateAuthority: chosen === dns.endpoint ? undefined : cluster.masterAuth.clusterCaCertificate,
  };
}

export const gke = defineIntegration({
  kind: 'gcp/gke',
  settings: v.object({
    cluster: v.object({ ...clusterSettings, location, project_id: v.optional(projectId), endpoint }),
  }),
  accepts: 'gcp',
  cluster: {
    async locate(
      { cluster: { name, location, project_id, endpoint } },
      { accessToken, projectId, quotaProject },
      { http },
    ) {
      const project = project_id ?? projectId;
      if (!project)
        throw new TfauthError('config', "the cluster's project is not known", { hint: 'Set spec.cluster.project_id.' });
      const response = await http({
        url: `https://container.googleapis.com/v1/projects/${project}/locations/${location}/clusters/${name}`,
        headers: {
          authorization: `Bearer ${accessToken}`,
          ...(quotaProject ? { 'x-goog-user-project': quotaProject } : {}),
        },
      });
      if (response.status !== 200) {
        const reason = reasonOf(response, SERVICE);
        throw new TfauthError('denied', `Google refused to describe the cluster: ${reason}`, {
          hint: setupHint(reason) ?? 'Check its name and location, and that this identity has container.clusters.get.',
          upstreamRejected: response.status === 401,
        });
      }
      return {
        name: `gke_${project}_${location}_${name}`,
        ...serverOf(checkReply(clusterReply, jsonOf(response.body), SERVICE), endpoint),
      };
    },
    token: async (_, { accessToken }) => ({ token: accessToken }),
  },
});
