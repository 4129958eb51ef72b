// OpenID Connect tokens that a CI system issues to a job. They live minutes, so each exchange fetches its own.

import * as v from 'valibot';
import { isTfauthError, TfauthError } from '../errors.js';
import { jsonOf, unexpectedReply } from '../network/reply.js';
import type { Context, Environment } from '../plugin.js';
import { scriptOf } from '../shell/script.js';
import { readUserText } from '../system/files.js';
import { underGithubActions } from '../terminal/github.js';
import { markSecret } from '../text/redact.js';
import { httpsUrl, listOf, matching, oneOf, text } from '../text/setting.js';
import { JWT } from './claims.js';

const fields = v.object({
  type: v.optional(oneOf(['url', 'file', 'environment', 'command', 'azure-devops'])),
  url: v.optional(httpsUrl),
  request_token: v.optional(text),
  audience: v.optional(text),
  allowed_hosts: v.optional(listOf(matching(/^(?:\*\.)?[\w.-]+(?::\d+)?$/, 'a host name, which may start with *.'))),
  file_path: v.optional(text),
  command: v.optional(text),
  service_connection_id: v.optional(matching(/^[\w-]+$/, "a service connection's id")),
  environment_variable: v.optional(matching(/^[A-Za-z_]\w*$/, 'the name of a variable, without $')),
});

export type TokenSource = v.InferOutput<typeof fields>;

/** The key that each type needs, and that implies it. */
const KEYS = {
  file: 'file_path',
  environment: 'environment_variable',
  command: 'command',
  'azure-devops': 'service_connection_id',
} as const;

function typeOf(source: TokenSource): NonNullable<TokenSource['type']> {
  return source.type ?? (Object.keys(KEYS) as (keyof typeof KEYS)[]).find((type) => source[KEYS[type]]) ?? 'url';
}

function missingKey(source: TokenSource): string | undefined {
  const type = typeOf(source);
  return type === 'url' || source[KEYS[type]] ? undefined : KEYS[type];
}

export const tokenSource = v.pipe(
  fields,
  v.check(
    (source) => !missingKey(source),
    ({ input }) => `needs ${missingKey(input)}`,
  ),
);

function noGithubToken(env: Environment): TfauthError {
  if (underGithubActions(env)) {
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
    const { value, id_token, token, oidcToken } = JSON.parse(body);
    return value ?? id_token ?? token ?? oidcToken;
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
  return tokenFrom(body, url);
}

function tokenFrom(body: Buffer, url: URL): string {
  const token = tokenInReply(body.toString());
  if (typeof token === 'string' && JWT.test(token)) return token;
  throw unexpectedReply(url.host, 'it holds no token');
}

async function fromAzureDevOps(
  { service_connection_id: id = '', allowed_hosts }: TokenSource,
  { env, http }: Context,
): Promise<string> {
  const { SYSTEM_OIDCREQUESTURI: address, SYSTEM_ACCESSTOKEN: bearer } = env;
  if (!address || !bearer) {
    throw new TfauthError('config', `${address ? 'SYSTEM_ACCESSTOKEN' : 'SYSTEM_OIDCREQUESTURI'} is not set`, {
      hint: address
        ? 'Give the step "env: { SYSTEM_ACCESSTOKEN: $(System.AccessToken) }".'
        : 'Run it in an Azure Pipelines job; elsewhere use another --profile.',
    });
  }
  markSecret(bearer);
  const url = checkAddress(address, allowed_hosts);
  url.search = String(new URLSearchParams({ 'api-version': '7.1', serviceConnectionId: id }));
  // Without the last header, a refusal is a redirect to a sign-in page.
  const headers = {
    authorization: `Bearer ${bearer}`,
    'content-type': 'application/json',
    'content-length': '0',
    'x-tfs-fedauthredirect': 'Suppress',
  };
  const { status, body } = await http({ url: url.href, method: 'POST', headers, repeatable: true });
  if (status === 200) return tokenFrom(body, url);
  const reply = jsonOf(body);
  throw new TfauthError(
    'denied',
    `Azure DevOps refused to issue a token: ${v.is(v.object({ message: v.string() }), reply) ? reply.message : `HTTP ${status}`}`,
    {
      hint: 'Check service_connection_id, and that a task of this job uses that connection.',
    },
  );
}

async function fromCommand(command: string, audience: string, { run, resolvePath }: Context): Promise<string> {
  const onWindows = process.platform === 'win32';
  // cmd.exe has no safe place for a value, so there it has to be harmless.
  if (onWindows && !/^[\w.:/@-]*$/.test(audience))
    throw new TfauthError('config', 'on Windows, a command takes only a plain audience', {
      hint: 'Write it into the command.',
    });
  const value = onWindows ? audience : { typed: audience };
  const { text: shell, variables: env } = await scriptOf(
    command.split('{audience}').flatMap((part, index) => (index > 0 ? [value, part] : part)),
  );
  const { status, stdout, stderr } = await run({ shell, env, cwd: resolvePath('.', 'token_source', 'command') });
  const token = tokenInReply(stdout);
  if (status === 0) return checkedToken(typeof token === 'string' ? token : stdout, "the token command's output");
  throw new TfauthError(
    status === 127 ? 'config' : 'denied',
    `the token command ended with status ${status}: ${stderr.trim().slice(-600)}`,
    { hint: 'Run it by itself, in the same job, to see why.' },
  );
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
    command: () => fromCommand(source.command ?? '', source.audience ?? audience ?? 'sts.amazonaws.com', context),
    'azure-devops': () => fromAzureDevOps(source, context),
    environment: () => checkedToken(context.env[name], `the variable ${name}`),
  };
  const token = await read[typeOf(source)]();
  markSecret(token);
  return token;
}
