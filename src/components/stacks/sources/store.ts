// The versions that a component's folder has had. They are kept beside it, so that going back to one needs no network,
// and gives the very files that were planned with.

import { chmodSync, copyFileSync, mkdirSync, renameSync, rmdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isTfauthError, messageOf, TfauthError } from '../../../errors.js';
import { digestOfFile, editsIn } from './contents.js';
import { RECORD_FILE } from './kept-files.js';
import { readRecord, type SourceRecord, textOfRecord } from './record.js';
import type { Selection } from './selection.js';
import type { SourceSite } from './site.js';

export interface KeptVersion {
  folder: string;
  record: SourceRecord;
}

const folderOfVersion = ({ store, source }: SourceSite): string => join(store, 'versions', source.key);

export const removeTree = (path: string): void => rmSync(path, { recursive: true, force: true, maxRetries: 3 });

export function cannotWrite({ shownFolder }: SourceSite, cause: unknown): unknown {
  if (isTfauthError(cause)) return cause;
  return new TfauthError('store', `cannot write the files of ${shownFolder}: ${messageOf(cause)}`, {
    hint: 'Check that you may read and write to that folder and the one above it, and that there is room.',
    cause,
  });
}

/** Removes a folder, and then each one above it that lies within `top`, for as long as they are empty. */
export function removeEmpty(folder: string, top: string): void {
  try {
    for (let path = folder; path.length > top.length; path = dirname(path)) rmdirSync(path);
  } catch {
    // Something is in it.
  }
}

/** Has `use` take the copies from a folder on the component's own file system, from which each can be moved in one step. */
export function withStaged(site: SourceSite, files: Selection, use: (staging: string) => void): void {
  const staging = join(site.store, 'staging');
  removeTree(staging);
  try {
    for (const [path, from] of files) {
      const to = join(staging, path);
      mkdirSync(dirname(to), { recursive: true });
      copyFileSync(from, to);
      chmodSync(to, statSync(from).mode & 0o100 ? 0o755 : 0o644);
    }
    use(staging);
  } finally {
    removeTree(staging);
  }
}

/** Undefined unless it is there and whole. */
export function readKept(site: SourceSite): KeptVersion | undefined {
  const folder = folderOfVersion(site);
  const record = readRecord(folder);
  return record && editsIn(folder, record).length === 0 ? { folder, record } : undefined;
}

export function keep(site: SourceSite, files: Selection, commit: string | undefined): KeptVersion {
  const { key, shown: uri, version: ref } = site.source;
  const folder = folderOfVersion(site);
  const record: SourceRecord = { version: 1, key, uri, ref, commit, files: [] };
  withStaged(site, files, (staging) => {
    record.files = [...files.keys()].map((path) => [path, digestOfFile(join(staging, path))]);
    writeFileSync(join(staging, RECORD_FILE), textOfRecord(record));
    writeFileSync(join(site.store, '.gitignore'), '*\n');
    mkdirSync(dirname(folder), { recursive: true });
    removeTree(folder);
    renameSync(staging, folder);
  });
  return { folder, record };
}

export function forgetVersions({ store }: SourceSite): void {
  for (const name of ['versions', '.gitignore']) removeTree(join(store, name));
}
