// tfauth's plugin cache. Beside each package is a record of its checksums, without which it counts as half written.

import { readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { isFolder } from '../../system/files.js';
import { cacheFolder } from '../../system/paths.js';
import type { Lock } from '../../terraform/files/lock-file.js';
import { hashOfPackage, packagesIn } from './packages.js';

interface PackageRecord {
  version: 1;
  /** Of its files. */
  hash: string;
  /** Those of the zips of all platforms, which Terraform has locked when it downloaded it. */
  signed: string[];
}

export interface CachedPackage extends PackageRecord {
  /** Its path within the cache. */
  name: string;
}

export const pluginCache = (env: Environment): string => join(cacheFolder(env), 'providers');

const recordPath = (name: string, env: Environment): string =>
  join(cacheFolder(env), 'provider-checksums', digest(name));

const isOf = (name: string, { provider, version }: Lock): boolean => name.startsWith(`${provider}/${version}/`);

/** One for each platform, of which there is seldom more than one. */
export function cachedPackagesOf(lock: Lock, env: Environment): CachedPackage[] {
  return packagesIn(pluginCache(env))
    .filter((name) => isOf(name, lock))
    .flatMap((name) => {
      const record = readChecked<PackageRecord>(recordPath(name, env), 1);
      return record ? { ...record, name } : [];
    });
}

/** Records each new package that one of the locks vouches for, and deletes the others. No `init` may be using the cache. */
export async function settlePackages(locks: Lock[], env: Environment): Promise<void> {
  for (const name of packagesIn(pluginCache(env))) {
    if (readChecked<PackageRecord>(recordPath(name, env), 1)) continue;
    const folder = join(pluginCache(env), name);
    const hashes = locks.find((lock) => isOf(name, lock))?.hashes ?? [];
    const hash = hashes.length > 0 ? await hashOfPackage(folder) : '';
    const signed = hashes.filter((each) => each.startsWith('zh:'));
    if (hashes.includes(hash)) await writeChecked<PackageRecord>(recordPath(name, env), { version: 1, hash, signed });
    else rmSync(folder, { recursive: true, force: true });
  }
}

/** A package that somebody has deleted will be written again, and its old record must not vouch for that. */
export function forgetDeletedPackages(env: Environment): void {
  const kept = new Set(packagesIn(pluginCache(env)).map((name) => recordPath(name, env)));
  const folder = dirname(recordPath('', env));
  for (const path of isFolder(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [])
    if (!kept.has(path)) rmSync(path, { force: true });
}
