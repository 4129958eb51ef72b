import * as v from 'valibot';
import { partitionOfRegion } from '../../clouds/aws/partition.js';
import { accountId, region } from '../../clouds/aws/settings.js';
import { checkReply } from '../../network/reply.js';
import { defineIntegration } from '../integration.js';

/** Yields the password in base64 of `AWS:<password>`. */
export const authorization = v.pipe(
  v.object({ authorizationToken: v.string() }),
  v.transform(({ authorizationToken }) => Buffer.from(authorizationToken, 'base64').toString()),
  v.startsWith('AWS:'),
  v.transform((pair) => pair.slice('AWS:'.length)),
);

export const ecr = defineIntegration({
  kind: 'aws/ecr',
  settings: v.object({ registry: v.object({ account_id: accountId, region }) }),
  accepts: 'aws',
  registry: {
    username: 'AWS',
    host: ({ registry: { account_id, region } }) =>
      `${account_id}.dkr.ecr.${region}.${partitionOfRegion(region).suffix}`,
    async password({ registry: { region } }, credentials, context) {
      const { connect, explainDenial } = await import('../../clouds/aws/sdk.js');
      const { ECRClient, GetAuthorizationTokenCommand } = await import('@aws-sdk/client-ecr');
      const output = await connect(
        ECRClient,
        { service: 'ECR', region, endpointUrl: credentials.endpointUrl, credentials },
        context,
      )
        .send((client) => client.send(new GetAuthorizationTokenCommand()))
        .catch((error) => {
          throw explainDenial(error, 'ecr:GetAuthorizationToken');
        });
      return checkReply(authorization, output.authorizationData?.[0], 'Amazon ECR');
    },
  },
});
