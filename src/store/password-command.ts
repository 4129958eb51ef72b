// The file keyring's password from `password_command`. What the command prints is never quoted.

import { isTfauthError, TfauthError } from '../errors.js';
import type { Captured } from '../system/capture.js';
import { digest } from '../system/digest.js';
import { type Environment, environmentWith } from '../system/environment.js';
import { configFolder } from '../system/paths.js';
import { captureAtTerminal } from '../terminal/capture.js';
import { canAsk } from '../terminal/presence.js';
import { markSecret } from '../text/redact.js';
import type { PasswordSource } from './file-keyring.js';
import type { StoreChoice } from './store.js';

/** Names the key file whose password an outer tfauth is waiting for. */
const UNLOCKING_VARIABLE = 'TFAUTH_UNLOCKING';

/** Otherwise a command that starts tfauth would wait for the lock of the tfauth that started it. */
export function checkNoLoop(keyFile: string, env: Environment): void {
  if (env[UNLOCKING_VARIABLE] !== digest(keyFile)) return;
  throw new TfauthError('config', 'password_command needs the keyring that it is to open', {
    hint: 'Get the password without tfauth.',
  });
}

/** It runs beside the user's own file, so that a relative path in it never means a project's script. */
async function run(line: string, keyFile: string, env: Environment): Promise<Captured> {
  const ownEnv = environmentWith(env, { [UNLOCKING_VARIABLE]: digest(keyFile) });
  return captureAtTerminal({ shell: line, cwd: configFolder(env) }, ownEnv).catch((error) => {
    if (!isTfauthError(error)) throw error;
    throw new TfauthError('store', `password_command: ${error.message}`, { hint: error.hint });
  });
}

function failure({ status, stderr }: Captured, env: Environment): TfauthError {
  const said = stderr.trim() && `: ${stderr.trim().slice(-600)}`;
  const hint = canAsk(env)
    ? 'Run it by itself to see why.'
    : 'If it has to ask you something, run in a terminal: tfauth login';
  return new TfauthError('store', `password_command ended with status ${status}${said}`, {
    hint: status === 126 || status === 127 ? 'Check that the program is installed and on PATH.' : hint,
  });
}

export function createCommandSource(line: string, keyFile: string, { env, mayPrompt }: StoreChoice): PasswordSource {
  return async (purpose) => {
    if (!mayPrompt) {
      throw new TfauthError('store', 'the file keyring is locked, and this command does not run password_command', {
        hint: 'Unlock it with: tfauth login',
      });
    }
    if (purpose === 'retry') {
      throw new TfauthError('store', `password_command printed the wrong password for the keyring ${keyFile}`, {
        hint: 'Nothing was changed. It has to print the password that the keyring was made with.',
      });
    }
    const result = await run(line, keyFile, env);
    // As in `pass`, the lines after the first are notes.
    const [password] = result.stdout.split(/\r?\n/, 1);
    markSecret(password);
    if (result.status !== 0) throw failure(result, env);
    if (password) return password;
    throw new TfauthError('store', 'password_command printed no password on its first line', {
      hint: 'Run it by itself to see why.',
    });
  };
}
