import * as v from 'valibot';
import { ENVIRONMENTS } from '../../src/clouds/azure/environments.js';
import { describeProvider, endpointsOf, guid, providerSettings } from '../../src/clouds/azure/settings.js';
import { type Context, definePlugin, setting, TfauthError } from '../../src/plugin.js';
import { describeClaims } from '../../src/sign-in/claims.js';
import { fetchIdToken, idTokenFromFile, tokenSource } from '../../src/sign-in/id-token.js';

const settings = setting.alsoUnderSpec({
  ...providerSettings,
  client_id: guid,
  audience: v.optional(setting.text),
  token_file_path: v.optional(setting.text),
  token_source: v.optional(tokenSource),
});

/** The assertion, and the variables that tell Terraform where to get the next one. */
async function findAssertion(
  { token_file_path: written, token_source, audience, cloud_environment = 'public' }: v.InferOutput<typeof settings>,
  context: Context,
): Promise<[string, Record<string, string>]> {
  const { env } = context;
  const path = written
    ? context.resolvePath(written, 'token_file_path')
    : !token_source && env.AZURE_FEDERATED_TOKEN_FILE;
  if (path) return [idTokenFromFile(path), { ARM_OIDC_TOKEN_FILE_PATH: path, AZURE_FEDERATED_TOKEN_FILE: path }];
  const wanted = audience ?? ENVIRONMENTS[cloud_environment].audience;
  const token = await fetchIdToken(token_source ?? {}, wanted, context);
  if (token_source) return [token, { ARM_OIDC_TOKEN: token }];
  const url = new URL(env.ACTIONS_ID_TOKEN_REQUEST_URL ?? '');
  url.searchParams.set('audience', wanted);
  return [token, { ARM_OIDC_REQUEST_URL: url.href, ARM_OIDC_REQUEST_TOKEN: env.ACTIONS_ID_TOKEN_REQUEST_TOKEN ?? '' }];
}

export const azureOidc = definePlugin({
  kind: 'azure/oidc',
  settings,
  accepts: ['none'],
  yields: 'azure',
  describe: describeProvider,
  endpoints: endpointsOf,
  cacheKey: () => undefined,

  async authenticate(application, _, context) {
    const { tenant_id, client_id } = application;
    const [assertion, source] = await findAssertion(application, context);
    const { connectEntra, credentialsOf, scopeOf } = await import('../../src/clouds/azure/sdk.js');
    const { ClientAssertionCredential } = await import('@azure/identity');
    const entra = connectEntra(application, context);
    const credential = new ClientAssertionCredential(tenant_id, client_id, async () => assertion, entra.options);
    const token = await credential.getToken(scopeOf(application, context)).catch((error) => {
      const message = `Entra refused the token: ${entra.refusalBehind(error).reason}`;
      throw new TfauthError('denied', `${message}\n  The token has:${describeClaims(assertion)}`, {
        hint: `Compare these claims with the federated credentials of the application ${client_id}.`,
      });
    });
    const handOff = { ARM_USE_OIDC: 'true', ARM_CLIENT_ID: client_id, AZURE_CLIENT_ID: client_id, ...source };
    return { ...credentialsOf(application, token), handOff };
  },
});
