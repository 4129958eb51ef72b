// Finds the layers below a folder.
import { existsSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { listFolder } from '../../config/find-files.js';
import { TfauthError } from '../../errors.js';
import { isFolder, realPath } from '../../system/files.js';
import { isWithin, withSlashes } from '../../system/paths.js';
import { declaredBackend, moduleFiles, unparsedBackendFile } from '../files/module.js';
import { isCachedSource } from '../terragrunt/folders.js';

const NEVER_A_LAYER = /^(?:\..*|modules|node_modules)$/;
const MOST_FOLDERS = 50_000;

export const LAYER_HINT = 'A layer has a backend block, or a name that starts with a digit.';

export interface Layer {
  /** Its path from where the search began, with forward slashes. */
  name: string;
  path: string;
  /** Given for a component of a stack, which its folder does not tell from the others. */
  key?: string;
  /** Given for a component that is fetched: stands for its files, since its folder may hold another stack's version. */
  source?: string;
}

/** `2-` comes before `10-`, and a folder before those in it. */
function naturally(left: Layer, right: Layer): number {
  const key = ({ name }: Layer): string =>
    name.replace(/\d+/g, (digits) => digits.padStart(20, '0')).replaceAll('/', '\0');
  return key(left) < key(right) ? -1 : 1;
}

export function findLayers(root: string, isLayer: (folder: string) => boolean, most = MOST_FOLDERS): Layer[] {
  const [folders, seen] = [[root], new Set([realPath(root)])];
  for (const folder of folders) {
    for (const path of listFolder(folder)
      .filter((name) => !NEVER_A_LAYER.test(name))
      .map((name) => join(folder, name))) {
      if (
        !isFolder(path) ||
        isCachedSource(path) ||
        seen.has(realPath(path)) ||
        isWithin(realPath(root), realPath(path))
      )
        continue;
      seen.add(realPath(path));
      folders.push(path);
    }
    if (folders.length > most)
      throw new TfauthError('usage', `${root} has more than ${most.toLocaleString('en-US')} folders`, {
        hint: 'Run it in the folder that holds the layers.',
      });
  }
  return folders
    .slice(1)
    .filter(isLayer)
    .map((path) => ({ name: withSlashes(relative(root, path)), path }))
    .sort(naturally);
}

export const hasModule = (folder: string): boolean => moduleFiles(folder, true).length > 0;

/** A folder whose backend cannot be read must not be passed over in silence. */
export const isTerraformLayer = (folder: string): boolean =>
  hasModule(folder) &&
  Boolean(/^\d/.test(basename(folder)) || declaredBackend(folder, true) || unparsedBackendFile(folder, true));

const hasLocalState = (folder: string): boolean =>
  ['terraform.tfstate', 'terraform.tfstate.d'].some((name) => existsSync(join(folder, name)));

const isRootModule = (folder: string): boolean =>
  isTerraformLayer(folder) || (hasLocalState(folder) && hasModule(folder));

/** The folder itself, named `.`, and all those below it. */
export const foldersFrom = (root: string): Layer[] => [{ name: '.', path: root }, ...findLayers(root, () => true)];

/** The layers, and the folders that Terraform has left a state in. Above those, bare Terraform files may only be shared ones. */
export function rootModulesAmong(folders: Layer[]): Layer[] {
  const known = folders.filter(({ path }) => isRootModule(path));
  return known.length > 0 ? known : folders.filter(({ name, path }) => name === '.' && hasModule(path));
}
