import * as v from 'valibot';
import { reasonOf } from '../../clouds/gcp/error-reply.js';
import { location, projectId } from '../../clouds/gcp/settings.js';
import { TfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { matching, text } from '../../text/setting.js';
import { clusterSettings, defineIntegration } from '../integration.js';

const SERVICE = 'Google Kubernetes Engine';
const clusterReply = v.object({
  endpoint: matching(/^[\w.:-]+$/, 'a host'),
  masterAuth: v.object({ clusterCaCertificate: text }),
});

export const gke = defineIntegration({
  kind: 'gcp/gke',
  settings: v.object({ cluster: v.object({ ...clusterSettings, location, project_id: v.optional(projectId) }) }),
  accepts: 'gcp',
  cluster: {
    async locate({ cluster: { name, location, project_id } }, { accessToken, projectId, quotaProject }, { http }) {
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
        throw new TfauthError('denied', `Google refused to describe the cluster: ${reasonOf(response, SERVICE)}`, {
          hint: 'Check its name and location, and that this identity has container.clusters.get.',
          upstreamRejected: response.status === 401,
        });
      }
      const { endpoint, masterAuth } = checkReply(clusterReply, jsonOf(response.body), SERVICE);
      return {
        name: `gke_${project}_${location}_${name}`,
        server: `https://${endpoint}`,
        certificateAuthority: masterAuth.clusterCaCertificate,
      };
    },
    token: async (_, { accessToken }) => ({ token: accessToken }),
  },
});
