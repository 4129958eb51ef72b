// The file keyring, when its password is typed or comes from a command. It is asked for once, and then remembered for a time.

import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '../errors.js';
import { canAsk } from '../terminal/presence.js';
import type { Keyring, StoreChoice } from './store.js';
import { recallKey, rememberKey } from './unlocked.js';

export function createRememberingKeyring(
  path: string,
  choice: StoreChoice,
  fallbackReason: string | undefined,
): Keyring {
  const { env, rememberSeconds, mayRemember, mayPrompt, passwordCommand, log } = choice;
  const recall = (): Promise<Buffer | undefined> => recallKey(path, rememberSeconds, env);

  async function open(): Promise<Keyring> {
    const source = passwordCommand
      ? (await import('./password-command.js')).createCommandSource(passwordCommand, path, choice)
      : (await import('./typed-password.js')).createPrompt(choice, fallbackReason);
    return (await import('./file-keyring.js')).createFileKeyring(path, source);
  }

  async function remember(key: Buffer | undefined): Promise<void> {
    if (!key || rememberSeconds === 0 || !mayRemember) return;
    await rememberKey(path, key, rememberSeconds, env).catch((error) =>
      log.warn(`the password will be asked for again: ${messageOf(error)}`),
    );
  }

  /** Programs that start together take turns, so that only the first of them asks. */
  async function takeTurn(): Promise<(() => void) | undefined> {
    if (rememberSeconds === 0 || !mayPrompt || !(passwordCommand || canAsk(env))) return undefined;
    const { takeLock } = await import('./lock.js');
    // A read-only home is no reason not to ask.
    return takeLock(join(dirname(path), 'locks', 'unlock'), () => {}).catch(() => undefined);
  }

  return {
    async read() {
      const known = await recall();
      if (known) return known;
      if (passwordCommand) (await import('./password-command.js')).checkNoLoop(path, env);
      if (!existsSync(path)) return undefined;
      const release = await takeTurn();
      try {
        const raced = await recall();
        if (raced) return raced;
        const key = await (await open()).read();
        await remember(key);
        return key;
      } finally {
        release?.();
      }
    },
    async create(key) {
      await (await open()).create(key);
      await remember(key);
    },
  };
}
