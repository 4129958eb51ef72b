// Puts a version into a component's folder, or takes it out. A state in that folder is never touched.

import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { jsonOf } from '../../../network/reply.js';
import { isFolder } from '../../../system/files.js';
import { digestAt, isState, pathsIn } from './contents.js';
import { DATA_FOLDER, isOfDependencies, isWrittenByRuns, RECORD_FILE } from './kept-files.js';
import { type SourceRecord, textOfRecord } from './record.js';
import type { SourceSite } from './site.js';
import { forgetVersions, type KeptVersion, removeEmpty, removeTree, withStaged } from './store.js';

const BACKEND_NOTE = v.object({ backend: v.object({}) });

export const pathsOf = (record: SourceRecord | undefined): string[] =>
  [...(record?.files ?? []), ...(record?.replacing ?? [])].map(([path]) => path);

/** `a/b/c` gives `a`, `a/b` and itself. */
const stepsTo = (path: string): string[] => path.split('/').map((_, at, steps) => steps.slice(0, at + 1).join('/'));

function filesUnder(folder: string, path: string): string[] {
  if (!lstatSync(join(folder, path)).isDirectory()) return [path];
  return readdirSync(join(folder, path)).flatMap((name) => filesUnder(folder, `${path}/${name}`));
}

/** What stands where the file is to be, or where a folder above it is. */
function inTheWayOf(folder: string, path: string): string[] {
  for (const step of stepsTo(path)) {
    const stats = lstatSync(join(folder, step), { throwIfNoEntry: false });
    if (!stats) return [];
    if (!stats.isDirectory()) return [step];
  }
  return filesUnder(folder, path);
}

/** The files that the version would overwrite, and that are not among those which may go. */
export function obstaclesTo({ record }: KeptVersion, { folder }: SourceSite, mayGo: string[]): string[] {
  const going = new Set(mayGo);
  const differing = record.files.filter(([path, digest]) => digestAt(folder, path) !== digest);
  const found = differing.flatMap(([path]) => inTheWayOf(folder, path));
  return [...new Set(found)].filter((path) => !going.has(path) && !isWrittenByRuns(path));
}

/** A path that leads through a link is left alone. */
function removeFile({ folder }: SourceSite, path: string): void {
  if (inTheWayOf(folder, path)[0] !== path) return;
  rmSync(join(folder, path));
  removeEmpty(dirname(join(folder, path)), folder);
}

function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  renameSync(from, to);
}

function writeRecord({ folder, store }: SourceSite, record: SourceRecord): void {
  const draft = join(store, 'record');
  writeFileSync(draft, textOfRecord(record));
  renameSync(draft, join(folder, RECORD_FILE));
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

/** The note of the backend that `init` leaves there looks like a state, and is none. */
function holdsState(site: SourceSite, name: string): boolean {
  const isNote = (path: string): boolean => v.is(BACKEND_NOTE, jsonOf(readFileSync(join(site.folder, path), 'utf8')));
  return (
    isFolder(join(site.folder, name)) &&
    filesUnder(site.folder, name).some((path) => isState(site, path) && !isNote(path))
  );
}

/** Returns the names of what stays in the folder. */
export function removeSource(site: SourceSite, record: SourceRecord | undefined): string[] {
  const { folder } = site;
  const going = [...pathsOf(record), ...[...pathsIn(site)].filter((path) => !isState(site, path))];
  if (record) writeRecord(site, { ...record, replacing: going.map((path) => [path, digestAt(folder, path) ?? '']) });
  for (const path of going) removeFile(site, path);
  if (!holdsState(site, DATA_FOLDER)) removeTree(join(folder, DATA_FOLDER));
  removeTree(join(folder, RECORD_FILE));
  forgetVersions(site);
  const inner = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  for (const { name } of inner) if (filesUnder(folder, name).length === 0) removeTree(join(folder, name));
  const left = readdirSync(folder);
  removeEmpty(folder, dirname(folder));
  return left;
}
