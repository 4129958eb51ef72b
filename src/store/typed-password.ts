// The file keyring, when its password has to be typed. It is asked for once, and then remembered for a time.

import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, TfauthError } from '../errors.js';
import { canAsk, whyNoTerminal } from '../terminal/presence.js';
import { formatDuration } from '../text/duration.js';
import type { PasswordSource } from './file-keyring.js';
import type { Keyring, StoreChoice } from './store.js';
import { recallKey, rememberKey } from './unlocked.js';

const TRIES = 3;

function createPrompt(
  { env, mayPrompt, passwordVariables, rememberSeconds, log }: StoreChoice,
  fallbackReason: string | undefined,
): PasswordSource {
  const lasts = rememberSeconds > 0 ? ` (remembered for ${formatDuration(rememberSeconds * 1000)})` : '';
  let tries = 0;
  return async (purpose) => {
    if (!mayPrompt || !canAsk(env)) {
      throw new TfauthError(
        'store',
        `the file keyring needs its password, and there is no terminal to ask on${whyNoTerminal(env)}`,
        {
          hint: `Set ${passwordVariables[0]}${rememberSeconds > 0 ? ', or unlock it in a terminal with: tfauth login' : '.'}`,
        },
      );
    }
    const { ask } = await import('../terminal/prompts.js');
    if (purpose === 'unlock') tries = 0;
    if (purpose !== 'create') {
      const question =
        purpose === 'retry' ? 'That is not the password. Try again:' : `Password for tfauth's file keyring${lasts}:`;
      return ++tries > TRIES ? undefined : ask(question, { secret: true });
    }
    const why = fallbackReason ? `there is no system keyring to use (${fallbackReason})` : 'the keyring type is "file"';
    log.info(`${why},\n  so your sign-ins are encrypted with a password of your own${lasts}.`);
    const chosen = await ask("Choose a password for tfauth's file keyring:", {
      secret: true,
      check: (answer) => answer.length >= 8 || 'Use at least 8 characters.',
    });
    return ask('Type it again:', { secret: true, check: (answer) => answer === chosen || 'The two differ.' });
  };
}

export function createTypedKeyring(path: string, choice: StoreChoice, fallbackReason: string | undefined): Keyring {
  const { env, rememberSeconds, mayRemember, mayPrompt, log } = choice;
  const open = async (): Promise<Keyring> =>
    (await import('./file-keyring.js')).createFileKeyring(path, createPrompt(choice, fallbackReason));
  const recall = (): Promise<Buffer | undefined> => recallKey(path, rememberSeconds, env);

  async function remember(key: Buffer | undefined): Promise<void> {
    if (!key || rememberSeconds === 0 || !mayRemember) return;
    await rememberKey(path, key, rememberSeconds, env).catch((error) =>
      log.warn(`the password will be asked for again: ${messageOf(error)}`),
    );
  }

  /** Programs that start together take turns, so that only the first of them asks. */
  async function takeTurn(): Promise<(() => void) | undefined> {
    if (rememberSeconds === 0 || !mayPrompt || !canAsk(env)) return undefined;
    const { takeLock } = await import('./lock.js');
    // A read-only home is no reason not to ask.
    return takeLock(join(dirname(path), 'locks', 'unlock'), () => {}).catch(() => undefined);
  }

  return {
    async read() {
      const known = await recall();
      if (known || !existsSync(path)) return known;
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
