// On Windows a file cannot be replaced while another program, such as a virus scanner, has it open. By then the refresh
// token in it may be spent, so the new content is written beside it first, and counts from that moment.
import { readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { errnoOf } from '../errors.js';
import { isHeldOpen, whenReleased } from '../system/files.js';
import { replaceFile } from '../system/replace-file.js';

const PENDING = '.pending';
const WINDOWS = process.platform === 'win32';

/** The newest first. */
const versionsOf = (path: string): string[] => (WINDOWS ? [path + PENDING, path] : [path]);

export const listEntryFiles = (folder: string): string[] => [
  ...new Set(readdirSync(folder).map((name) => (WINDOWS ? name.replace(PENDING, '') : name))),
];

export function readEntryFile(path: string): Buffer | undefined {
  for (const version of versionsOf(path)) {
    try {
      return whenReleased(() => readFileSync(version));
    } catch (error) {
      if (errnoOf(error) !== 'ENOENT') throw error;
    }
  }
  return undefined;
}

export function writeEntryFile(path: string, content: Buffer): void {
  replaceFile(WINDOWS ? path + PENDING : path, content, 0o600);
  try {
    if (WINDOWS) renameSync(path + PENDING, path);
  } catch (error) {
    if (!isHeldOpen(error)) throw error;
  }
}

export function removeEntryFile(path: string): void {
  for (const version of versionsOf(path).reverse()) whenReleased(() => rmSync(version, { force: true }));
}

export const entryFileTime = (path: string): number | undefined =>
  versionsOf(path)
    .map((version) => statSync(version, { throwIfNoEntry: false })?.mtimeMs)
    .find(Boolean);
