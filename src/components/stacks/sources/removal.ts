// Takes a source's files out of a component's folder. A state in that folder is never touched.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { jsonOf } from '../../../network/reply.js';
import { isFolder } from '../../../system/files.js';
import { digestAt, isState, pathsIn } from './contents.js';
import { filesUnder, removeFile, writeRecord } from './folder-files.js';
import { DATA_FOLDER, RECORD_FILE } from './kept-files.js';
import { pathsOf, type SourceRecord } from './record.js';
import type { SourceSite } from './site.js';
import { forgetVersions, removeEmpty, removeTree } from './store.js';

const BACKEND_NOTE = v.object({ backend: v.object({}) });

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
