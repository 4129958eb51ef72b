import { endpointFromEnv, endpointOf } from '../../../src/clouds/aws/settings.js';
import { definePlugin } from '../../../src/plugin.js';
import { settings } from './settings.js';

export const iamIdentityCenter = definePlugin({
  kind: 'aws/iam-identity-center',
  settings,
  accepts: ['none'],
  yields: 'aws-sso',
  describe: ({ region, default_region, start_url, sso_session }) => ({
    region: default_region ?? region,
    target: start_url,
    signIn: sso_session,
  }),
  endpoints: ({ region, spec: { endpoint_url: endpointUrl } }, env) => [
    endpointOf('SSO_OIDC', 'oidc', { region, endpointUrl }, env),
    endpointOf('SSO', 'portal.sso', { region, endpointUrl }, env),
    endpointOf('STS', 'sts', { region, endpointUrl }, env),
  ],
  cacheKey: ({ start_url, region, sso_session, spec }, { env }) => [
    start_url,
    region,
    spec.endpoint_url ?? [endpointFromEnv('SSO_OIDC', env), endpointFromEnv('SSO', env)],
    // A sign-in without a name keeps the key that earlier releases stored it under.
    ...(sso_session ? [sso_session] : []),
  ],
  authenticate: async (portal, _, context) => (await import('./oidc.js')).getToken(portal, context),
  discover: async (_, token, context) =>
    token.type === 'aws-sso' ? (await import('./discover.js')).discoverPermissionSets(token, context) : {},
  async signOut(_, token, context) {
    const { connectPortal } = await import('../../../src/clouds/aws/portal.js');
    if (token.type === 'aws-sso') await connectPortal(token, context).logout();
  },
});
