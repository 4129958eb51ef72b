// Writes what `init` has gathered, in one step and after the last question.
import { accessSync, constants, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { errnoOf, messageOf, TfauthError } from '../../errors.js';
import { readUserBytes } from '../../system/files.js';
import { replaceFile } from '../../system/replace-file.js';
import { STDOUT, write } from '../../terminal/streams.js';
import type { Destination } from './destination.js';
import type { Entries } from './entries.js';

export interface Addition {
  entries: Entries;
  /** The same as a file of their own. */
  text: string;
  /** The commands to run next. */
  next: string[];
}

const MERGE_BY_HAND = 'Merge the text above into it by hand.';

/** One in which the bytes survive being read and written. Latin-1 does that for any. */
function encodingOf(bytes: Buffer): BufferEncoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf16le';
  return Buffer.from(bytes.toString()).equals(bytes) ? 'utf8' : 'latin1';
}

async function addTo(path: string, entries: Entries): Promise<void> {
  const { withInserted } = await import('./insert.js');
  const auth = Object.fromEntries(Object.entries(entries).filter(([, section]) => Object.keys(section).length > 0));
  const bytes = readUserBytes(path);
  const encoding = encodingOf(bytes);
  const text = withInserted(bytes.toString(encoding), { auth }, path);
  const content = Buffer.from(text ?? '', encoding);
  if (content.toString(encoding) !== text) {
    throw new TfauthError('config', `${path} was left as it is, since adding to it would change what it says`, {
      hint: MERGE_BY_HAND,
    });
  }
  // Replacing a file would get round its being read-only.
  accessSync(path, constants.W_OK);
  replaceFile(path, content);
}

/** Where the file cannot be written, the text is printed, so that the answers are not lost. */
export async function save({ path, exists }: Destination, { entries, text }: Addition): Promise<void> {
  try {
    if (exists) return await addTo(path, entries);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text, { flag: 'wx' });
  } catch (error) {
    write(STDOUT, text);
    if (error instanceof TfauthError) throw error;
    if (errnoOf(error) === 'EEXIST')
      throw new TfauthError('config', `${path} already exists, and was left as it is`, { hint: MERGE_BY_HAND });
    throw new TfauthError('store', `cannot write ${path}: ${messageOf(error)}`, {
      hint: exists ? MERGE_BY_HAND : 'Save the text above by hand.',
    });
  }
}
