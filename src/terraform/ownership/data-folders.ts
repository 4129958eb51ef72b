// The data folder that an identity has to itself.
import { dirname, join } from 'node:path';
import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { under } from '../files/module.js';
import { type Binding, hasBackend } from './bindings.js';

/** An identity's name as that of a folder, which no other identity has on any file system. */
export function folderNameOf(name: string): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z\d_-]/g, '-')
    .slice(0, 64);
  return plain === name ? name : `${plain}-${digest(name).slice(0, 8)}`;
}

/** Relative, so that each module has its own, and inside the folder that git already ignores. */
export const ownDataFolder = (name: string, parent: string | undefined): string =>
  join(parent || '.terraform', 'tfauth', folderNameOf(name));

/** The one that an identity's plain run has in a folder. */
export const dataFolderIn = (folder: string, binding: Binding, { TF_DATA_DIR }: Environment): string =>
  under(folder, hasBackend(binding) ? ownDataFolder(binding.name, TF_DATA_DIR) : TF_DATA_DIR || '.terraform');

/** The `parent` that an identity's own folder was made from. */
export const parentOfOwn = (ownFolder: string): string => dirname(dirname(ownFolder));

/** TF_DATA_DIR as it was before it was set to some identity's own folder. */
export function sharedDataFolder({ TF_DATA_DIR }: Environment, all: Binding[]): string | undefined {
  const parent = TF_DATA_DIR && parentOfOwn(TF_DATA_DIR);
  const isOwn = all.some((binding) => hasBackend(binding) && ownDataFolder(binding.name, parent) === TF_DATA_DIR);
  return isOwn ? parent : TF_DATA_DIR;
}
