// Terragrunt's folders on disk: its units, the caches in which it runs Terraform, and its copies of a repository.
import { type Dirent, readdirSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { gitRootOf } from '../../config/find-files.js';
import { sha1 } from '../../system/crypto.js';
import { isFile, realPath } from '../../system/files.js';
import { ancestorsOf, withSlashes } from '../../system/paths.js';

export const DEFAULT_CACHE = '.terragrunt-cache';
const NEVER_ENTERED = ['.git', '.terraform', 'node_modules', DEFAULT_CACHE];
/** A stack's file stands for the units that Terragrunt will generate beneath it. */
export const UNIT_FILES = ['terragrunt.hcl', 'terragrunt.hcl.json', 'terragrunt.stack.hcl'];

/** `config` is the path that `--config` gives, whose name then counts in every folder. */
export const isUnit = (folder: string, config?: string): boolean =>
  [...UNIT_FILES, ...(config ? [basename(config)] : [])].some((name) => isFile(join(folder, name)));

/** Terragrunt downloads a unit's source to `<download folder>/<the unit's key>/<the source's key>`, and marks it. */
export const isCachedSource = (folder: string): boolean =>
  /^[\w-]{27}$/.test(basename(dirname(folder))) && isFile(join(folder, '.terragrunt-source-version'));

/** The key of the unit in whose cache a folder lies, wherever the download folder is. */
export function cacheKeyOf(folder: string): string | undefined {
  const source = ancestorsOf(folder).find(isCachedSource);
  return source && basename(dirname(source));
}

/** A real path as a program reaches it that started in `pwd`, which may lead through a link. */
export const spelledFrom = (pwd: string | undefined, folder: string): string =>
  pwd ? resolve(pwd, relative(realPath(pwd), folder)) : folder;

/** The key is a digest of the path as Terragrunt spelled it. */
export function hasCacheKey(folder: string, key: string, pwd: string | undefined): boolean {
  const spellings = [folder, spelledFrom(pwd, folder)].flatMap((path) => [path, withSlashes(path)]);
  return spellings.some((path) => sha1(path).toString('base64url') === key);
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    // Terragrunt cannot find a unit there either.
    return [];
  }
}

/** The units in and below a folder. */
export function findUnits(root: string, config?: string): string[] {
  const folders = [root];
  for (const folder of folders) {
    const below = entriesOf(folder).filter((entry) => entry.isDirectory() && !NEVER_ENTERED.includes(entry.name));
    folders.push(...below.map(({ name }) => join(folder, name)).filter((path) => !isCachedSource(path)));
  }
  return folders.filter((folder) => isUnit(folder, config));
}

/** A filter on git's history runs units in a temporary copy of the repository that `start` is in. */
export function outsideWorktree(folder: string, start: string): string {
  const [copy, original] = [gitRootOf(folder), gitRootOf(start)];
  const isCopy = copy && original && basename(copy).startsWith('terragrunt-worktree-') && isFile(join(copy, '.git'));
  return isCopy ? join(original, relative(copy, folder)) : folder;
}
