import { join } from 'node:path';
import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { dataFolder } from '../system/paths.js';
import { hasTerminal } from '../terminal/streams.js';
import { markSecret } from '../text/redact.js';
import { createSealedStore, hasEntries } from './sealed-store.js';
import { createMemoryStore, type Store } from './store.js';
import { openSystemKeyring, systemKeyringError } from './system-keyring.js';

export interface StoreChoice {
  env: Environment;
  type: Store['type'] | undefined;
  /** Where a `file` store lives. */
  folder: string | undefined;
  /** The variables that may hold the password, the first that is set winning. */
  passwordVariables: string[];
  mayPrompt: boolean;
}

async function askPassword(purpose: 'unlock' | 'create', choice: StoreChoice): Promise<string> {
  if (!choice.mayPrompt || !hasTerminal()) {
    throw new TfauthError('store', 'the file keyring needs its password, and there is no terminal to ask on', {
      hint: `Set ${choice.passwordVariables[0]}.`,
    });
  }
  const { ask } = await import('../terminal/prompts.js');
  if (purpose === 'unlock') return ask("Password for tfauth's file keyring:", { secret: true });
  const chosen = await ask("Choose a password for tfauth's file keyring:", {
    secret: true,
    check: (answer) => answer.length >= 8 || 'Use at least 8 characters.',
  });
  return ask('Type it again:', { secret: true, check: (answer) => answer === chosen || 'The two differ.' });
}

const passwordFromEnv = ({ env, passwordVariables }: StoreChoice): string | undefined =>
  passwordVariables.map((name) => env[name]).find(Boolean);

async function openFileStore(choice: StoreChoice): Promise<Store> {
  const { createFileKeyring } = await import('./file-keyring.js');
  const folder = choice.folder ?? join(dataFolder(choice.env), 'file');
  const keyring = createFileKeyring(join(folder, 'key.json'), async (purpose) => {
    const password = passwordFromEnv(choice) ?? (await askPassword(purpose, choice));
    markSecret(password);
    return password;
  });
  return createSealedStore('file', folder, keyring);
}

/** Each type has a folder and a key of its own, so falling back to one never harms another's entries. */
export async function openStore(choice: StoreChoice): Promise<Store> {
  if (choice.type === 'memory') return createMemoryStore();
  if (choice.type === 'file') return openFileStore(choice);

  const folder = join(dataFolder(choice.env), 'system');
  const keyring = await openSystemKeyring(choice.env);
  if (!('fault' in keyring)) return createSealedStore('system', folder, keyring);
  if (choice.type === 'system' || (keyring.answers && hasEntries(folder))) throw systemKeyringError(keyring.fault);

  if (!passwordFromEnv(choice) && !hasTerminal()) return createMemoryStore(keyring.fault);
  return { ...(await openFileStore(choice)), fallbackReason: keyring.fault };
}
