import type { Command } from 'commander';
import { type Config, readConfig, splitNames } from '../config/load.js';
import { messageOf, TfauthError } from '../errors.js';
import { readDiscoveries, withDiscovered } from '../resolver/discovery/cache.js';
import { builtInPlugins } from '../resolver/registry.js';
import { openSession, type Session } from '../resolver/session.js';
import { undoChanges } from '../run/environment/undo.js';
import type { Environment, Variables } from '../system/environment.js';
import { applyChanges, environmentWith } from '../system/environment.js';
import { realPath } from '../system/files.js';
import { createLog, type Log, parseLogLevel } from '../terminal/log.js';
import type { GlobalOptions } from './options.js';

/** The environment as we were given it, with any outer tfauth's changes still in it. */
export const inherited: Environment = environmentWith(process.env);

let log: Log = createLog(parseLogLevel(inherited.TFAUTH_LOG_LEVEL ?? '') ?? 'Info');

export const currentLog = (): Log => log;

export function globalOptions(command: Command): GlobalOptions {
  return { ...(command.parent ? globalOptions(command.parent) : {}), ...command.opts() };
}

/** Takes back an outer run's changes, in place because the SDKs read `process.env`. Its choice of identity stays. */
export function leaveOuterRun(): void {
  const { TFAUTH_IDENTITY, TFAUTH_CONFIG, TFAUTH_PROFILE } = inherited;
  const undo: Variables = undoChanges(inherited);
  if (Object.keys(undo).length > 0)
    applyChanges(process.env, { ...undo, TFAUTH_IDENTITY, TFAUTH_CONFIG, TFAUTH_PROFILE });
}

let entered: string | undefined;
/** Where the user is, whatever `--chdir` says. */
export const startFolder = realPath('.');

/** A relative folder is entered once, however often the configuration is read. */
export function enterFolder(folder: string | undefined): string {
  try {
    if (folder && folder !== entered) process.chdir(folder);
    entered = folder ?? entered;
    return process.cwd();
  } catch (error) {
    throw new TfauthError('usage', `cannot work in ${folder ?? 'the current folder'}: ${messageOf(error)}`, {
      hint: 'Check that it still exists.',
    });
  }
}

/** With `folder`, the configuration that holds there. */
export function loadConfig({ config, profile, chdir }: GlobalOptions, folder?: string): Promise<Config> {
  leaveOuterRun();
  const profiles = profile === undefined ? undefined : splitNames(profile);
  const cwd = enterFolder(chdir);
  return readConfig({ cwd: folder ?? cwd, env: environmentWith(process.env), file: config, profiles });
}

/** The configuration with what has been discovered, without a word to the user. */
export async function peekConfig(options: GlobalOptions): Promise<Config> {
  const written = await loadConfig(options);
  return withDiscovered(written, readDiscoveries(written, await builtInPlugins(written)));
}

interface StartOptions {
  /** Ask for no password, and load no outside code. */
  passive?: boolean;
  folder?: string;
  /** For a command that goes on into folders with other configurations. */
  allKinds?: boolean;
}

export async function startSession(
  options: GlobalOptions,
  { passive = false, folder, allKinds }: StartOptions = {},
): Promise<Session> {
  const config = await loadConfig(options, folder);
  const builtIn = await builtInPlugins(allKinds ? undefined : config);
  const outside = config.plugins.length > 0 && !builtIn.partial && !passive;
  const plugins = outside
    ? await (await import('./outside-plugins.js')).withOutsidePlugins(builtIn, config, log)
    : builtIn;
  const session = await openSession(config, plugins, {
    logLevel: options.logLevel,
    mayPrompt: !passive,
    mayRemember: true,
  });
  log = session.log;
  log.debug(`configuration: ${config.sources.map(({ file }) => file).join(', ') || 'none'}`);
  return session;
}
