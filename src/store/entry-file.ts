// On Windows a file cannot be replaced while another program, such as a virus scanner, has it open. By then the refresh
// token in it may be spent, so the new content is written beside it first, and counts from that moment.
import { chownSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { errnoOf } from '../errors.js';
import { randomBytes } from '../system/crypto.js';
import { isHeldOpen, whenReleased } from '../system/files.js';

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

/** A nearly full disk takes part of a write without an error, and `replaceFile` would put that part in the entry's place. */
function replaceWhole(path: string, content: Buffer): void {
  const draft = `${path}.${randomBytes(6).toString('hex')}`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(draft, content, { mode: 0o600, flush: true });
    // Under sudo the entry must stay its owner's.
    const earlier = process.getuid?.() === 0 ? statSync(path, { throwIfNoEntry: false }) : undefined;
    if (earlier && earlier.uid !== 0) chownSync(draft, earlier.uid, earlier.gid);
    whenReleased(() => renameSync(draft, path));
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

export async function writeEntryFile(path: string, content: Buffer): Promise<void> {
  replaceWhole(WINDOWS ? path + PENDING : path, content);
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
