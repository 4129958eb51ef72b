import { messageOf, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { sessionBusFault } from './session-bus.js';
import type { Keyring } from './store.js';

const STORED_KEY = /^v1:([0-9a-f]{64})$/;

export function systemKeyringError(reason: string): TfauthError {
  return new TfauthError('store', `the system keyring cannot be used: ${reason}`, {
    hint: 'Unlock or start it, or use a password instead with TFAUTH_KEYRING_TYPE=file.',
  });
}

/** Connects and reads once, so that a locked or missing keyring shows here. Returns the reason if it cannot. */
export async function openSystemKeyring(env: Environment): Promise<Keyring | { fault: string; answers: boolean }> {
  const fault = process.platform === 'linux' ? await sessionBusFault(env) : undefined;
  if (fault) return { fault, answers: false };
  let answers = false;
  try {
    const { Entry } = await import('@napi-rs/keyring');
    // The library would otherwise fall back to the kernel's keyring, which forgets the key at reboot.
    const entry = new Entry('tfauth', 'store-key', { linux: { store: 'secret-service' } });
    answers = true;
    let stored = entry.getPassword();
    const guarded = <Result>(step: () => Result): Result => {
      try {
        return step();
      } catch (error) {
        throw systemKeyringError(messageOf(error));
      }
    };
    return {
      async read() {
        stored ??= guarded(() => entry.getPassword());
        if (stored === null) return undefined;
        const hex = STORED_KEY.exec(stored)?.[1];
        if (!hex) throw systemKeyringError('its item "tfauth" is damaged, or comes from a later tfauth');
        return Buffer.from(hex, 'hex');
      },
      create: async (key) => guarded(() => entry.setPassword(`v1:${key.toString('hex')}`)),
    };
  } catch (error) {
    return { fault: messageOf(error).split('\n')[0] as string, answers };
  }
}
