// Changes single files in a component's folder, and never writes through a link.

import { lstatSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { RECORD_FILE } from './kept-files.js';
import { type SourceRecord, textOfRecord } from './record.js';
import type { SourceSite } from './site.js';
import { removeEmpty } from './store.js';

/** `a/b/c` gives `a`, `a/b` and itself. */
const stepsTo = (path: string): string[] => path.split('/').map((_, at, steps) => steps.slice(0, at + 1).join('/'));

export function filesUnder(folder: string, path: string): string[] {
  if (!lstatSync(join(folder, path)).isDirectory()) return [path];
  return readdirSync(join(folder, path)).flatMap((name) => filesUnder(folder, `${path}/${name}`));
}

/** What stands where the file is to be, or where a folder above it is. */
export function inTheWayOf(folder: string, path: string): string[] {
  for (const step of stepsTo(path)) {
    const stats = lstatSync(join(folder, step), { throwIfNoEntry: false });
    if (!stats) return [];
    if (!stats.isDirectory()) return [step];
  }
  return filesUnder(folder, path);
}

/** A path that leads through a link is left alone. */
export function removeFile({ folder }: SourceSite, path: string): void {
  if (inTheWayOf(folder, path)[0] !== path) return;
  rmSync(join(folder, path));
  removeEmpty(dirname(join(folder, path)), folder);
}

export function move(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  renameSync(from, to);
}

export function writeRecord({ folder, store }: SourceSite, record: SourceRecord): void {
  const draft = join(store, 'record');
  writeFileSync(draft, textOfRecord(record));
  renameSync(draft, join(folder, RECORD_FILE));
}
