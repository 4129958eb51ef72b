import * as v from 'valibot';
import { endpoint, endpointOf, providerSession, region } from '../../src/clouds/aws/settings.js';
import { definePlugin, setting } from '../../src/plugin.js';
import { fetchIdToken } from '../../src/sign-in/id-token.js';

export const githubOidc = definePlugin({
  kind: 'github/oidc',
  settings: v.object({
    region: v.optional(region),
    session: providerSession,
    spec: v.optional(v.object({ audience: v.optional(setting.text), ...endpoint }), {}),
  }),
  accepts: ['none'],
  yields: 'oidc',
  describe: ({ region }) => ({ region }),
  endpoints: ({ region = 'us-east-1', spec }, env) => [
    endpointOf('STS', 'sts', { region, endpointUrl: spec.endpoint_url }, env),
  ],
  cacheKey: () => undefined,
  authenticate: async ({ region, session, spec }, _, context) => ({
    type: 'oidc',
    token: await fetchIdToken(
      {},
      spec.audience ?? (region ? `sts.${region}.amazonaws.com` : 'sts.amazonaws.com'),
      context,
    ),
    region,
    endpointUrl: spec.endpoint_url,
    sessionSeconds: session.duration,
  }),
});
