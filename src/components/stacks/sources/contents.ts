// What a component's folder holds, beside what its record says. No link in it is followed.

import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { digest } from '../../../system/digest.js';
import { isFolder, realPath } from '../../../system/files.js';
import { isReserved, isWrittenByRuns, looksLikeState } from './kept-files.js';
import { readRecord, type SourceRecord } from './record.js';
import type { SourceSite } from './site.js';

/** `unknown` is a folder with files and no record, such as Atmos leaves. */
export type FolderStatus = 'missing' | 'fetched' | 'edited' | 'other-version' | 'unknown';

export interface Contents {
  status: FolderStatus;
  record: SourceRecord | undefined;
  /** The recorded files that are not as they were fetched. */
  edits: string[];
}

export const digestOfFile = (file: string): string => digest(readFileSync(file));

/** Undefined where there is no plain file. `folder` is a real path. */
export function digestAt(folder: string, path: string): string | undefined {
  const file = join(folder, path);
  const isReachable = isFolder(dirname(file)) && realPath(dirname(file)) === dirname(file);
  return isReachable && lstatSync(file, { throwIfNoEntry: false })?.isFile() ? digestOfFile(file) : undefined;
}

/** Each file and link, apart from those with reserved names, and from the folders of other components. */
export function* pathsIn(site: SourceSite, prefix = ''): Generator<string> {
  if (!isFolder(site.folder)) return;
  for (const entry of readdirSync(join(site.folder, prefix), { withFileTypes: true })) {
    const path = prefix + entry.name;
    if (isReserved(entry.name)) continue;
    if (!entry.isDirectory()) yield path;
    else if (!site.isOfOtherComponent(join(site.folder, path))) yield* pathsIn(site, `${path}/`);
  }
}

export const isState = ({ folder }: SourceSite, path: string): boolean =>
  lstatSync(join(folder, path)).isFile() && looksLikeState(join(folder, path));

/** Those that somebody has put there, from a source or by hand. */
export function* ownPathsIn(site: SourceSite): Generator<string> {
  for (const path of pathsIn(site)) if (!isWrittenByRuns(path) && !isState(site, path)) yield path;
}

/** While files are being replaced, each may be the old one, the new one or absent. */
export function editsIn(folder: string, { files, replacing }: SourceRecord): string[] {
  const known = [...files, ...(replacing ?? [])];
  const sound = new Set(known.map((entry) => entry.join('\0')));
  return [...new Set(known.map(([path]) => path))].filter((path) => {
    const found = digestAt(folder, path);
    return !isWrittenByRuns(path) && (found === undefined ? !replacing : !sound.has(`${path}\0${found}`));
  });
}

export function readContents(site: SourceSite): Contents {
  const record = readRecord(site.folder);
  const edits = record ? editsIn(site.folder, record) : [];
  const hasOwnFile = record?.files.some(([path]) => !isWrittenByRuns(path) && digestAt(site.folder, path));
  if (!hasOwnFile && ownPathsIn(site).next().done) return { status: 'missing', record, edits: [] };
  if (!record) return { status: 'unknown', record, edits };
  if (record.key !== site.source.key || record.replacing) return { status: 'other-version', record, edits };
  return { status: edits.length > 0 ? 'edited' : 'fetched', record, edits };
}

/** Of a folder that tfauth has not fetched, that is not known. */
export const lacksVersion = ({ status }: Contents): boolean => status === 'missing' || status === 'other-version';
