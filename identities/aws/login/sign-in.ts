// The console sign-in of `aws login`: an authorization code, and a refresh token that is bound to a key of ours by DPoP.

import { createPrivateKey, createPublicKey, generateKeyPairSync, randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import * as v from 'valibot';
import { accountOfArn, partitionOfRegion } from '../../../src/clouds/aws/partition.js';
import type { AwsCredentials, Context, HttpResponse } from '../../../src/plugin.js';
import { checkReply, confirm, isTfauthError, jsonOf, setting, TfauthError } from '../../../src/plugin.js';
import { authorizationCodeFlow, createPkce } from '../../../src/sign-in/authorization-code.js';
import { claimsOf } from '../../../src/sign-in/claims.js';
import { expectNewSignIn } from '../../../src/sign-in/refused-grant.js';

const SERVICE = 'AWS Sign-In';
const CLIENTS = { local: 'arn:aws:signin:::devtools/same-device', remote: 'arn:aws:signin:::devtools/cross-device' };
const SESSION_OVER = ['TOKEN_EXPIRED', 'USER_CREDENTIALS_CHANGED'];

const { text } = setting;
const tokensSchema = v.object({
  accessToken: v.object({ accessKeyId: text, secretAccessKey: text, sessionToken: text }),
  expiresIn: v.number(),
  refreshToken: text,
  idToken: v.nullish(text),
});
const errorSchema = v.object({ error: v.string(), message: v.optional(v.string(), '') });
/** A refresh has to use the client, the key and the region of its sign-in. */
const sessionSchema = v.object({
  clientId: text,
  region: text,
  secretKey: text,
  arn: text,
  refreshToken: v.optional(text),
});

type Tokens = v.InferOutput<typeof tokensSchema>;
type LoginSession = v.InferOutput<typeof sessionSchema>;
type Client = Pick<LoginSession, 'clientId' | 'region' | 'secretKey'>;

export interface Login {
  region: string;
  /** Who it has to be, as far as the configuration says. */
  account?: string;
  arn?: string;
}

function baseOf(region: string): string {
  const { name, webDomain } = partitionOfRegion(region);
  if (webDomain) return `https://${region}.signin.${webDomain}`;
  throw new TfauthError('config', `the sign-in address in ${name} is not public`, { hint: 'Use another kind.' });
}

async function requestTokens(
  { clientId, region, secretKey }: Client,
  grant: Record<string, string>,
  { http, clock }: Context,
): Promise<HttpResponse> {
  const url = `${baseOf(region)}/v1/token`;
  const key = createPrivateKey(secretKey);
  async function send(clockOffset: number): Promise<HttpResponse> {
    const iat = Math.floor((clock.now() + clockOffset) / 1000);
    const proof = await new SignJWT({ htm: 'POST', htu: url, jti: randomUUID(), iat })
      .setProtectedHeader({ typ: 'dpop+jwt', alg: 'ES256', jwk: createPublicKey(key).export({ format: 'jwk' }) })
      .sign(key);
    return http({
      url,
      method: 'POST',
      headers: { 'content-type': 'application/json', dpop: proof },
      body: JSON.stringify({ clientId, ...grant }),
      once: 'code' in grant,
      repeatable: true,
    });
  }
  const reply = await send(0);
  // A proof that is dated by a wrong clock is refused just as a bad grant is.
  const mayBeClock = [400, 401].includes(reply.status) && reply.clockOffset !== 0;
  return mayBeClock ? send(reply.clockOffset) : reply;
}

function tokensIn({ status, body }: HttpResponse): Tokens {
  if (status === 200) return checkReply(tokensSchema, jsonOf(body), SERVICE);
  const { error, message } = checkReply(errorSchema, jsonOf(body), SERVICE);
  const said = `${SERVICE} refused: ${[error, message].filter(Boolean).join(': ')}`;
  if (status === 401 || SESSION_OVER.includes(error)) throw new TfauthError('sign-in', said);
  throw new TfauthError('denied', said, {
    hint:
      status === 403
        ? 'Attach the policy SignInLocalDevelopmentAccess to this user or role.'
        : "Check this machine's clock, then sign in again with --force.",
  });
}

function authorizeUrl(
  { clientId, region }: Client,
  request: { redirectUri: string; state: string; challenge: string },
): string {
  const query = {
    response_type: 'code',
    client_id: clientId,
    redirect_uri: request.redirectUri,
    state: request.state,
    scope: 'openid',
    code_challenge: request.challenge,
    code_challenge_method: 'SHA-256',
  };
  return `${baseOf(region)}/v1/authorize?${new URLSearchParams(query)}`;
}

async function browse(client: Client, context: Context): Promise<Tokens> {
  const { person } = context;
  const redeem = ({
    code,
    verifier,
    redirectUri,
  }: {
    code: string;
    verifier: string;
    redirectUri: string;
  }): Promise<Tokens> =>
    requestTokens(client, { grantType: 'authorization_code', code, codeVerifier: verifier, redirectUri }, context).then(
      tokensIn,
    );
  if (client.clientId === CLIENTS.local) {
    const otherFlowHint = 'If the browser runs on another machine, run tfauth login with --device.';
    return authorizationCodeFlow(
      {
        service: 'the AWS console',
        redirect: 'http://127.0.0.1/oauth/callback',
        otherFlowHint,
        authorizeUrl: (request) => authorizeUrl(client, request),
        redeem,
      },
      person,
    );
  }
  const { state, verifier, challenge } = createPkce();
  const redirectUri = `${baseOf(client.region)}/v1/sessions/confirmation`;
  const decoded = (pasted: string): URLSearchParams => new URLSearchParams(Buffer.from(pasted, 'base64').toString());
  const check = (pasted: string): true | string =>
    (decoded(pasted).get('state') === state && decoded(pasted).has('code')) || 'That is not the code of this sign-in.';
  await person.openUrl(
    authorizeUrl(client, { redirectUri, state, challenge }),
    'Sign in to the AWS console, on any device, at:',
  );
  const code = decoded(await person.ask('The code that the page shows', { secret: true, check })).get('code') ?? '';
  return redeem({ code, verifier, redirectUri });
}

/** The browser decides who signs in, and may have been left signed in as anybody. */
async function checkWho(
  arn: string,
  { account, arn: wanted }: Login,
  last: string | undefined,
  { person, commandFor }: Context,
): Promise<void> {
  const signedIn = `the browser signed in as ${arn}`;
  const other =
    (wanted && wanted !== arn && wanted) || (account && account !== accountOfArn(arn) && `in the account ${account}`);
  if (other)
    throw new TfauthError('denied', `${signedIn}, and this identity is ${other}`, {
      hint: 'Sign out of the console, or choose another session there, and try again.',
    });
  if (!last || last === arn) return;
  const question = `Last time this was ${last}, and now it is ${arn}. Switch?`;
  if (!(await confirm(question, person.ask).catch(() => false)))
    throw new TfauthError('denied', `${signedIn}, and last time it was ${last}`, {
      hint: `If you mean to switch, first run: ${commandFor('logout')}`,
    });
}

async function refresh(known: LoginSession | undefined, context: Context): Promise<[LoginSession, Tokens] | undefined> {
  if (!known?.refreshToken || context.force) return undefined;
  const reply = await requestTokens(known, { grantType: 'refresh_token', refreshToken: known.refreshToken }, context);
  try {
    return [known, tokensIn(reply)];
  } catch (error) {
    if (reply.status === 400 && isTfauthError(error, 'denied')) return void expectNewSignIn(error.message, context);
    if (!isTfauthError(error, 'sign-in')) throw error;
    context.log.debug(`the console session is over: ${error.message}`);
    await context.state.write({ ...known, refreshToken: undefined });
    return undefined;
  }
}

async function signIn(login: Login, last: string | undefined, context: Context): Promise<[LoginSession, Tokens]> {
  context.person.expect();
  const secretKey = generateKeyPairSync('ec', { namedCurve: 'P-256' })
    .privateKey.export({ type: 'pkcs8', format: 'pem' })
    .toString();
  const client = {
    clientId: context.device || !context.person.hasLocalBrowser() ? CLIENTS.remote : CLIENTS.local,
    region: login.region,
    secretKey,
  };
  const tokens = await browse(client, context);
  const arn = checkReply(
    v.object({ sub: setting.matching(/^arn:[\w-]+:\w+::\d{12}:/, 'an ARN') }),
    claimsOf(tokens.idToken ?? ''),
    SERVICE,
  ).sub;
  await checkWho(arn, login, last, context);
  return [{ ...client, arn }, tokens];
}

export async function consoleSession(login: Login, context: Context): Promise<AwsCredentials> {
  const stored = context.state.read();
  const known = v.is(sessionSchema, stored) ? stored : undefined;
  const [session, { accessToken, expiresIn, refreshToken }] =
    (await refresh(known, context)) ?? (await signIn(login, known?.arn, context));
  await context.state.write({ ...session, refreshToken });
  const { arn, region } = session;
  return {
    type: 'aws',
    ...accessToken,
    expiresAt: context.clock.now() + expiresIn * 1000,
    renewable: true,
    region,
    principal: arn,
    accountId: accountOfArn(arn),
    origin: 'console-session',
  };
}
