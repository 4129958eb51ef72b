// A second folder for a component whose own is in use. It holds links, and lies among links to all that is around the
// real one, so that it has the same name, and `../modules` leads to the same files.

import { lstatSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { isFolder } from '../../system/files.js';
import { UNSAVED_FILE } from '../../terraform/ownership/unsaved-records.js';

/** Beside the components, and not in `.terraform`, which people delete, since a copy may hold a state that was not saved. */
export const COPIES = '.tfauth-copies';

export interface FolderCopy {
  /** The real folder, and one above it as far up as its modules may lie. */
  folder: string;
  root: string;
  /** Stands for `root`. */
  top: string;
}

export const pathInCopy = ({ folder, root, top }: FolderCopy): string => join(top, relative(root, folder));

/** Each folder from the root down, with the one that stands for it, and the name of the next. */
function levelsOf({ folder, root, top }: FolderCopy): [real: string, copied: string, next: string | undefined][] {
  const steps = relative(root, folder).split(sep).filter(Boolean);
  return [...steps, undefined].map((next, at) => [
    join(root, ...steps.slice(0, at)),
    join(top, ...steps.slice(0, at)),
    next,
  ]);
}

export const holdsUnsaved = (copy: FolderCopy): boolean =>
  Boolean(lstatSync(join(pathInCopy(copy), UNSAVED_FILE), { throwIfNoEntry: false })?.isFile());

/** A file is moved in one step, since the run that has the real folder may read it at any time, as it does the lock file. */
function moveBack(from: string, to: string): void {
  const [made, there] = [lstatSync(from), statSync(to, { throwIfNoEntry: false })];
  if (made.isDirectory() && there?.isDirectory())
    for (const name of readdirSync(from)) moveBack(join(from, name), join(to, name));
  else if (made.mtimeMs >= (there?.mtimeMs ?? 0)) renameSync(from, to);
}

/** What Terraform has made in it goes to the real folder, apart from `generated`. A state that was not saved stays. */
export function emptyCopy(copy: FolderCopy, generated: string[]): void {
  for (const [real, copied, next] of levelsOf(copy).filter(([, each]) => isFolder(each))) {
    for (const entry of readdirSync(copied, { withFileTypes: true })) {
      const { name } = entry;
      if (name === next || (!next && name === UNSAVED_FILE && entry.isFile())) continue;
      if (!entry.isSymbolicLink() && (next || !generated.includes(name)))
        moveBack(join(copied, name), join(real, name));
      rmSync(join(copied, name), { recursive: true, force: true });
    }
  }
  if (!holdsUnsaved(copy)) rmSync(copy.top, { recursive: true, force: true });
}

/** `leftOut` are the names in the folder itself that get no link. */
export function fillCopy(copy: FolderCopy, leftOut: string[]): void {
  mkdirSync(pathInCopy(copy), { recursive: true });
  writeFileSync(join(dirname(copy.top), '.gitignore'), '*\n');
  for (const [real, copied, next] of levelsOf(copy)) {
    const skipped = [COPIES, ...(next ? [next] : [UNSAVED_FILE, ...leftOut])];
    for (const name of readdirSync(real))
      if (!skipped.includes(name)) symlinkSync(join(real, name), join(copied, name));
  }
}
