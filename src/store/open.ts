import { join } from 'node:path';
import { dataFolder } from '../system/paths.js';
import { canAsk } from '../terminal/presence.js';
import { markSecret } from '../text/redact.js';
import { createSealedStore, hasEntries } from './sealed-store.js';
import type { StoreChoice } from './store.js';
import { createMemoryStore, type Store } from './store.js';
import { openSystemKeyring, systemKeyringError } from './system-keyring.js';

const passwordFromEnv = ({ env, passwordVariables }: StoreChoice): string | undefined =>
  passwordVariables.map((name) => env[name]).find(Boolean);

const fileFolder = ({ folder, env }: StoreChoice): string => folder ?? join(dataFolder(env), 'file');

async function openFileStore(choice: StoreChoice, fallbackReason?: string): Promise<Store> {
  const folder = fileFolder(choice);
  const path = join(folder, 'key.json');
  const password = passwordFromEnv(choice);
  markSecret(password);
  const keyring = password
    ? (await import('./file-keyring.js')).createFileKeyring(path, async (purpose) =>
        purpose === 'retry' ? undefined : password,
      )
    : (await import('./remembered-password.js')).createRememberingKeyring(path, choice, fallbackReason);
  return { ...createSealedStore('file', folder, keyring), fallbackReason };
}

async function isUnlocked(choice: StoreChoice): Promise<boolean> {
  const { recallKey } = await import('./unlocked.js');
  return Boolean(await recallKey(join(fileFolder(choice), 'key.json'), choice.rememberSeconds, choice.env));
}

/** Each type has a folder and a key of its own, so falling back to one never harms another's entries. */
export async function openStore(choice: StoreChoice): Promise<Store> {
  if (choice.type === 'memory') return createMemoryStore();
  if (choice.type === 'file') return openFileStore(choice);

  const folder = join(dataFolder(choice.env), 'system');
  const keyring = await openSystemKeyring(choice.env);
  if (!('fault' in keyring)) return createSealedStore('system', folder, keyring);
  if (choice.type === 'system' || (keyring.answers && hasEntries(folder))) throw systemKeyringError(keyring.fault);

  const mayGetPassword = passwordFromEnv(choice) || choice.passwordCommand || canAsk(choice.env);
  if (!mayGetPassword && !(await isUnlocked(choice))) return createMemoryStore(keyring.fault);
  return openFileStore(choice, keyring.fault);
}
