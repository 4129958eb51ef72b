// Checks one version of a repository out, with the user's own git.

import { existsSync } from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { type ErrorCode, isTfauthError, TfauthError } from '../../../errors.js';
import type { Source } from '../../../stacks/sources/source.js';
import { capture } from '../../../system/capture.js';
import { type Environment, environmentWith, unsetting, type Variables } from '../../../system/environment.js';
import { canAsk } from '../../../terminal/presence.js';

const LONGEST_MINUTES = 30;

/** Git sets these for its hooks, and they would point our commands at the user's own repository. */
const OF_ANOTHER_REPOSITORY = `GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_COMMON_DIR GIT_OBJECT_DIRECTORY GIT_NAMESPACE
  GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_SHALLOW_FILE GIT_GRAFT_FILE GIT_PREFIX GIT_QUARANTINE_PATH`.split(/\s+/);

const SETTINGS = [
  'protocol.ext.allow=never',
  `core.hooksPath=${devNull}`,
  'core.autocrlf=false',
  'gc.auto=0',
  'maintenance.auto=false',
  'http.lowSpeedLimit=1',
  'http.lowSpeedTime=120',
];

/** The shell's own `printf` prints them, so they are in no process's arguments. */
const HELPER = `!f() { [ "$1" = get ] && printf 'username=%s\\npassword=%s\\n' "$TFAUTH_GIT_USERNAME" "$TFAUTH_GIT_PASSWORD"; }; f`;

const NO_SUCH_VERSION = /couldn't find remote ref|not our ref|unadvertised object/i;

const FAULTS: [said: RegExp, code: ErrorCode, hint: string][] = [
  [
    /Authentication failed|could not read \w+ for|Permission denied|error: 40[13]/,
    'denied',
    'Check that git may read it.',
  ],
  [/not found|does not appear to be a git repository/i, 'config', 'Check the uri, and that git may read it.'],
];

export interface Checkout {
  source: Source;
  /** An empty folder. */
  folder: string;
  env: Environment;
  stop: AbortSignal;
  /** Gets what git says of its progress. */
  watch(text: string): void;
}

/** How git is told whom to sign in as. */
interface SignIn {
  options: string[];
  variables: Variables;
}

type Git = (...args: string[]) => Promise<string>;

/** No other attempt would end otherwise. */
export class NoSuchVersion extends TfauthError {}

function failureOf(stderr: string, { credentials }: Source): TfauthError {
  const lines = stderr.split(/[\r\n]+/).filter((line) => line.trim() !== '' && !/^hint:|\d+% \(/.test(line));
  const first = lines.findIndex((line) => /^(?:fatal|error):/.test(line));
  const said = lines
    .slice(Math.max(0, first - 1))
    .slice(0, 2)
    .join(' ');
  const message = `git says: ${credentials ? said.replace(/:\/\/\S*@/g, '://') : said}`;
  if (NO_SUCH_VERSION.test(stderr)) return new NoSuchVersion('config', message, { hint: 'Check the version.' });
  for (const [pattern, code, hint] of FAULTS) if (pattern.test(stderr)) return new TfauthError(code, message, { hint });
  const hint = 'Check the uri and your network. The source may be given a retry.';
  return new TfauthError('unreachable', message, { hint });
}

function gitFor({ source, folder, env: given, stop, watch }: Checkout, { options, variables }: SignIn): Git {
  const unattended = canAsk(given) ? {} : { GIT_TERMINAL_PROMPT: '0' };
  const env = environmentWith(given, unsetting(OF_ANOTHER_REPOSITORY), { LC_ALL: 'C', ...unattended }, variables);
  const first = [...SETTINGS.flatMap((setting) => ['-c', setting]), ...options];
  return async (...args) => {
    const invocation = { program: 'git', args: [...first, ...args], cwd: folder, minutes: LONGEST_MINUTES };
    const { status, stdout, stderr } = await capture({ ...invocation, stop, watchErrors: watch }, env);
    if (status === 127 && stderr === '')
      throw new TfauthError('not-found', 'git is not installed', { hint: 'Install it.' });
    if (status !== 0) throw failureOf(stderr, source);
    return stdout.trim();
  };
}

/** A name with no password is tried as a token, and then as a user whose password git's own helpers have. */
function signInsOf({ credentials, location }: Source): [SignIn, SignIn?] {
  if (!credentials) return [{ options: [], variables: {} }];
  const key = `credential.${/^\w+:\/\/[^/]+/.exec(location)?.[0]}`;
  // A prompt would show the name.
  const variables = { TFAUTH_GIT_USERNAME: credentials.username, GIT_TERMINAL_PROMPT: '0', GIT_ASKPASS: '' };
  // The empty helper switches off the user's own, which would store the token.
  const given = {
    options: ['-c', `${key}.helper=`, '-c', `${key}.helper=${HELPER}`],
    variables: { ...variables, TFAUTH_GIT_PASSWORD: credentials.password ?? '' },
  };
  if (credentials.password !== undefined) return [given];
  return [given, { options: [`--config-env=${key}.username=TFAUTH_GIT_USERNAME`], variables }];
}

async function findAmongAll(git: Git, abbreviated: string, missing: NoSuchVersion): Promise<string> {
  await git('fetch', '--progress', '--tags', 'origin');
  return git('rev-parse', '--verify', `${abbreviated}^{commit}`).catch(() => Promise.reject(missing));
}

/** Only that commit is fetched, unless the server cannot do that, or the commit is abbreviated. */
async function fetchCommit(git: Git, version: string): Promise<string> {
  const fetch = (...flags: string[]): Promise<string> =>
    git('fetch', '--progress', '--no-tags', ...flags, '--', 'origin', version || 'HEAD');
  try {
    await fetch('--depth=1').catch((error) =>
      /not support shallow/.test(error.message) ? fetch() : Promise.reject(error),
    );
  } catch (error) {
    if (error instanceof NoSuchVersion && /^[\da-f]{4,64}$/i.test(version)) return findAmongAll(git, version, error);
    throw error;
  }
  return git('rev-parse', '--verify', 'FETCH_HEAD^{commit}');
}

async function fetchInto(git: Git, { source, folder }: Checkout): Promise<string> {
  const commit = await fetchCommit(git, source.version);
  await git('checkout', '--quiet', '--detach', commit);
  if (existsSync(join(folder, '.gitmodules'))) await git('submodule', 'update', '--init', '--recursive');
  return commit;
}

/** Returns the commit. */
export async function checkOut(checkout: Checkout): Promise<string> {
  const [first, second] = signInsOf(checkout.source);
  const git = gitFor(checkout, first);
  await git('init', '--quiet', '--template=');
  await git('remote', 'add', '--', 'origin', checkout.source.location);
  return fetchInto(git, checkout).catch((error) => {
    if (!second || !isTfauthError(error, 'denied')) throw error;
    return fetchInto(gitFor(checkout, second), checkout);
  });
}
