import type { Entry } from '@napi-rs/keyring';
import { messageOf, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { KEY_ITEM } from './secret-service.js';
import { askSessionBus } from './session-bus.js';
import type { Keyring } from './store.js';

const STORED_KEY = /^v1:([0-9a-f]{64})$/;

export function systemKeyringError(reason: string): TfauthError {
  return new TfauthError('store', `the system keyring cannot be used: ${reason}`, {
    hint: 'Unlock or start it, or use a password instead with TFAUTH_KEYRING_TYPE=file.',
  });
}

function keyIn(stored: string): Buffer {
  const hex = STORED_KEY.exec(stored)?.[1];
  if (!hex) throw systemKeyringError('its item "tfauth" is damaged, or comes from a later tfauth');
  return Buffer.from(hex, 'hex');
}

async function keyringEntry(): Promise<Entry> {
  const library = await import('@napi-rs/keyring');
  // The library would otherwise fall back to the kernel's keyring, which forgets the key at reboot.
  return new library.Entry(KEY_ITEM.service, KEY_ITEM.username, { linux: { store: 'secret-service' } });
}

/** Connects and reads once, so that a locked or missing keyring shows here. Returns the reason if it cannot. */
export async function openSystemKeyring(env: Environment): Promise<Keyring | { fault: string; answers: boolean }> {
  const bus = process.platform === 'linux' ? await askSessionBus(env) : {};
  if (bus.fault) return { fault: bus.fault, answers: false };
  let entry: Entry | undefined;
  let stored = bus.stored ?? null;
  try {
    if (stored === null) {
      entry = await keyringEntry();
      stored = entry.getPassword();
    }
  } catch (error) {
    return { fault: messageOf(error).split('\n')[0] as string, answers: entry !== undefined };
  }
  async function withEntry<Result>(step: (entry: Entry) => Result): Promise<Result> {
    try {
      return step(entry ?? (await keyringEntry()));
    } catch (error) {
      throw systemKeyringError(messageOf(error));
    }
  }
  return {
    async read() {
      stored ??= await withEntry((item) => item.getPassword());
      return stored === null ? undefined : keyIn(stored);
    },
    create: (key) => withEntry((item) => item.setPassword(`v1:${key.toString('hex')}`)),
  };
}
