// What identities lay claim to. Those that are not running are read unchecked, so that a broken one still guards.
import { isAbsolute, normalize, sep } from 'node:path';
import { entriesOf, pathOf } from '../config/entries.js';
import { scalarOf } from '../config/env-tag.js';
import type { Config } from '../config/load.js';
import { folderOf } from '../config/problems.js';
import { isMap, valueAt } from '../config/value.js';
import { realPath } from '../system/files.js';
import { resolvePath } from '../system/paths.js';

const MODULE = '{module}';

export type FileKey = 'var_files' | 'backend_config';

function listed(config: Config, name: string, key: string): string[] {
  const value = valueAt(config.auth, ['identities', name, 'terraform', key]);
  return [value].flat().flatMap((item) => scalarOf(item, config.env) ?? []);
}

/** The identities that have a `terraform` block. */
export function claimants(config: Config): string[] {
  const entries = entriesOf(config, 'identities');
  return Object.keys(entries).filter((name) => isMap(valueAt(entries[name], ['terraform'])));
}

export const workspacesOf = (config: Config, name: string): string[] => [
  ...listed(config, name, 'workspace'),
  ...listed(config, name, 'allowed_workspaces'),
];

export function matchesWorkspace(pattern: string, workspace: string): boolean {
  const source = pattern
    .replace(/[^\w*?]/g, '\\$&')
    .replace(/\*+/g, '.*')
    .replaceAll('?', '.');
  return new RegExp(`^${source}$`).test(workspace);
}

/** Allowing every workspace claims none. */
export function workspaceOwners(config: Config, workspace: string): string[] {
  return claimants(config).filter((name) =>
    workspacesOf(config, name).some((pattern) => pattern !== '*' && matchesWorkspace(pattern, workspace)),
  );
}

/** Not `resolve`, which would drop a `..` that follows a symlink before the system sees it. */
export const under = (folder: string, path: string): string => (isAbsolute(path) ? path : `${folder}${sep}${path}`);

/** With `module` as `.`, a path under `{module}` stays relative, and so follows Terraform into any folder. */
export function filesOf(config: Config, name: string, key: FileKey, module: string): string[] {
  const folder = folderOf(config, [...pathOf({ section: 'identities', name }), 'terraform', key]);
  return listed(config, name, key).map((path) =>
    path.startsWith(MODULE) ? module + path.slice(MODULE.length) : resolvePath(path, folder, config.env),
  );
}

export function fileOwners(config: Config, key: FileKey, path: string, module: string): string[] {
  const real = realPath(under(module, path));
  return claimants(config).filter(
    (name) =>
      filesOf(config, name, key, module).some((owned) => realPath(owned) === real) ||
      // The same file of another module.
      listed(config, name, key).some(
        (owned) =>
          owned.startsWith(`${MODULE}/`) &&
          !owned.includes('..') &&
          real.endsWith(normalize(owned.slice(MODULE.length))),
      ),
  );
}
