import { TfauthError } from '../errors.js';
import { canAsk, whyNoTerminal } from '../terminal/presence.js';
import { formatDuration } from '../text/duration.js';
import type { PasswordSource } from './file-keyring.js';
import type { StoreChoice } from './store.js';

const TRIES = 3;

export function createPrompt(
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
