// Runs an `init` so that it downloads no provider that an earlier one has, and never shares a plugin cache with another.

import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { topSetting } from '../../config/whole-files.js';
import { errnoOf, isTfauthError, messageOf } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import type { ChildExit } from '../../run/process/child.js';
import { takeLock } from '../../store/lock.js';
import type { Environment, Variables } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { cacheFolder } from '../../system/paths.js';
import { createQueue, createTurns } from '../../system/turns.js';
import type { Program, TerraformCommand } from '../../terraform/cli/command-line.js';
import { isOn, valuesOf } from '../../terraform/cli/flags.js';
import { readLocks } from '../../terraform/files/lock-file.js';
import { requiredProvidersOf } from '../../terraform/files/required-providers.js';
import { FALSE_PATTERN } from '../../text/setting.js';
import { forgetDeletedPackages, pluginCache, settlePackages } from './cache.js';
import { completeNewLocks, type InitFolders, type Linking, linkLockedProviders } from './links.js';
import { ownSourceOf } from './own-sources.js';
import { brokenLinksIn } from './packages.js';

export interface Init {
  session: Session;
  program: Program;
  command: TerraformCommand;
  /** Terraform's. */
  env: Environment;
  module: string;
  dataFolder: string | undefined;
}

type StartInit = (variables: Variables) => Promise<ChildExit>;

/** Two `init`s in one folder would write the same lock file. */
const takeFolder = createTurns<string>();
const withCacheAlone = createQueue();

function foldersOf({ session, command, module, dataFolder }: Init): InitFolders {
  const mayLock = valuesOf(command.flags, 'lockfile').at(-1) !== 'readonly';
  return { module, dataFolder: resolve(module, dataFolder || '.terraform'), mayLock, env: session.written.env };
}

/** The cache only saves time, so a home that is full or cannot be written to fails no `init`. */
async function unlessUnusable<Result>(
  { session }: Init,
  work: () => Result | Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await work();
  } catch (error) {
    if (!errnoOf(error) && !isTfauthError(error)) throw error;
    session.log.warn(`the provider cache is passed over: ${messageOf(error)}`);
    return undefined;
  }
}

function mayDownload({ module, program, command }: Init, { locks, isComplete }: Linking): boolean {
  const { types, mayBeMore } = requiredProvidersOf(module, program === 'tofu');
  if (locks.length === 0) return types.size > 0 || mayBeMore;
  const locked = new Set(locks.map(({ provider }) => provider.replace(/.*\//, '')));
  return !isComplete || Boolean(isOn(command, 'upgrade')) || [...types].some((type) => !locked.has(type));
}

/** Undefined where the `init` has nothing to gain from the cache, or would fail on it. */
function linkForDownload(init: Init): Linking | undefined {
  const linking = linkLockedProviders(foldersOf(init));
  return !linking.hasMisfit && mayDownload(init, linking) ? linking : undefined;
}

/**
 * Without the second variable, Terraform downloads all that is not yet locked, and writes it over the copy that other
 * layers are running.
 */
async function startWithCache(init: Init, start: StartInit): Promise<ChildExit | undefined> {
  const folders = foldersOf(init);
  const { module, env } = folders;
  const linking = await unlessUnusable(init, async () => {
    mkdirSync(pluginCache(env), { recursive: true, mode: 0o700 });
    forgetDeletedPackages(env);
    await settlePackages([], env);
    // The init that had the turn before may have downloaded all that this one needs.
    return linkForDownload(init);
  });
  if (!linking) return undefined;
  const exit = await start({
    TF_PLUGIN_CACHE_DIR: pluginCache(env),
    TF_PLUGIN_CACHE_MAY_BREAK_DEPENDENCY_LOCK_FILE: 'true',
  });
  await unlessUnusable(init, async () => {
    await settlePackages(readLocks(module), env);
    if (completeNewLocks(linking.locks, folders))
      init.session.log.info(`added the checksums for other platforms to the lock file in ${module}`);
  });
  return exit;
}

async function inTurnWithCache(init: Init, start: StartInit): Promise<ChildExit | undefined> {
  const { log, written } = init.session;
  const explain = (): void => log.info('waiting for an init of another tfauth, which is using the provider cache');
  const release = await unlessUnusable(init, () =>
    takeLock(join(cacheFolder(written.env), 'locks', 'providers'), explain),
  );
  return release && startWithCache(init, start).finally(release);
}

async function startAtItsSource(init: Init, start: StartInit): Promise<ChildExit> {
  const { session, program, command, env, module } = init;
  const own = await unlessUnusable(init, () => {
    for (const link of brokenLinksIn(foldersOf(init).dataFolder)) rmSync(link);
    return ownSourceOf(module, command, env) ?? 'none';
  });
  if (own === 'mirror') return start({});
  if (own !== 'none' || program === 'terragrunt') return withCacheAlone(() => start({}));
  const setting = await topSetting(session.config, ['components', 'terraform', 'plugin_cache']);
  const isWanted =
    !FALSE_PATTERN.test(setting?.value ?? '') && (await unlessUnusable(init, () => linkForDownload(init)));
  return (isWanted && (await withCacheAlone(() => inTurnWithCache(init, start)))) || start({});
}

export async function withProviderCache(init: Init, start: StartInit): Promise<ChildExit> {
  const release = await takeFolder(realPath(init.module));
  return startAtItsSource(init, start).finally(release);
}
