import {
  type AccessToken,
  AuthorizationCodeCredential,
  DeviceCodeCredential,
  type DeviceCodeInfo,
} from '@azure/identity';
import { connectEntra, credentialsOf, type EntraRefusal, scopeOf } from '../../../src/clouds/azure/sdk.js';
import type { AzureSettings } from '../../../src/clouds/azure/settings.js';
import { type AzureCredentials, type Context, checkReply, setting, TfauthError } from '../../../src/plugin.js';
import { authorizationCodeFlow } from '../../../src/sign-in/authorization-code.js';
import { expectNewSignIn } from '../../../src/sign-in/refused-grant.js';
import { openTokenCache, type TokenCache } from './token-cache.js';

/** The Azure CLI's own, which every tenant knows. */
const AZ_CLIENT_ID = '04b07795-8ddb-461a-bbee-02f9e1bf7b46';
const NEEDS_PERSON = /^(?:invalid_grant|(?:interaction|consent|login)_required)$/;

export type Flow = 'device-code' | 'interactive';

interface SignIn {
  settings: AzureSettings;
  tenantId: string;
  clientId: string;
  scope: string;
  claims: string | undefined;
  cache: TokenCache;
  context: Context;
}

function refused({ error, reason }: EntraRefusal, flow: Flow): TfauthError {
  if (error === 'expired_token') return new TfauthError('sign-in', 'the code expired before it was entered');
  const other = flow === 'interactive' ? 'azure/device-code' : 'azure/interactive';
  return new TfauthError('denied', `Entra refused the sign-in: ${reason}`, {
    hint: `Check tenant_id and client_id. If your tenant forbids this flow, use the kind ${other}.`,
  });
}

async function refresh(signIn: SignIn): Promise<AccessToken | undefined> {
  const { settings, tenantId, clientId, scope, cache, context } = signIn;
  const authenticationRecord = cache.record(clientId);
  if (!authenticationRecord || context.force) return undefined;
  const entra = connectEntra(settings, context);
  const silent = {
    authenticationRecord,
    disableAutomaticAuthentication: true,
    tokenCachePersistenceOptions: cache.options,
  };
  try {
    return await new DeviceCodeCredential({ ...entra.options, ...silent, tenantId, clientId }).getToken(scope);
  } catch (error) {
    const refusal = entra.refusalBehind(error);
    signIn.claims = refusal.claims;
    const challenge = refusal.claims ? ['--claims', Buffer.from(refusal.claims).toString('base64')] : [];
    if (NEEDS_PERSON.test(refusal.error) && !context.resource)
      return void context.log.debug(`the Entra session is over: ${refusal.reason}`);
    if (refusal.error === 'invalid_request' && !context.resource)
      return void expectNewSignIn(`Entra refused to renew the sign-in: ${refusal.reason}`, context);
    throw new TfauthError(
      NEEDS_PERSON.test(refusal.error) ? 'sign-in' : 'denied',
      `Entra gave no token for ${scope}: ${refusal.reason}`,
      {
        hint: NEEDS_PERSON.test(refusal.error)
          ? `Run: ${context.commandFor('login', '--scope', scope, ...challenge)}`
          : 'Check that the tenant has this resource.',
      },
    );
  }
}

async function deviceCode({
  settings,
  tenantId,
  clientId,
  scope,
  claims,
  cache,
  context,
}: SignIn): Promise<AccessToken> {
  const entra = connectEntra(settings, context);
  let userPromptCallback = (_: DeviceCodeInfo): void => {};
  const prompt = new Promise<DeviceCodeInfo>((resolve) => {
    userPromptCallback = resolve;
  });
  const options = {
    ...entra.options,
    tenantId,
    clientId,
    userPromptCallback,
    tokenCachePersistenceOptions: cache.options,
  };
  const token = new DeviceCodeCredential(options).getToken(scope, { claims }).catch((error) => {
    throw refused(entra.refusalBehind(error), 'device-code');
  });
  const first = await Promise.race([prompt, token]);
  if ('token' in first) return first;
  // The library goes on to poll even when it was refused a code.
  if (!first.userCode) throw refused(entra.refusalBehind(undefined), 'device-code');
  const url = checkReply(setting.httpsUrl, first.verificationUri, 'Microsoft Entra');
  await context.person.openUrl(url, `Sign in to the Azure tenant ${tenantId} with the code ${first.userCode} at:`);
  return context.person.waitFor('Waiting for the code to be entered', token);
}

/** InteractiveBrowserCredential would open a browser of its own choosing, and never tell the URL. */
function interactive({ settings, tenantId, clientId, scope, claims, cache, context }: SignIn): Promise<AccessToken> {
  const { authorityHost } = connectEntra(settings, context).options;
  return authorizationCodeFlow(
    {
      service: `the Azure tenant ${tenantId}`,
      redirect: 'http://localhost/',
      otherFlowHint: 'If the browser runs on another machine, run tfauth login with --device.',
      authorizeUrl: ({ redirectUri, state, challenge }) =>
        `${authorityHost}/${tenantId}/oauth2/v2.0/authorize?${new URLSearchParams({
          response_type: 'code',
          client_id: clientId,
          redirect_uri: redirectUri,
          scope: `${scope} openid profile offline_access`,
          state,
          code_challenge: challenge,
          code_challenge_method: 'S256',
          prompt: 'select_account',
          ...(claims ? { claims } : {}),
        })}`,
      redeem({ code, verifier, redirectUri }) {
        // The credential has no parameter for the verifier.
        const entra = connectEntra(settings, context, new URLSearchParams({ code_verifier: verifier }));
        const options = { ...entra.options, tokenCachePersistenceOptions: cache.options };
        return new AuthorizationCodeCredential(tenantId, clientId, code, redirectUri, options)
          .getToken(scope)
          .catch((error) => {
            throw refused(entra.refusalBehind(error), 'interactive');
          });
      },
    },
    context.person,
  );
}

export async function getToken(
  flow: Flow,
  settings: AzureSettings & { client_id?: string },
  context: Context,
): Promise<AzureCredentials> {
  const { tenant_id: tenantId, client_id: clientId = AZ_CLIENT_ID } = settings;
  const signIn = {
    settings,
    tenantId,
    clientId,
    scope: scopeOf(settings, context),
    claims: context.claims,
    cache: openTokenCache(context, 'stored'),
    context,
  };
  let token = await refresh(signIn);
  if (!token) {
    context.person.expect();
    signIn.cache = openTokenCache(context, 'empty');
    token = await (flow === 'interactive' && !context.device ? interactive : deviceCode)(signIn);
  }
  await signIn.cache.save();
  return { ...credentialsOf(settings, token), renewable: signIn.cache.record(clientId) !== undefined };
}
