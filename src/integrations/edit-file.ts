import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isTfauthError, messageOf, TfauthError } from '../errors.js';
import { takeLock } from '../store/lock.js';
import type { Environment } from '../system/environment.js';
import { decodeText, isFile, readUserBytes, realPath } from '../system/files.js';
import { dataFolder } from '../system/paths.js';
import { replaceFile } from '../system/replace-file.js';

export function unreadable(path: string, reason: string): TfauthError {
  return new TfauthError('config', `${path} ${reason}, and was left as it is`, {
    hint: 'Correct or remove that file.',
  });
}

/**
 * Changes another program's file in one step, taking turns with other tfauth processes. `edit` gives its new content,
 * or undefined to remove it.
 */
export async function editBytes(
  path: string,
  env: Environment,
  edit: (bytes: Buffer) => Promise<Buffer | undefined>,
  mode?: number,
): Promise<void> {
  let release: (() => void) | undefined;
  try {
    // One lock for all, since two paths may come to name one file while we wait.
    release = await takeLock(join(dataFolder(env), 'locks', 'foreign-files'), () => {});
    // People name /dev/null to have no such file, and it must not be replaced by one.
    if (existsSync(path) && !isFile(path))
      throw new TfauthError('config', `${path} is not a plain file, and was left as it is`, { hint: 'Name a file.' });
    const before = existsSync(path) ? readUserBytes(path) : Buffer.alloc(0);
    const after = await edit(before);
    if (after === undefined) rmSync(realPath(path), { force: true });
    else if (!after.equals(before) || mode !== undefined) replaceFile(path, after, mode);
  } catch (cause) {
    if (isTfauthError(cause)) throw cause;
    throw new TfauthError('store', `cannot change ${path}: ${messageOf(cause)}`, {
      hint: 'Check its permissions.',
      cause,
    });
  } finally {
    release?.();
  }
}

/** The same for its text, which is written as UTF-8 if it changes. */
export function editFile(
  path: string,
  env: Environment,
  edit: (text: string) => Promise<string | undefined>,
  mode?: number,
): Promise<void> {
  async function editText(bytes: Buffer): Promise<Buffer | undefined> {
    const before = decodeText(bytes);
    if (before.includes('\uFFFD')) throw unreadable(path, 'is not valid text');
    const after = await edit(before);
    if (after === undefined) return undefined;
    return after === before ? bytes : Buffer.from(after);
  }
  return editBytes(path, env, editText, mode);
}
