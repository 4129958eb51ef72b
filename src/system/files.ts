import {
  closeSync,
  fstatSync,
  lstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  readSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { errnoOf, messageOf, TfauthError } from '../errors.js';
import { pause } from './pause.js';

const MAX_FILE_BYTES = 16 * 1024 * 1024;
const HELD_OPEN_MS = 5000;

export const isFile = (path: string): boolean => kindOf(path) === 'file';
export const isFolder = (path: string): boolean => kindOf(path) === 'folder';

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) return 'folder';
    return stats?.isFile() ? 'file' : undefined;
  } catch {
    return undefined;
  }
}

/** With symlinks followed, where the file exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** Undefined for what is no link. */
export function linkTarget(path: string): string | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Reads a file that a user wrote, refusing one past the size limit before it fills memory. */
export function readUserBytes(path: string): Buffer {
  let bytes: Buffer | undefined;
  try {
    const descriptor = openSync(path, 'r');
    try {
      const stats = fstatSync(descriptor);
      if (stats.size <= MAX_FILE_BYTES) bytes = stats.isFile() ? readFileSync(descriptor) : readStream(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (cause) {
    const reason = errnoOf(cause) === 'ENOENT' ? 'no such file' : messageOf(cause);
    throw new TfauthError('config', `cannot read ${path}: ${reason}`, {
      hint: 'Check the path and its permissions.',
      cause,
    });
  }
  if (bytes) return bytes;
  throw new TfauthError('config', `${path} is larger than the limit of 16 MiB a file`, {
    hint: 'Check that it is the right file, or split it.',
  });
}

/** For pipes and devices, whose size is not known beforehand. */
function readStream(descriptor: number): Buffer | undefined {
  const buffer = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  for (let length = 0; length <= MAX_FILE_BYTES; ) {
    const count = readSync(descriptor, buffer, length, buffer.length - length, null);
    if (count === 0) return buffer.subarray(0, length);
    length += count;
  }
  return undefined;
}

/** UTF-8 or UTF-16, with or without a byte-order mark, to text with `\n` line ends. A stray byte becomes U+FFFD. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  let text: string;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) text = even.toString('utf16le');
  else if ((first === 0xfe && second === 0xff) || first === 0) text = Buffer.from(even).swap16().toString('utf16le');
  else text = bytes.toString('utf8');
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
}

export function readUserText(path: string): string {
  return decodeText(readUserBytes(path));
}

/** How Windows refuses a file that another program, such as a virus scanner, has open. */
export const isHeldOpen = (error: unknown): boolean =>
  process.platform === 'win32' && ['EPERM', 'EBUSY', 'EACCES'].includes(errnoOf(error) ?? '');

/** Tries again for some seconds while the file is held open. */
export function whenReleased<Result>(step: () => Result): Result {
  for (let waited = 0; ; waited += 50) {
    try {
      return step();
    } catch (error) {
      if (!isHeldOpen(error) || waited >= HELD_OPEN_MS) throw error;
      pause(50);
    }
  }
}
