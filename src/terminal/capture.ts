import { closeSync, openSync } from 'node:fs';
import { type Captured, capture, type Invocation } from '../system/capture.js';
import type { Environment } from '../system/environment.js';
import { canAsk } from './presence.js';
import { TERMINAL_PATHS } from './streams.js';

/** Runs a program for its output, and lends it the terminal for its questions if somebody is there. */
export async function captureAtTerminal(invocation: Invocation, env: Environment): Promise<Captured> {
  if (!canAsk(env)) return capture(invocation, env);
  const terminal: [number, number] = [openSync(TERMINAL_PATHS.input, 'r+'), openSync(TERMINAL_PATHS.output, 'r+')];
  try {
    const { withoutFooter } = await import('./footer.js');
    return await withoutFooter(() => capture(invocation, env, terminal));
  } finally {
    for (const descriptor of terminal) closeSync(descriptor);
  }
}
