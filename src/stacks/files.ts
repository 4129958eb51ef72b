// All that manifests take from outside. It goes through here, so that it can be noted, or read at another commit.

import { type Dirent, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { errnoOf, isTfauthError, messageOf, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { isFile, isFolder, readUserText } from '../system/files.js';
import { broken } from './faults.js';

/** The names in a folder, in order. */
export interface Listing {
  files: string[];
  folders: string[];
}

export interface ProjectFiles {
  /** Undefined where there is no such file. */
  read(path: string): string | undefined;
  /** Empty where there is no such folder. */
  list(folder: string): Listing;
  variable(name: string): string | undefined;
}

/** Has a function work out its result once for each key. */
export function remembering<Key, Result>(work: (key: Key) => Result): (key: Key) => Result {
  const known = new Map<Key, Result>();
  return (key) => {
    if (!known.has(key)) known.set(key, work(key));
    return known.get(key) as Result;
  };
}

function entriesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (cause) {
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP'].includes(errnoOf(cause) ?? '')) return [];
    throw new TfauthError('config', `cannot read ${folder}: ${messageOf(cause)}`, { hint: 'Check its permissions.' });
  }
}

function listOnDisk(folder: string): Listing {
  const listing: Listing = { files: [], folders: [] };
  for (const entry of entriesIn(folder)) {
    const linked = entry.isSymbolicLink() && join(folder, entry.name);
    if (linked ? isFolder(linked) : entry.isDirectory()) listing.folders.push(entry.name);
    else if (linked ? isFile(linked) : entry.isFile()) listing.files.push(entry.name);
  }
  return { files: listing.files.sort(), folders: listing.folders.sort() };
}

/** One that is too large, or closed to us, is a fault of just the manifests that reach it. */
function readOnDisk(file: string): string | undefined {
  try {
    return isFile(file) ? readUserText(file) : undefined;
  } catch (error) {
    throw isTfauthError(error) ? broken({ file, line: 1 }, error.message, error.hint ?? '') : error;
  }
}

/** Each file is read once, so one command sees one version of it. */
export const filesOnDisk = (env: Environment): ProjectFiles => ({
  read: remembering(readOnDisk),
  list: remembering(listOnDisk),
  variable: (name) => (Object.hasOwn(env, name) ? env[name] : undefined),
});
