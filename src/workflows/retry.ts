import { attempt } from '../batch/attempt.js';
import type { BatchExit } from '../batch/rest.js';
import { pause, type Retry, waitAfter } from '../batch/retry.js';
import { EXIT_CODES } from '../errors.js';
import type { Log } from '../terminal/log.js';
import { statesLeft } from '../terraform/guard/unsaved/advice.js';
import { formatDuration } from '../text/duration.js';

/** Returns the function that tells whether a state has been left unsaved since. */
export function watchStatesLeft(): () => boolean {
  const before = statesLeft().map(({ path }) => path);
  return () => statesLeft().some(({ path }) => !before.includes(path));
}

/** A refusal or an interrupt would only come again. After a state that was not saved, everything would be created twice. */
export async function withRetry(retry: Retry | undefined, log: Log, run: () => Promise<BatchExit>): Promise<BatchExit> {
  const started = performance.now();
  for (let count = 1; ; count++) {
    const hasLeftState = watchStatesLeft();
    const exit = await run();
    if (hasLeftState()) return exit;
    const isFinal = exit.status === 0 || exit.interrupted || exit.refused || exit.status === EXIT_CODES.denied;
    const wait = isFinal ? undefined : waitAfter(count, retry, started);
    if (!retry || wait === undefined) return exit;
    log.warn(
      `it ended with status ${exit.status}; attempt ${count + 1} of ${retry.max_attempts} follows in ${formatDuration(wait)}`,
    );
    const waited = await attempt(log, () => pause(wait).then(() => exit));
    if (waited.interrupted) return waited;
  }
}
