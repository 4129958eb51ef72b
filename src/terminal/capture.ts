import { spawnSync } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';
import { type Captured, capture, type Invocation } from '../system/capture.js';
import type { Environment } from '../system/environment.js';
import { canAsk } from './presence.js';
import { TERMINAL_PATHS } from './streams.js';

/** gpg tells its agent the name of the terminal to ask on, and to that agent /dev/tty means nothing. */
function openByOwnName(env: Environment): number | undefined {
  if (process.platform === 'win32') return undefined;
  const { stdout } = spawnSync('ps', ['-o', 'tty=', '-p', String(process.pid)], { env, encoding: 'utf8' });
  const [name] = /^(?:pts\/|tty)\w+$/.exec(stdout?.trim() ?? '') ?? [];
  try {
    return name ? openSync(`/dev/${name}`, constants.O_RDWR | constants.O_NOCTTY) : undefined;
  } catch {
    // After `su` the device still belongs to the first user.
    return undefined;
  }
}

/** Runs a program for its output, and lends it the terminal for its questions if somebody is there. */
export async function captureAtTerminal(invocation: Invocation, env: Environment): Promise<Captured> {
  if (!canAsk(env)) return capture(invocation, env);
  const input = openByOwnName(env) ?? openSync(TERMINAL_PATHS.input, 'r+');
  const terminal: [number, number] = [input, openSync(TERMINAL_PATHS.output, 'r+')];
  try {
    const { withoutFooter } = await import('./footer.js');
    return await withoutFooter(() => capture(invocation, env, terminal));
  } finally {
    for (const descriptor of terminal) closeSync(descriptor);
  }
}
