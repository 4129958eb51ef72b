import * as v from 'valibot';
import { endpoint, endpointOf, providerSession, region } from '../../src/clouds/aws/settings.js';
import { definePlugin, setting } from '../../src/plugin.js';
import { fetchIdToken, tokenSource } from '../../src/sign-in/id-token.js';

export const oidcToken = definePlugin({
  kind: 'oidc/token',
  settings: setting.alsoUnderSpec(
    { region: v.optional(region), token_source: tokenSource, ...endpoint },
    {
      session: providerSession,
    },
  ),
  accepts: ['none'],
  yields: 'oidc',
  describe: ({ region }) => ({ region }),
  endpoints: ({ region = 'us-east-1', endpoint_url }, env) => [
    endpointOf('STS', 'sts', { region, endpointUrl: endpoint_url }, env),
  ],
  cacheKey: () => undefined,
  authenticate: async ({ region, session, token_source, endpoint_url }, _, context) => ({
    type: 'oidc',
    token: await fetchIdToken(token_source, undefined, context),
    region,
    endpointUrl: endpoint_url,
    sessionSeconds: session.duration,
  }),
});
