// Where Terraform runs for a component. Each stack needs its own generated files beside the module's, so one run at a
// time has the component's folder, and any other works in a copy.

import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isTfauthError, messageOf, TfauthError } from '../../errors.js';
import { takeLock, tryLock } from '../../store/lock.js';
import { isWithin } from '../../system/paths.js';
import { GENERATED_FILES } from '../../terraform/ownership/component.js';
import { folderNameOf } from '../../terraform/ownership/data-folders.js';
import { hasUnsaved } from '../../terraform/ownership/unsaved-records.js';
import {
  COPIES,
  copiedFolders,
  emptyCopy,
  type FolderCopy,
  fillCopy,
  holdsUnsaved,
  pathInCopy,
} from './folder-copy.js';

const MOST_COPIES = 8;

export interface FolderRequest {
  folder: string;
  root: string;
  /** Tells the stack and the component from any other. */
  key: string;
  /** The content of the files that it gets, by name. */
  generated: Map<string, string>;
  /** Whether a file of such a name, if it does not get its own, can only be another stack's. */
  isOthers(name: string): boolean;
  /** Given for a local state: its path, if that is known. */
  localState?: { path: string | undefined };
  onWait(): void;
}

export interface WorkFolder {
  path: string;
  /** Puts the generated files there. */
  prepare(): void;
  release(): void;
}

const ownPath = (folder: string, ...names: string[]): string =>
  join(folder, '.terraform', 'tfauth', '.folder', ...names);

const namesToReplace = ({ generated, isOthers }: FolderRequest, mayBeThere: (name: string) => boolean): string[] =>
  GENERATED_FILES.filter((name) => generated.has(name) || (mayBeThere(name) && isOthers(name)));

function writeGenerated(path: string, { generated }: FolderRequest): void {
  for (const [name, content] of generated) writeFileSync(join(path, name), content, { mode: 0o600, flag: 'wx' });
}

/** It also makes good what a run that was killed has left. */
function restore(folder: string): void {
  for (const name of GENERATED_FILES) {
    const [before, absence] = [ownPath(folder, name), ownPath(folder, `${name}.absent`)];
    if (existsSync(absence)) rmSync(join(folder, name), { force: true });
    else if (existsSync(before)) renameSync(before, join(folder, name));
    rmSync(absence, { force: true });
  }
}

function ownFolder(request: FolderRequest, unlock: () => void): WorkFolder {
  const { folder } = request;
  const isThere = (name: string): boolean => existsSync(join(folder, name));
  function prepare(): void {
    restore(folder);
    for (const name of namesToReplace(request, isThere)) {
      if (isThere(name)) renameSync(join(folder, name), ownPath(folder, name));
      else writeFileSync(ownPath(folder, `${name}.absent`), '');
    }
    writeGenerated(folder, request);
  }
  return { path: folder, prepare, release: () => releasing(() => restore(folder), unlock) };
}

function copiedFolder(request: FolderRequest, copy: FolderCopy, unlock: () => void): WorkFolder {
  const path = pathInCopy(copy);
  function prepare(): void {
    emptyCopy(copy);
    // The state has to be reached through a link from the start, or it would be written into the copy.
    if (request.localState?.path) mkdirSync(dirname(request.localState.path), { recursive: true });
    // The run that has the real folder may write its own files at any moment.
    const leftOut = namesToReplace(request, () => true);
    fillCopy(copy, leftOut);
    writeGenerated(path, request);
  }
  return { path, prepare, release: () => releasing(() => emptyCopy(copy), unlock) };
}

function releasing(tidy: () => void, unlock: () => void): void {
  try {
    tidy();
  } finally {
    unlock();
  }
}

/** Windows lets few people make links. A state that lies directly in one of the copied folders has no link to go by. */
function mayCopy({ folder, root, localState }: FolderRequest): boolean {
  if (process.platform === 'win32' || hasUnsaved(folder) || !isWithin(folder, root)) return false;
  const parent = localState?.path && dirname(localState.path);
  return !localState || Boolean(parent && isWithin(parent, root) && !copiedFolders({ folder, root }).has(parent));
}

async function take(request: FolderRequest): Promise<WorkFolder> {
  const { folder, root, key, onWait } = request;
  const copies = Array.from({ length: MOST_COPIES }, (_, at): [FolderCopy, string] => {
    const name = `${folderNameOf(key)}-${at + 1}`;
    return [{ folder, root, top: join(dirname(folder), COPIES, name) }, ownPath(folder, `${name}.lock`)];
  });
  // The guard looks for a state that was not saved where Terraform runs, so the component has to go back there.
  const unsaved = copies.find(([copy]) => holdsUnsaved(copy));
  if (unsaved) return copiedFolder(request, unsaved[0], await takeLock(unsaved[1], onWait));
  const own = await tryLock(ownPath(folder, 'lock'));
  if (own) return ownFolder(request, own);
  for (const [copy, lock] of mayCopy(request) ? copies : []) {
    const unlock = await tryLock(lock);
    if (unlock) return copiedFolder(request, copy, unlock);
  }
  return ownFolder(request, await takeLock(ownPath(folder, 'lock'), onWait));
}

function cannotWrite(folder: string, cause: unknown): unknown {
  if (isTfauthError(cause)) return cause;
  return new TfauthError('store', `cannot write the generated files for ${folder}: ${messageOf(cause)}`, {
    hint: 'Check that you may write to that folder, and that there is room.',
    cause,
  });
}

function writingIn(folder: string, step: () => void): void {
  try {
    step();
  } catch (cause) {
    throw cannotWrite(folder, cause);
  }
}

export async function takeWorkFolder(request: FolderRequest): Promise<WorkFolder> {
  const { folder } = request;
  const { path, prepare, release } = await take(request).catch((cause) => Promise.reject(cannotWrite(folder, cause)));
  return { path, prepare: () => writingIn(folder, prepare), release: () => writingIn(folder, release) };
}

/** For a file that is to stay in the folder. A run that has the folder would put back what was there before. */
export async function whileFolderIsFree(folder: string, onWait: () => void, write: () => void): Promise<void> {
  const unlock = await takeLock(ownPath(folder, 'lock'), onWait).catch((cause) =>
    Promise.reject(cannotWrite(folder, cause)),
  );
  function replace(): void {
    restore(folder);
    write();
  }
  releasing(() => writingIn(folder, replace), unlock);
}
