import { accountOfArn } from '../../../src/clouds/aws/partition.js';
import { endpointFromEnv } from '../../../src/clouds/aws/settings.js';
import { definePlugin } from '../../../src/plugin.js';
import { settings } from './settings.js';

export const assumeRole = definePlugin({
  kind: 'aws/assume-role',
  settings,
  accepts: ['aws', 'oidc', 'saml'],
  yields: 'aws',
  describe: ({ principal: { assume_role, region } }) => ({
    region,
    account: accountOfArn(assume_role),
    target: assume_role,
  }),
  cacheKey: (role, { env }) => [role, endpointFromEnv('STS', env)],
  needsPerson: ({ principal }) => principal.mfa_arn !== undefined,
  authenticate: async (role, upstream, context) => (await import('./exchange.js')).assume(role, upstream, context),
});
