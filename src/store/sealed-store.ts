import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { errnoOf, isTfauthError, messageOf, TfauthError } from '../errors.js';
import { randomBytes } from '../system/crypto.js';
import { isDigest } from '../system/digest.js';
import { isFolder } from '../system/files.js';
import { entryFileTime, listEntryFiles, readEntryFile, removeEntryFile, writeEntryFile } from './entry-file.js';
import { KEY_BYTES, seal, unseal } from './seal.js';
import type { Keyring, Store, StoreSection } from './store.js';

function storeFault(verb: string, folder: string, cause: unknown): TfauthError {
  if (isTfauthError(cause)) return cause;
  return new TfauthError('store', `cannot ${verb} the store in ${folder}: ${messageOf(cause)}`, {
    hint: 'Make room or correct the permissions there, or keep nothing with TFAUTH_KEYRING_TYPE=memory.',
    cause,
  });
}

function entryNames(folder: string, section: StoreSection): string[] {
  try {
    return listEntryFiles(join(folder, section)).filter(isDigest);
  } catch (error) {
    if (errnoOf(error) === 'ENOENT' || errnoOf(error) === 'ENOTDIR') return [];
    throw storeFault('read', folder, error);
  }
}

export function hasEntries(folder: string): boolean {
  return entryNames(folder, 'sessions').length > 0 || entryNames(folder, 'keys').length > 0;
}

async function lockIn(folder: string, name: string, onWait: () => void): Promise<() => void> {
  const { takeLock } = await import('./lock.js');
  return takeLock(join(folder, 'locks', name), onWait).catch((error) => {
    throw storeFault('write', folder, error);
  });
}

async function readOrCreateKey(folder: string, keyring: Keyring): Promise<Buffer> {
  const existing = await keyring.read();
  if (existing) return existing;
  const release = await lockIn(folder, 'key', () => {});
  try {
    const raced = await keyring.read();
    if (raced) return raced;
    // Some keyrings hide their items while locked, and a new key would orphan every entry.
    if (hasEntries(folder)) {
      throw new TfauthError('store', `the key that sealed the entries in ${folder} is not in the keyring`, {
        hint: 'Unlock or restore the keyring. To start afresh without those entries, delete that folder.',
      });
    }
    const key = randomBytes(KEY_BYTES);
    await keyring.create(key).catch((error) => {
      throw storeFault('write', folder, error);
    });
    return key;
  } finally {
    release();
  }
}

/** Entries are files, each sealed with the keyring's one key, which is fetched only when first needed. */
export function createSealedStore(type: 'system' | 'file', folder: string, keyring: Keyring): Store {
  let opened: Promise<Buffer> | undefined;
  const key = (): Promise<Buffer> => {
    opened ??= readOrCreateKey(folder, keyring).catch((error) => {
      opened = undefined;
      throw error;
    });
    return opened;
  };

  return {
    type,
    folder,
    async read(section, name) {
      const path = join(folder, section, name);
      let sealed: Buffer | undefined;
      try {
        sealed = readEntryFile(path);
      } catch (error) {
        throw storeFault('read', folder, error);
      }
      if (!sealed) return undefined;
      const plain = await unseal(await key(), `${section}/${name}`, sealed);
      if (plain) return JSON.parse(plain.toString());
      if (section === 'sessions') return undefined;
      throw new TfauthError('store', `the stored key in ${path} is damaged, or comes from a later tfauth`, {
        hint: 'It was left in place. Restore it from a backup, or store the key again with: tfauth user configure',
      });
    },
    async write(section, name, value) {
      const sealed = seal(await key(), `${section}/${name}`, Buffer.from(JSON.stringify(value)));
      try {
        writeEntryFile(join(folder, section, name), sealed);
      } catch (error) {
        throw storeFault('write', folder, error);
      }
    },
    remove(section, name) {
      try {
        removeEntryFile(join(folder, section, name));
      } catch (error) {
        throw storeFault('write', folder, error);
      }
    },
    writtenAt: (section, name) => entryFileTime(join(folder, section, name)),
    names: (section) => entryNames(folder, section),
    hasSessionsFolder: () => isFolder(join(folder, 'sessions')),
    noteLogout() {
      try {
        mkdirSync(join(folder, 'sessions'), { recursive: true, mode: 0o700 });
      } catch {
        // A logout with nothing to clear does not fail on a read-only home.
      }
    },
    async lock(name, onWait) {
      // A wrong password should show before a sign-in, and be typed while no lock is held.
      await key();
      return lockIn(folder, name, onWait);
    },
  };
}
