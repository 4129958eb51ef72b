import * as v from 'valibot';
import { providerSettings, serviceAccount } from '../../src/clouds/gcp/settings.js';
import { definePlugin, type GcpCredentials, setting, TfauthError } from '../../src/plugin.js';
import { claimsOf, describeClaims } from '../../src/sign-in/claims.js';
import { fetchIdToken, tokenSource } from '../../src/sign-in/id-token.js';

const poolPart = setting.matching(/^[a-z\d-]+$/, 'an id of lower-case letters, digits and hyphens');

export const workloadIdentityFederation = definePlugin({
  kind: 'gcp/workload-identity-federation',
  settings: setting.alsoUnderSpec({
    ...providerSettings,
    project_number: setting.matching(/^\d+$/, "the project's number, not its id"),
    workload_identity_pool_id: poolPart,
    workload_identity_provider_id: poolPart,
    service_account_email: v.optional(serviceAccount),
    token_source: v.optional(tokenSource, {}),
  }),
  accepts: ['none'],
  yields: 'gcp',
  describe: ({ project_id, region, service_account_email }) => ({
    account: project_id,
    region,
    target: service_account_email,
  }),
  endpoints: () => ['https://sts.googleapis.com'],
  cacheKey: () => undefined,

  async authenticate(settings, _, context) {
    const { project_number, workload_identity_pool_id, service_account_email: email, scopes } = settings;
    const pool = `//iam.googleapis.com/projects/${project_number}/locations/global/workloadIdentityPools/${workload_identity_pool_id}`;
    const audience = `${pool}/providers/${settings.workload_identity_provider_id}`;
    const token = await fetchIdToken(settings.token_source, audience, context);
    const { impersonate, mint } = await import('../../src/clouds/gcp/sdk.js');
    const { IdentityPoolClient } = await import('google-auth-library');
    const { accessToken, expiresAt } = await mint(
      {
        client: (options) =>
          new IdentityPoolClient({
            ...options,
            audience,
            subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
            subject_token_supplier: { getSubjectToken: async () => token },
            scopes: email ? undefined : scopes,
          }),
        explain: ({ reason }) =>
          new TfauthError('denied', `Google refused the token: ${reason}\n  The token has:${describeClaims(token)}`, {
            hint: `Compare these claims with the issuer, audiences and attribute condition of ${audience}.`,
          }),
      },
      context,
    );
    const principal = `principal:${pool}/subject/${claimsOf(token).sub}`;
    const federated: GcpCredentials = { type: 'gcp', accessToken, expiresAt, principal };
    return {
      ...(email ? await impersonate(federated, { email, scopes }, context) : federated),
      projectId: settings.project_id,
    };
  },
});
