// OpenID Connect tokens that a CI system issues to a job. They live minutes, so each exchange fetches its own.
import * as v from 'valibot';
import { isTfauthError, TfauthError } from '../errors.js';
import { unexpectedReply } from '../network/reply.js';
import type { Context, Environment } from '../plugin.js';
import { readUserText } from '../system/files.js';
import { markSecret } from '../text/redact.js';
import { httpsUrl, listOf, matching, oneOf, text } from '../text/setting.js';

const JWT = /^[\w-]+\.([\w-]+)\.[\w-]*$/;

const fields = v.object({
  type: v.optional(oneOf(['url', 'file', 'environment'])),
  url: v.optional(httpsUrl),
  request_token: v.optional(text),
  audience: v.optional(text),
  allowed_hosts: v.optional(listOf(matching(/^(?:\*\.)?[\w.-]+(?::\d+)?$/, 'a host name, which may start with *.'))),
  file_path: v.optional(text),
  environment_variable: v.optional(matching(/^[A-Za-z_]\w*$/, 'the name of a variable, without $')),
});

export type TokenSource = v.InferOutput<typeof fields>;

function typeOf({ type, file_path, environment_variable }: TokenSource): NonNullable<TokenSource['type']> {
  return type ?? (file_path ? 'file' : environment_variable ? 'environment' : 'url');
}

export const tokenSource = v.pipe(
  fields,
  v.check((source) => typeOf(source) !== 'file' || Boolean(source.file_path), 'needs file_path'),
  v.check(
    (source) => typeOf(source) !== 'environment' || Boolean(source.environment_variable),
    'needs environment_variable',
  ),
);

/** Unverified: for display only. */
export function claimsOf(token: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(Buffer.from(JWT.exec(token)?.[1] ?? '', 'base64url').toString()) };
  } catch {
    return {};
  }
}

/** The claims that a trust policy is matched against. */
export function describeClaims(token: string): string {
  const claims = claimsOf(token);
  return ['iss', 'aud', 'sub'].map((name) => `\n    ${name}: ${[claims[name] ?? '(none)'].flat().join(', ')}`).join('');
}

function noGithubToken(env: Environment): TfauthError {
  if (env.GITHUB_ACTIONS === 'true') {
    return new TfauthError('config', 'this job may not request an OIDC token, as it lacks "id-token: write"', {
      hint: 'Add "permissions: { id-token: write }" to the job. Pull requests from forks never get it.',
    });
  }
  return new TfauthError('config', 'ACTIONS_ID_TOKEN_REQUEST_URL is not set, so this is not a GitHub Actions job', {
    hint: 'Run it in a job that has "id-token: write"; elsewhere use another --profile, or set token_source.',
  });
}

function checkAddress(address: string, allowed: string[] | undefined): URL {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'https:') {
    throw new TfauthError('config', 'the token URL is not an https:// URL', { hint: 'Tokens travel only over HTTPS.' });
  }
  const admits = (host: string): boolean =>
    [url.host, url.hostname].some((name) => (host.startsWith('*.') ? name.endsWith(host.slice(1)) : name === host));
  if (!allowed || allowed.some((host) => admits(host.toLowerCase()))) return url;
  throw new TfauthError('config', `the token URL's host, ${url.host}, is not in allowed_hosts`, {
    hint: 'Add it there if you trust it.',
  });
}

function tokenInReply(body: string): unknown {
  try {
    const { value, id_token, token } = JSON.parse(body);
    return value ?? id_token ?? token;
  } catch {
    return body.trim();
  }
}

async function fromUrl(source: TokenSource, audience: string | undefined, { env, http }: Context): Promise<string> {
  const github = env.ACTIONS_ID_TOKEN_REQUEST_URL;
  if (!source.url && !(github && (source.request_token ?? env.ACTIONS_ID_TOKEN_REQUEST_TOKEN)))
    throw noGithubToken(env);
  const url = checkAddress(source.url ?? github ?? '', source.allowed_hosts);
  // The job's request token can mint a token for any audience, so it goes to GitHub's own address only.
  const isGithub = github !== undefined && URL.canParse(github) && new URL(github).origin === url.origin;
  const bearer = (source.request_token ?? (isGithub ? env.ACTIONS_ID_TOKEN_REQUEST_TOKEN : undefined))?.trim();
  markSecret(bearer);
  if (audience) url.searchParams.set('audience', audience);
  const { status, body } = await http({ url: url.href, headers: bearer ? { authorization: `Bearer ${bearer}` } : {} });
  if (status >= 300 && status < 400) {
    throw new TfauthError('config', `${url.host} answered the token request with a redirect, which is not followed`, {
      hint: 'Set token_source.url to the final address.',
    });
  }
  if (status !== 200) {
    throw new TfauthError('denied', `${url.host} refused to issue a token (HTTP ${status})`, {
      hint: isGithub ? 'Check that the job still runs, with "id-token: write".' : 'Check url and request_token.',
    });
  }
  const token = tokenInReply(body.toString());
  if (typeof token === 'string' && JWT.test(token)) return token;
  throw unexpectedReply(url.host, 'it holds no token');
}

function checkedToken(content: string | undefined, place: string): string {
  const token = content?.trim();
  if (token && JWT.test(token)) return token;
  throw new TfauthError('config', `${place} ${token ? 'does not hold a JWT' : 'is empty or not set'}`, {
    hint: 'Check that your CI system puts an ID token there.',
  });
}

export function idTokenFromFile(path: string): string {
  try {
    return checkedToken(readUserText(path), `the token file ${path}`);
  } catch (error) {
    if (isTfauthError(error) && error.cause) error.hint = 'Check that your CI system writes the token there.';
    throw error;
  }
}

/** A source that names nothing means GitHub Actions. `audience` is asked for unless the source has its own. */
export async function fetchIdToken(
  source: TokenSource,
  audience: string | undefined,
  context: Context,
): Promise<string> {
  const { file_path = '', environment_variable: name = '' } = source;
  const read = {
    url: () => fromUrl(source, source.audience ?? audience, context),
    file: () => idTokenFromFile(context.resolvePath(file_path, 'token_source', 'file_path')),
    environment: () => checkedToken(context.env[name], `the variable ${name}`),
  };
  const token = await read[typeOf(source)]();
  markSecret(token);
  return token;
}
