import {
  CreateTokenCommand,
  type CreateTokenRequest,
  RegisterClientCommand,
  SSOOIDCClient,
  StartDeviceAuthorizationCommand,
} from '@aws-sdk/client-sso-oidc';
import * as v from 'valibot';
import { type AwsCaller, connect, refusalOf } from '../../../src/clouds/aws/sdk.js';
import { endpointOf } from '../../../src/clouds/aws/settings.js';
import { type AwsSsoToken, type Context, checkReply, setting, TfauthError } from '../../../src/plugin.js';
import { authorizationCodeFlow } from '../../../src/sign-in/authorization-code.js';
import { expectNewSignIn } from '../../../src/sign-in/refused-grant.js';
import type { Settings } from './settings.js';

const SERVICE = 'IAM Identity Center';
const SCOPE = 'sso:account:access';
const REDIRECT = 'http://127.0.0.1/oauth/callback';
const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
/** A registration that expired would end the session early, so one is not reused in its last day. */
const REGISTRATION_MARGIN_MS = 24 * 3600_000;
const SESSION_OVER = /^(?:InvalidGrant|ExpiredToken|InvalidClient|UnauthorizedClient|AccessDenied)Exception$/;
const INVALID_REFRESH = /^(?:InvalidRequest|InvalidScope|UnsupportedGrantType)Exception$/;

const { text } = setting;
const clientSchema = v.object({ clientId: text, clientSecret: text, clientSecretExpiresAt: v.number() });
const tokensSchema = v.object({ accessToken: text, expiresIn: v.number(), refreshToken: v.nullish(text) });
const deviceSchema = v.object({
  deviceCode: text,
  userCode: text,
  verificationUriComplete: setting.url,
  expiresIn: v.number(),
  interval: v.nullish(v.number(), 5),
});
const stateSchema = v.object({
  flow: v.picklist(['pkce', 'device']),
  client: clientSchema,
  refreshToken: v.nullish(text),
});

type Client = v.InferOutput<typeof clientSchema>;
type Tokens = v.InferOutput<typeof tokensSchema>;
type State = v.InferOutput<typeof stateSchema>;

interface OidcService {
  settings: Settings;
  context: Context;
  oidc: AwsCaller<SSOOIDCClient>;
}

/** The person has to know which of their users is asked for. */
const titleOf = ({ start_url, sso_session }: Settings): string =>
  sso_session ? `${start_url} (session ${sso_session})` : start_url;

async function register({ oidc, settings }: OidcService, flow: State['flow']): Promise<Client> {
  // Without a scope the service issues no refresh token.
  const base = { clientName: 'tfauth', clientType: 'public', scopes: [SCOPE] };
  const pkce = {
    grantTypes: ['authorization_code', 'refresh_token'],
    redirectUris: [REDIRECT],
    issuerUrl: settings.start_url,
  };
  const command = new RegisterClientCommand(flow === 'pkce' ? { ...base, ...pkce } : base);
  return checkReply(clientSchema, await oidc.send((sdk) => sdk.send(command)), SERVICE);
}

async function createToken(
  { oidc }: OidcService,
  { clientId, clientSecret }: Client,
  grant: Omit<CreateTokenRequest, 'clientId' | 'clientSecret'>,
): Promise<Tokens> {
  const command = new CreateTokenCommand({ clientId, clientSecret, ...grant });
  return checkReply(tokensSchema, await oidc.send((sdk) => sdk.send(command)), SERVICE);
}

function pkceFlow(portal: OidcService, client: Client): Promise<Tokens> {
  const { region, spec } = portal.settings;
  const base = endpointOf('SSO_OIDC', 'oidc', { region, endpointUrl: spec.endpoint_url }, portal.context.env);
  return authorizationCodeFlow(
    {
      service: titleOf(portal.settings),
      redirect: REDIRECT,
      otherFlowHint: 'If the browser runs on another machine, run tfauth login with --device.',
      authorizeUrl: ({ redirectUri, state, challenge }) =>
        `${base.replace(/\/$/, '')}/authorize?${new URLSearchParams({
          response_type: 'code',
          client_id: client.clientId,
          redirect_uri: redirectUri,
          state,
          code_challenge: challenge,
          code_challenge_method: 'S256',
          scopes: SCOPE,
        })}`,
      redeem: ({ code, verifier, redirectUri }) =>
        createToken(portal, client, { grantType: 'authorization_code', code, codeVerifier: verifier, redirectUri }),
    },
    portal.context.person,
  );
}

async function deviceFlow(portal: OidcService, client: Client): Promise<Tokens> {
  const { person, clock } = portal.context;
  const startUrl = portal.settings.start_url;
  const command = new StartDeviceAuthorizationCommand({ ...client, startUrl });
  const device = checkReply(deviceSchema, await portal.oidc.send((sdk) => sdk.send(command)), SERVICE);
  await person.openUrl(
    device.verificationUriComplete,
    `Sign in to ${titleOf(portal.settings)} and confirm the code ${device.userCode} at:`,
  );

  async function poll(): Promise<Tokens> {
    const deadline = clock.now() + device.expiresIn * 1000;
    let interval = Math.max(device.interval, 1);
    while (clock.now() < deadline) {
      await clock.sleep(interval * 1000);
      try {
        return await createToken(portal, client, { grantType: DEVICE_GRANT, deviceCode: device.deviceCode });
      } catch (error) {
        const name = refusalOf(error)?.name;
        if (name === 'ExpiredTokenException') break;
        if (name === 'SlowDownException') interval += 5;
        else if (name !== 'AuthorizationPendingException') throw error;
      }
    }
    throw new TfauthError('sign-in', `the code ${device.userCode} expired before it was confirmed`);
  }
  return person.waitFor('Waiting for the code to be confirmed', poll());
}

function explain(error: unknown, flow: State['flow']): unknown {
  const refusal = refusalOf(error);
  if (!refusal) return error;
  const message = `${SERVICE} refused the sign-in: ${refusal.reason}`;
  if (/^Invalid(?:Request|Grant|ClientMetadata|RedirectUri)/.test(refusal.name)) {
    return new TfauthError('config', message, {
      hint: 'Check start_url, and that region is the one the portal is in.',
    });
  }
  const other = flow === 'pkce' ? 'device' : 'pkce';
  return new TfauthError('denied', message, { hint: `If the ${flow} flow is not allowed, set spec.flow: ${other}.` });
}

async function signIn(portal: OidcService, known: State | undefined): Promise<[State, Tokens]> {
  const { person, clock } = portal.context;
  person.expect();
  const flow = portal.context.device
    ? 'device'
    : (portal.settings.spec.flow ?? (person.hasLocalBrowser() ? 'pkce' : 'device'));
  // A PKCE client that the service has dropped fails only in the browser, where we cannot see it; so that flow
  // registers anew each time.
  const reusable =
    flow === 'device' &&
    known?.flow === flow &&
    known.client.clientSecretExpiresAt * 1000 > clock.now() + REGISTRATION_MARGIN_MS;
  try {
    const client = reusable ? known.client : await register(portal, flow);
    return [{ flow, client }, await (flow === 'pkce' ? pkceFlow : deviceFlow)(portal, client)];
  } catch (error) {
    if (reusable && refusalOf(error)?.name === 'InvalidClientException') return signIn(portal, undefined);
    throw explain(error, flow);
  }
}

async function refresh(portal: OidcService, known: State | undefined): Promise<[State, Tokens] | undefined> {
  if (!known?.refreshToken || portal.context.force) return undefined;
  try {
    const grant = { grantType: 'refresh_token', refreshToken: known.refreshToken };
    return [known, await createToken(portal, known.client, grant)];
  } catch (error) {
    const refusal = refusalOf(error);
    if (refusal && INVALID_REFRESH.test(refusal.name))
      return void expectNewSignIn(`${SERVICE} refused to renew the sign-in: ${refusal.reason}`, portal.context);
    if (!refusal || !SESSION_OVER.test(refusal.name)) throw explain(error, known.flow);
    portal.context.log.debug(`the portal session is over: ${refusal.reason}`);
    await portal.context.state.write({ ...known, refreshToken: undefined });
    return undefined;
  }
}

export async function getToken(settings: Settings, context: Context): Promise<AwsSsoToken> {
  const location = { region: settings.region, endpointUrl: settings.spec.endpoint_url };
  const portal = { settings, context, oidc: connect(SSOOIDCClient, { service: 'SSO_OIDC', ...location }, context) };
  const stored = v.safeParse(stateSchema, context.state.read());
  const known = stored.success ? stored.output : undefined;

  const [state, tokens] = (await refresh(portal, known)) ?? (await signIn(portal, known));
  const expiresAt = context.clock.now() + tokens.expiresIn * 1000;
  const refreshToken = tokens.refreshToken ?? state.refreshToken;
  await context.state.write({ ...state, refreshToken });
  return { type: 'aws-sso', accessToken: tokens.accessToken, expiresAt, renewable: Boolean(refreshToken), ...location };
}
