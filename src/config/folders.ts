// Which identities own a folder, through `terraform.folders`.
import { isAbsolute, resolve } from 'node:path';
import { realPath } from '../system/files.js';
import { resolvePath, withSlashes } from '../system/paths.js';
import { checkPatternLength, escapeRegExp, globSource, matchesAny } from '../text/pattern.js';
import { scalarOf } from './env-tag.js';
import type { Config } from './load.js';
import { folderOf } from './problems.js';
import { isMap, type ValueMap, valueAt } from './value.js';

/** Matches paths that are written with forward slashes. */
export function folderPatterns(config: Config, name: string): RegExp[] {
  const path = ['auth', 'identities', name, 'terraform', 'folders'];
  const written = [valueAt(config.auth, path.slice(1))].flat().flatMap((item) => scalarOf(item, config.env) ?? []);
  return written.map((pattern) => {
    checkPatternLength(pattern);
    const steps = withSlashes(pattern)
      .replace(/(?<!\/)\/+$/, '')
      .split('/');
    const firstWild = steps.findIndex((step) => /[*?]/.test(step));
    const plain = firstWild < 0 ? steps.length : firstWild;
    const start = steps.slice(0, plain).join('/') || (isAbsolute(pattern) ? '/' : '.');
    const base = withSlashes(realPath(resolvePath(start, folderOf(config, path), config.env))).replace(/\/$/, '');
    return new RegExp(`^${escapeRegExp(base)}${globSource(steps.slice(plain))}$`);
  });
}

/** A folder's real path, and the one that the user went by if a link lies on it. */
export function spellingsOf(folder: string, logical: string | undefined): string[] {
  const real = realPath(folder);
  const linked = logical && realPath(resolve(logical)) === real ? [resolve(logical)] : [];
  return [...new Set([real, ...linked])].map(withSlashes);
}

export function ownersOfWorkingFolder(config: Config): string[] {
  const entries = isMap(config.auth.identities) ? config.auth.identities : {};
  const names = Object.keys(entries).filter((name) => (entries[name] as ValueMap | null)?.terraform);
  const paths = names.length > 0 ? spellingsOf(config.cwd, config.env.PWD) : [];
  return names.filter((name) => matchesAny(folderPatterns(config, name), paths));
}

/** Tells whether only other identities own the folder, or its own configuration removes the one that is named. */
export function keepsOutOfWorkingFolder(config: Config): (name: string) => boolean {
  const owners = new Set(ownersOfWorkingFolder(config));
  return (name) => valueAt(config.auth, ['identities', name]) === null || (owners.size > 0 && !owners.has(name));
}
