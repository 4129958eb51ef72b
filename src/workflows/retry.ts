import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../batch/attempt.js';
import type { BatchExit } from '../batch/rest.js';
import { EXIT_CODES } from '../errors.js';
import { onSignal } from '../run/process/interrupt.js';
import type { Log } from '../terminal/log.js';
import { statesLeft } from '../terraform/guard/unsaved/advice.js';
import { formatDuration } from '../text/duration.js';
import type { Retry } from './schema.js';

/** Returns the function that tells whether a state has been left unsaved since. */
export function watchStatesLeft(): () => boolean {
  const before = statesLeft().map(({ path }) => path);
  return () => statesLeft().some(({ path }) => !before.includes(path));
}

function waitAfter(count: number, retry: Retry): number {
  const growth = { constant: 1, linear: count, exponential: retry.multiplier ** (count - 1) }[retry.backoff_strategy];
  const wait = Math.min((retry.initial_delay ?? retry.delay) * growth, retry.max_delay ?? Number.POSITIVE_INFINITY);
  return wait * (1 + retry.random_jitter * (2 * Math.random() - 1));
}

/** The timeout of a step further out cuts it short. */
async function pause(milliseconds: number): Promise<void> {
  const stop = new AbortController();
  const stopListening = onSignal(() => stop.abort());
  await sleep(milliseconds, undefined, { signal: stop.signal }).catch(() => {});
  stopListening();
}

/** A refusal or an interrupt would only come again. After a state that was not saved, everything would be created twice. */
export async function withRetry(retry: Retry | undefined, log: Log, run: () => Promise<BatchExit>): Promise<BatchExit> {
  const started = performance.now();
  for (let count = 1; ; count++) {
    const hasLeftState = watchStatesLeft();
    const exit = await run();
    if (hasLeftState()) return exit;
    const isFinal = exit.status === 0 || exit.interrupted || exit.refused || exit.status === EXIT_CODES.denied;
    if (isFinal || !retry || count >= retry.max_attempts) return exit;
    const wait = waitAfter(count, retry);
    if (performance.now() - started + wait > retry.max_elapsed_time) return exit;
    log.warn(
      `it ended with status ${exit.status}; attempt ${count + 1} of ${retry.max_attempts} follows in ${formatDuration(wait)}`,
    );
    const waited = await attempt(log, () => pause(wait).then(() => exit));
    if (waited.interrupted) return waited;
  }
}
