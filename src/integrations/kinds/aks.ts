import * as v from 'valibot';
import { callResourceManager } from '../../clouds/azure/resource-manager.js';
import { guid, resourceGroup } from '../../clouds/azure/settings.js';
import { TfauthError } from '../../errors.js';
import { checkReply } from '../../network/reply.js';
import { httpsUrl, text } from '../../text/setting.js';
import { clusterSettings, defineIntegration } from '../integration.js';

const SERVICE = 'Azure Kubernetes Service';
/** The application that stands for AKS in every cloud. */
const AKS_SERVER_ID = '6dae42f8-4368-4678-94ff-3960e28e3630';

const credentialsReply = v.object({ kubeconfigs: v.tuple([v.object({ value: text })]) });
const kubeconfigSchema = v.object({
  clusters: v.tuple([v.object({ cluster: v.object({ server: httpsUrl, 'certificate-authority-data': text }) })]),
  users: v.tuple([v.object({ user: v.object({ exec: v.optional(v.object({ args: v.array(v.string()) })) }) })]),
});

async function parseKubeconfig(encoded: string): Promise<unknown> {
  const { load } = await import('js-yaml');
  try {
    return load(Buffer.from(encoded, 'base64').toString());
  } catch {
    // The parser's message would quote it.
    return undefined;
  }
}

export const aks = defineIntegration({
  kind: 'azure/aks',
  settings: v.object({
    cluster: v.object({
      ...clusterSettings,
      resource_group: v.optional(resourceGroup),
      subscription_id: v.optional(guid),
    }),
  }),
  accepts: 'azure',
  cluster: {
    async locate({ cluster: { name, resource_group, subscription_id } }, credentials, context) {
      const group = resource_group ?? credentials.resourceGroup;
      if (!group)
        throw new TfauthError('config', "the cluster's resource group is not known", {
          hint: 'Set spec.cluster.resource_group.',
        });
      const subscription = subscription_id ?? credentials.subscriptionId;
      if (!subscription)
        throw new TfauthError('config', "the cluster's subscription is not known", {
          hint: 'Set spec.cluster.subscription_id.',
        });
      const scope = `/subscriptions/${subscription}/resourceGroups/${encodeURIComponent(group)}`;
      const path = `${scope}/providers/Microsoft.ContainerService/managedClusters/${name}/listClusterUserCredential`;
      const reply = await callResourceManager(
        'POST',
        `${path}?api-version=2025-10-01&format=exec`,
        credentials,
        context,
      );
      const [{ value }] = checkReply(credentialsReply, reply, SERVICE).kubeconfigs;
      const {
        clusters: [{ cluster }],
        users: [{ user }],
      } = checkReply(kubeconfigSchema, await parseKubeconfig(value), SERVICE);
      if (!user.exec) {
        throw new TfauthError(
          'config',
          `the cluster ${name} signs in with a certificate, which would have to be stored`,
          {
            hint: 'Turn on its Microsoft Entra integration.',
          },
        );
      }
      const resource = /--server-id[ =]([\da-f-]{36})/i.exec(user.exec.args.join(' '))?.[1] ?? AKS_SERVER_ID;
      return { name, server: cluster.server, certificateAuthority: cluster['certificate-authority-data'], resource };
    },
    token: async (_, { accessToken }) => ({ token: accessToken }),
  },
});
