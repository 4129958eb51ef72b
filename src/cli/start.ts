// Reads the configuration for a command line, and opens its session.

import { isAbsolute } from 'node:path';
import { projectFolders } from '../config/find-files.js';
import { type Config, readConfig, splitNames } from '../config/load.js';
import { createOwnerCheck } from '../config/ownership.js';
import { messageOf, TfauthError } from '../errors.js';
import { readDiscoveries, withDiscovered } from '../resolver/discovery/cache.js';
import { builtInPlugins, type Plugins } from '../resolver/registry.js';
import { openSession, type Session, type SessionOptions } from '../resolver/session.js';
import { outerIn } from '../run/environment/outer.js';
import { undoChanges } from '../run/environment/undo.js';
import { applyChanges, environmentWith, type Variables } from '../system/environment.js';
import { isFolder, realPath } from '../system/files.js';
import { isWithin } from '../system/paths.js';
import { createLog, type Log, parseLogLevel } from '../terminal/log.js';
import type { Context, Step } from './context.js';

let log: Log = createLog(parseLogLevel(process.env.TFAUTH_LOG_LEVEL ?? '') ?? 'Info');

/** That of the process's first session, once there is one. */
export const currentLog = (): Log => log;

/** The context of the line that this process was started with. */
export function processContext(commands: Pick<Context, 'planStep' | 'isBuiltIn'>): Context {
  return { globals: {}, startFolder: realPath('.'), inherited: environmentWith(process.env), ...commands };
}

/** Takes back an outer run's changes, in place because the SDKs read `process.env`. Its choice of identity stays. */
export function leaveOuterRun({ inherited }: Context): void {
  const { TFAUTH_IDENTITY, TFAUTH_CONFIG, TFAUTH_PROFILE } = inherited;
  const undo: Variables = undoChanges(inherited);
  if (Object.keys(undo).length > 0)
    applyChanges(process.env, { ...undo, TFAUTH_IDENTITY, TFAUTH_CONFIG, TFAUTH_PROFILE });
}

/** A relative `--chdir` counts from the start folder, however often it is entered. */
export function enterFolder({ startFolder, globals: { chdir } }: Context): string {
  try {
    if (!isAbsolute(chdir ?? '') && realPath('.') !== realPath(startFolder)) process.chdir(startFolder);
    if (chdir) process.chdir(chdir);
    return process.cwd();
  } catch (cause) {
    throw new TfauthError('usage', `cannot work in ${chdir ?? 'the current folder'}: ${messageOf(cause)}`, {
      hint: 'Check that it still exists.',
      cause,
    });
  }
}

const isInProject = (folder: string): boolean => projectFolders(folder, createOwnerCheck(folder).trusts).length > 0;

interface Place {
  /** Where the configuration is to hold, if not in the working folder. */
  folder?: string;
  /** Given for a command that is about the identity which the shell has, unless it names another. */
  aboutShell?: { isNamed: boolean };
}

/** A step that works in a folder of no project, such as /tmp, keeps the configuration that it is written in. */
function configFolderFor({ step, globals }: Context, cwd: string): string {
  if (!step || globals.chdir || globals.config) return cwd;
  return isInProject(cwd) ? cwd : step.scope.session.written.cwd;
}

/**
 * The folder whose configuration the shell's identity came from, for a command that asks about that identity. One that
 * names an identity goes there only from outside any project.
 */
function folderOfShell({ inherited, globals, step }: Context, cwd: string, isNamed: boolean): string | undefined {
  const origin = step || globals.chdir || globals.config ? undefined : outerIn(inherited)?.origin;
  if (!origin || origin.identity !== inherited.TFAUTH_IDENTITY || (isNamed && isInProject(cwd))) return undefined;
  if (isFolder(origin.folder)) return origin.folder;
  throw new TfauthError('config', `${origin.folder}, which this shell's ${origin.identity} came from, is gone`, {
    hint: 'Leave the shell, or run: eval "$(tfauth env --unset)"',
  });
}

export async function loadConfig(context: Context, { folder, aboutShell }: Place = {}): Promise<Config> {
  const { config: file, profile, chdir } = context.globals;
  leaveOuterRun(context);
  const entered = enterFolder(context);
  const cwd = folder ?? entered;
  const profiles = profile === undefined ? undefined : splitNames(profile);
  const env = environmentWith(process.env);
  const ofShell = aboutShell && folderOfShell(context, cwd, aboutShell.isNamed);
  const config = await readConfig({ cwd: ofShell ?? configFolderFor(context, cwd), env, file, profiles });
  const isElsewhere = ofShell ? !isWithin(cwd, config.folder) : Boolean(chdir) && context.startFolder !== config.folder;
  return { ...config, cwd, isElsewhere };
}

/** The configuration with what has been discovered, without a word to the user. */
export async function peekConfig(context: Context): Promise<Config> {
  const written = await loadConfig(context);
  const known = context.step?.scope.session.discoveries;
  return withDiscovered(written, readDiscoveries(written, await builtInPlugins(written), known));
}

interface StartOptions extends Place {
  /** Ask for no password, and load no outside code. */
  passive?: boolean;
  /** For a command that goes on into folders with other configurations. */
  allKinds?: boolean;
}

async function pluginsFor(config: Config, { passive, allKinds }: StartOptions): Promise<Plugins> {
  const builtIn = await builtInPlugins(allKinds ? undefined : config);
  if (config.plugins.length === 0 || builtIn.partial || passive) return builtIn;
  return (await import('./outside-plugins.js')).withOutsidePlugins(builtIn, config, log);
}

/** It shares its caller's store. A trial keeps quiet about the configuration, which is read again for the run. */
async function openForStep({ scope, isTrial }: Step, config: Config, options: SessionOptions): Promise<Session> {
  const { openBeside } = await import('../resolver/derived-session.js');
  const logLevel = isTrial ? 'Error' : (options.logLevel ?? scope.session.options.logLevel);
  const session = await openBeside(scope.session, config, { ...options, logLevel });
  return isTrial ? { ...session, log: scope.session.log } : session;
}

export async function startSession(context: Context, start: StartOptions = {}): Promise<Session> {
  const config = await loadConfig(context, start);
  const outer = context.step?.scope.session.options.outer ?? outerIn(context.inherited);
  const options = { logLevel: context.globals.logLevel, mayPrompt: !start.passive, mayRemember: true, outer };
  if (context.step) return openForStep(context.step, config, options);
  const session = await openSession(config, await pluginsFor(config, start), options);
  log = session.log;
  log.debug(`configuration: ${config.sources.map(({ file }) => file).join(', ') || 'none'}`);
  return session;
}
