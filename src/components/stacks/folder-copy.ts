// A second folder for a component whose own is in use. It holds links, and lies among links to all that is around the
// real one, so that it has the same name, and `../modules` leads to the same files.

import { lstatSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { isFolder } from '../../system/files.js';
import { ancestorsOf, isWithin } from '../../system/paths.js';
import { declarationsOf, localSourceOf } from '../../terraform/files/declarations.js';
import { GENERATED_FILES } from '../../terraform/ownership/component.js';
import { UNSAVED_FILE } from '../../terraform/ownership/unsaved-records.js';

/** A copy may hold a state that was not saved, so it does not lie in `.terraform`, which people delete. */
export const COPIES = '.tfauth-copies';

export interface FolderCopy {
  /** The real folder, and one above it as far up as its modules may lie. */
  folder: string;
  root: string;
  /** Stands for `root`. */
  top: string;
}

const inCopy = ({ root, top }: FolderCopy, path: string): string => join(top, relative(root, path));

export const pathInCopy = (copy: FolderCopy): string => inCopy(copy, copy.folder);

/**
 * Those that are folders in the copy, and not links: the component's, those of its local modules, and all above these.
 * Terraform follows a link to a module, and `path.module` would then be another text.
 */
export function copiedFolders({ folder, root }: Omit<FolderCopy, 'top'>): Set<string> {
  const modules = new Set([folder]);
  // The loop also visits what it adds.
  for (const module of modules)
    for (const call of Object.values(declarationsOf(module, true).module))
      modules.add(localSourceOf(module, call) ?? folder);
  return new Set([...modules].flatMap(ancestorsOf).filter((each) => isWithin(each, root) && isFolder(each)));
}

export const holdsUnsaved = (copy: FolderCopy): boolean =>
  Boolean(lstatSync(join(pathInCopy(copy), UNSAVED_FILE), { throwIfNoEntry: false })?.isFile());

/** A file is moved in one step, since the run that has the real folder may be reading it. */
function moveBack(from: string, to: string, kept: string): void {
  const [made, there] = [lstatSync(from), statSync(to, { throwIfNoEntry: false })];
  if (from === kept && made.isFile()) return;
  if (made.isDirectory() && there?.isDirectory())
    for (const name of readdirSync(from)) moveBack(join(from, name), join(to, name), kept);
  else if (made.isSymbolicLink() || made.mtimeMs < (there?.mtimeMs ?? 0)) rmSync(from, { recursive: true });
  else renameSync(from, to);
}

/** What Terraform has made in it goes to the real folders. A state that was not saved stays, and so its folder does. */
export function emptyCopy(copy: FolderCopy): void {
  if (!isFolder(copy.top)) return;
  for (const name of GENERATED_FILES) rmSync(join(pathInCopy(copy), name), { force: true });
  moveBack(copy.top, copy.root, join(pathInCopy(copy), UNSAVED_FILE));
  if (!holdsUnsaved(copy)) rmSync(copy.top, { recursive: true, force: true });
}

/** `leftOut` are the names in the component's own folder that get no link. */
export function fillCopy(copy: FolderCopy, leftOut: string[]): void {
  const folders = copiedFolders(copy);
  const skipped = new Set([...folders, ...[UNSAVED_FILE, ...leftOut].map((name) => join(copy.folder, name))]);
  mkdirSync(copy.top, { recursive: true });
  writeFileSync(join(dirname(copy.top), '.gitignore'), '*\n');
  for (const folder of folders) {
    mkdirSync(inCopy(copy, folder), { recursive: true });
    const paths = readdirSync(folder).flatMap((name) => (name === COPIES ? [] : join(folder, name)));
    for (const path of paths) if (!skipped.has(path)) symlinkSync(path, inCopy(copy, path));
  }
}
