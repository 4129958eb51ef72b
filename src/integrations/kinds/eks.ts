import * as v from 'valibot';
import { partitionOfRegion } from '../../clouds/aws/partition.js';
import { region } from '../../clouds/aws/settings.js';
import { checkReply } from '../../network/reply.js';
import { httpsUrl, text } from '../../text/setting.js';
import { clusterSettings, defineIntegration } from '../integration.js';

/** The cluster takes a token for 15 minutes, whatever it says of itself. */
const TOKEN_MS = 14 * 60_000;

const clusterReply = v.object({ arn: text, endpoint: httpsUrl, certificateAuthority: v.object({ data: text }) });

export const eks = defineIntegration({
  kind: 'aws/eks',
  settings: v.object({ cluster: v.object({ ...clusterSettings, region }) }),
  accepts: 'aws',
  cluster: {
    async locate({ cluster: { name, region } }, credentials, context) {
      const { connect, explainDenial } = await import('../../clouds/aws/sdk.js');
      const { DescribeClusterCommand, EKSClient } = await import('@aws-sdk/client-eks');
      const output = await connect(
        EKSClient,
        { service: 'EKS', region, endpointUrl: credentials.endpointUrl, credentials },
        context,
      )
        .send((client) => client.send(new DescribeClusterCommand({ name })))
        .catch((error) => {
          throw explainDenial(error, 'eks:DescribeCluster');
        });
      const { arn, endpoint, certificateAuthority } = checkReply(clusterReply, output.cluster, 'Amazon EKS');
      return { name: arn, server: endpoint, certificateAuthority: certificateAuthority.data };
    },

    async token({ cluster: { name, region } }, credentials, context) {
      const { urlOfSdkRequest } = await import('../../clouds/aws/sdk.js');
      const { connectSts } = await import('../../clouds/aws/sts.js');
      const hostname = `sts.${region}.${partitionOfRegion(region).suffix}`;
      const request = {
        method: 'GET',
        protocol: 'https:',
        hostname,
        path: '/',
        query: { Action: 'GetCallerIdentity', Version: '2011-06-15' },
        headers: { host: hostname, 'x-k8s-aws-id': name },
      };
      const signed = await connectSts({ region, credentials }, context).send(async (client) => {
        const signer = await client.config.signer({
          name: 'sigv4',
          signingName: 'sts',
          signingRegion: region,
          properties: {},
        });
        // Every signer of the SDK can presign, though the client's type does not say so.
        const presigner = signer as unknown as { presign(unsigned: object, options: object): Promise<typeof request> };
        return presigner.presign(request, { expiresIn: 60 });
      });
      return {
        token: `k8s-aws-v1.${Buffer.from(urlOfSdkRequest(signed)).toString('base64url')}`,
        expiresAt: Date.now() + TOKEN_MS,
      };
    },
  },
});
