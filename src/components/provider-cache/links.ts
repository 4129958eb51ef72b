// Gives a data folder the cached providers that its lock file names, so that `init` finds them installed.

import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { linkTarget } from '../../system/files.js';
import { isWithin } from '../../system/paths.js';
import { addHashes, type Lock, readLocks } from '../../terraform/files/lock-file.js';
import { type CachedPackage, cachedPackagesOf, pluginCache } from './cache.js';
import { linksIn } from './packages.js';

export interface InitFolders {
  module: string;
  dataFolder: string;
  /** Whether `init` may write the lock file. */
  mayLock: boolean;
  /** tfauth's own, which says where the cache is. */
  env: Environment;
}

export interface Linking {
  locks: Lock[];
  /** Whether the cache had all that is locked. */
  isComplete: boolean;
  /** Whether it has a package of a locked version that the lock file does not accept. Terraform would fail on that. */
  hasMisfit: boolean;
}

/**
 * A lock file from another platform accepts the zip, and Terraform adds the checksum of its files when it has downloaded
 * that. Since the cached files came from one of those zips, the same checksum is added here.
 */
function accepts(lock: Lock, { hash, signed }: CachedPackage, { module, mayLock }: InitFolders): boolean {
  if (lock.hashes.includes(hash)) return true;
  const acceptsZip = signed.length > 0 && signed.every((each) => lock.hashes.includes(each));
  if (!acceptsZip || !mayLock || !addHashes(module, lock, [hash])) return false;
  lock.hashes.push(hash);
  return true;
}

function relink(names: string[], { dataFolder, env }: InitFolders): void {
  const wanted = new Map(names.map((name) => [join(dataFolder, 'providers', name), join(pluginCache(env), name)]));
  // Terraform would unpack another download through such a link, and so into the cache.
  for (const link of linksIn(dataFolder))
    if (!wanted.has(link) && isWithin(linkTarget(link) ?? '', pluginCache(env))) rmSync(link);
  for (const [link, target] of wanted) {
    mkdirSync(dirname(link), { recursive: true });
    if (!existsSync(link)) symlinkSync(target, link, 'dir');
  }
}

/** On Windows a link takes a privilege, so it is left to Terraform, which copies where it lacks that. */
export function linkLockedProviders(folders: InitFolders): Linking {
  const locks = readLocks(folders.module);
  const cached = locks.map((lock) => cachedPackagesOf(lock, folders.env));
  const accepted = locks.map((lock, at) => (cached[at] ?? []).filter((each) => accepts(lock, each, folders)));
  const canLink = process.platform !== 'win32';
  if (canLink)
    relink(
      accepted.flat().map(({ name }) => name),
      folders,
    );
  return {
    locks,
    isComplete: canLink && accepted.every(({ length }) => length > 0),
    hasMisfit: accepted.flat().length < cached.flat().length,
  };
}

/** For a provider that it takes from a cache, Terraform locks only this platform's checksum. Returns whether any was added. */
export function completeNewLocks(before: Lock[], { module, env }: InitFolders): boolean {
  const isNew = ({ provider, version }: Lock): boolean =>
    !before.some((each) => each.provider === provider && each.version === version);
  const completed = readLocks(module).filter((lock) => {
    const cached = isNew(lock) ? cachedPackagesOf(lock, env).find(({ hash }) => lock.hashes.includes(hash)) : undefined;
    const missing = cached?.signed.filter((each) => !lock.hashes.includes(each)) ?? [];
    return missing.length > 0 && addHashes(module, lock, missing);
  });
  return completed.length > 0;
}
