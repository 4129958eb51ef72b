// Puts a version into a component's folder. A state in that folder is never touched.

import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isFolder } from '../../../system/files.js';
import { digestAt, pathsIn } from './contents.js';
import { filesUnder, inTheWayOf, move, removeFile, writeRecord } from './folder-files.js';
import { isOfDependencies, isWrittenByRuns, RECORD_FILE } from './kept-files.js';
import { type SourceRecord, textOfRecord } from './record.js';
import type { SourceSite } from './site.js';
import { type KeptVersion, removeEmpty, removeTree, withStaged } from './store.js';

/** The files that the version would overwrite, and that are not among those which may go. */
export function obstaclesTo({ record }: KeptVersion, { folder }: SourceSite, mayGo: string[]): string[] {
  const going = new Set(mayGo);
  const differing = record.files.filter(([path, digest]) => digestAt(folder, path) !== digest);
  const found = differing.flatMap(([path]) => inTheWayOf(folder, path));
  return [...new Set(found)].filter((path) => !going.has(path) && !isWrittenByRuns(path));
}

const dependenciesOf = ({ store }: SourceSite, { key }: SourceRecord): string =>
  join(store, 'versions', `${key}.dependencies`);

/** Two versions may need different providers and charts, so each has its own lock files. */
function putDependenciesAside(site: SourceSite, record: SourceRecord): void {
  for (const path of [...pathsIn(site)].filter(isOfDependencies)) {
    move(join(site.folder, path), join(dependenciesOf(site, record), path));
    removeEmpty(dirname(join(site.folder, path)), site.folder);
  }
}

function bringDependenciesBack(site: SourceSite, record: SourceRecord): void {
  const aside = dependenciesOf(site, record);
  if (!isFolder(aside)) return;
  for (const path of readdirSync(aside).flatMap((name) => filesUnder(aside, name)))
    if (inTheWayOf(site.folder, path).every((each) => each === path)) move(join(aside, path), join(site.folder, path));
  removeTree(aside);
}

export interface Replacement {
  /** The folder's record so far. */
  before: SourceRecord | undefined;
  /** The paths that make way. */
  going: string[];
}

/** The record says first what is being replaced, so that a folder which a kill leaves half done is finished, and not run. */
function replaceFiles(site: SourceSite, record: SourceRecord, staging: string, { before, going }: Replacement): void {
  const { folder } = site;
  const replacing = going.map((path): [string, string] => [path, digestAt(folder, path) ?? '']);
  if (before && before.key !== record.key) {
    writeRecord(site, { ...before, replacing });
    putDependenciesAside(site, before);
  }
  writeRecord(site, { ...record, replacing });
  for (const path of going) removeFile(site, path);
  for (const [path] of record.files) {
    if (isFolder(join(folder, path)) && filesUnder(folder, path).length === 0) removeTree(join(folder, path));
    move(join(staging, path), join(folder, path));
  }
  bringDependenciesBack(site, record);
  writeRecord(site, record);
}

export function install(site: SourceSite, { folder: kept, record }: KeptVersion, replacement: Replacement): void {
  const files = new Map(record.files.map(([path]) => [path, join(kept, path)]));
  withStaged(site, files, (staging) => {
    if (existsSync(site.folder)) return replaceFiles(site, record, staging, replacement);
    writeFileSync(join(staging, RECORD_FILE), textOfRecord(record));
    renameSync(staging, site.folder);
  });
}

/** For a folder that has the version's files already. */
export const adopt = (site: SourceSite, { record }: KeptVersion): void => writeRecord(site, record);
