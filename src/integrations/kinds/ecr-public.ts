import * as v from 'valibot';
import { checkReply } from '../../network/reply.js';
import { defineIntegration } from '../integration.js';
import { authorization } from './ecr.js';

export const ecrPublic = defineIntegration({
  kind: 'aws/ecr-public',
  // Atmos takes a region here, but tokens come from us-east-1 only.
  settings: v.object({ registry: v.optional(v.unknown()) }),
  accepts: 'aws',
  registry: {
    username: 'AWS',
    host: () => 'public.ecr.aws',
    async password(_, credentials, context) {
      const { connect, explainDenial } = await import('../../clouds/aws/sdk.js');
      const { ECRPUBLICClient, GetAuthorizationTokenCommand } = await import('@aws-sdk/client-ecr-public');
      const target = {
        service: 'ECR_PUBLIC',
        region: 'us-east-1',
        endpointUrl: credentials.endpointUrl,
        credentials,
      } as const;
      const output = await connect(ECRPUBLICClient, target, context)
        .send((client) => client.send(new GetAuthorizationTokenCommand()))
        .catch((error) => {
          throw explainDenial(error, 'ecr-public:GetAuthorizationToken and sts:GetServiceBearerToken');
        });
      return checkReply(authorization, output.authorizationData, 'Amazon ECR Public');
    },
  },
});
