import * as v from 'valibot';
import { type Checked, check } from '../config/check.js';
import type { Config } from '../config/load.js';
import { describeSkipped } from '../config/ownership.js';
import { folderOf, raise } from '../config/problems.js';
import { type GlobalSettings, globalSchema, KEYRING_TYPES } from '../config/schema.js';
import { isMap, SECTIONS } from '../config/value.js';
import type { Credentials } from '../credentials.js';
import { TfauthError } from '../errors.js';
import type { Http } from '../network/http.js';
import { lazyHttp } from '../network/lazy.js';
import { openStore } from '../store/open.js';
import { createMemoryStore, type Store, type StoreChoice } from '../store/store.js';
import type { Environment } from '../system/environment.js';
import { environmentWith, unsetting } from '../system/environment.js';
import { dataFolder, ownVariable, resolvePath } from '../system/paths.js';
import { createLog, type Log, parseLogLevel } from '../terminal/log.js';
import { oneOf } from '../text/setting.js';
import { type Discovery, readDiscoveries, withDiscovered } from './discovery/cache.js';
import type { Plugins } from './registry.js';

const REMEMBER_SECONDS = 8 * 3600;

/** A loaded configuration, with what is needed to act on it. It never changes: discovery, for one, gives a new session. */
export interface Session {
  /** With the discovered identities in it. */
  readonly config: Config;
  /** As the files have it. */
  readonly written: Config;
  readonly discoveries: readonly Discovery[];
  /** Keeps one team's sign-ins and keys apart from another's. */
  readonly realm: string;
  readonly settings: GlobalSettings;
  readonly plugins: Plugins;
  readonly env: Environment;
  readonly log: Log;
  readonly http: Http;
  /** Opened at first use, so that a chain which stores nothing needs no keyring. */
  readonly store: () => Promise<Store>;
  /** Holds, for this process only, what must not be stored. */
  readonly memory: Store;
  readonly options: SessionOptions;
  /** How the person has asked to sign in. */
  readonly signInBy?: { device?: boolean; noBrowser?: boolean };
}

export interface SessionOptions {
  logLevel?: string;
  /** Whether the keyring's password may be asked for. */
  mayPrompt?: boolean;
  /** Whether a typed one may be remembered, by a process that outlives this one. */
  mayRemember?: boolean;
  outer?: Outer;
}

/** What an enclosing run, or an earlier `env`, has left in the environment. */
export interface Outer {
  /** The identity that it chose. See `signInOf`. */
  origin: { identity: string; folder: string; signIn: string } | undefined;
  /** The secret variables that it has taken away. */
  cleared: string[];
  /** Those of them that it may have signed in from. */
  sources: string[];
  /** Those that it still has for the identity with this `definitionOf`. */
  credentialsOf(definition: string, resource?: string): Promise<Credentials | undefined>;
}

export function checkGlobals(config: Config, env: Environment | undefined): Checked {
  // Entries are checked one by one, when used.
  const own = Object.entries(config.auth).filter(([key, value]) => !SECTIONS.includes(key) || !isMap(value));
  return check(Object.fromEntries(own), [globalSchema], ['auth'], env);
}

function passwordVariables({ keyring }: GlobalSettings): string[] {
  const chosen = keyring?.spec?.password_env;
  return [...(chosen ? [chosen] : []), 'TFAUTH_KEYRING_PASSWORD', 'ATMOS_KEYRING_PASSWORD'];
}

/** The environment for any program that we start. */
export function withoutPassword({ env, settings }: Session): Environment {
  return environmentWith(env, unsetting(passwordVariables(settings)));
}

function openLog(config: Config, { logs }: GlobalSettings, chosen: string | undefined): Log {
  const name = chosen ?? (config.env.TFAUTH_LOG_LEVEL || config.env.ATMOS_LOGS_LEVEL || logs?.level || 'Info');
  const level = parseLogLevel(name);
  if (!level)
    throw new TfauthError('usage', `"${name}" is not a log level`, { hint: 'Use Debug, Info, Warn or Error.' });
  // Atmos names the standard streams as files. Stdout carries data only, so both mean stderr.
  const file = logs?.file && !/^\/dev\/(?:std(?:out|err)|null)$/.test(logs.file) ? logs.file : undefined;
  return createLog(level, file && resolvePath(file, folderOf(config, ['auth', 'logs', 'file']), config.env));
}

function storeChoiceOf(config: Config, settings: GlobalSettings, options: SessionOptions): Omit<StoreChoice, 'log'> {
  const { env } = config;
  const type = v.safeParse(
    v.optional(oneOf(KEYRING_TYPES)),
    ownVariable(env, 'KEYRING_TYPE') ?? settings.keyring?.type,
  );
  if (!type.success) {
    throw new TfauthError('config', 'TFAUTH_KEYRING_TYPE names no keyring', { hint: 'Use system, file or memory.' });
  }
  const path = settings.keyring?.spec?.path;
  return {
    env,
    type: type.output,
    folder: path && resolvePath(path, folderOf(config, ['auth', 'keyring', 'spec', 'path']), env),
    passwordVariables: passwordVariables(settings),
    passwordCommand: config.passwordCommand,
    mayPrompt: options.mayPrompt ?? true,
    mayRemember: options.mayRemember ?? false,
    rememberSeconds: settings.keyring?.spec?.remember ?? REMEMBER_SECONDS,
  };
}

/** Whether two sessions would open the same store in the same way. */
export function haveSameStore(...sessions: [Session, Session]): boolean {
  const [first, second] = sessions.map(({ config, config: { env }, settings, options }) => [
    settings.keyring,
    config.passwordCommand,
    settings.keyring?.spec?.path && folderOf(config, ['auth', 'keyring', 'spec', 'path']),
    ownVariable(env, 'KEYRING_TYPE'),
    dataFolder(env),
    passwordVariables(settings).map((name) => env[name]),
    options.mayPrompt,
  ]);
  return JSON.stringify(first) === JSON.stringify(second);
}

export async function openSession(
  config: Config,
  plugins: Plugins,
  options: SessionOptions = {},
  known: readonly Discovery[] = [],
): Promise<Session> {
  const { outputs, problems } = checkGlobals(config, config.env);
  if (problems.some(({ severity }) => severity === 'error')) await raise(problems, config);
  const settings = outputs[0] as GlobalSettings;
  const log = openLog(config, settings, options.logLevel);
  for (const path of config.skipped ?? []) log.warn(describeSkipped(path));
  await raise([...config.importProblems.filter(({ urgent }) => urgent), ...problems], config, log);

  let store: Promise<Store> | undefined;
  const discoveries = readDiscoveries(config, plugins, known);
  return {
    config: withDiscovered(config, discoveries),
    written: config,
    discoveries,
    realm: config.env.ATMOS_AUTH_REALM || (settings.realm ?? ''),
    settings,
    plugins,
    env: config.env,
    log,
    http: lazyHttp(config.env, log, async () => (await import('../clouds/aws/shared-config.js')).caBundle(config.env)),
    store() {
      store ??= openStore({ ...storeChoiceOf(config, settings, options), log }).catch((error) => {
        store = undefined;
        throw error;
      });
      return store;
    },
    memory: createMemoryStore(),
    options,
  };
}
