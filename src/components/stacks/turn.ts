import { type ErrorCode, isTfauthError, reportOf } from '../../errors.js';
import { type ChildExit, endedBy, endedWith } from '../../run/process/child.js';
import { interruption } from '../../run/process/interrupt.js';
import type { Log } from '../../terminal/log.js';

/**
 * What a component lacks in its turn, such as an output, fails only that one, so that a batch which only reads can go on.
 * `more` are the codes of the errors that count so, beside those of the configuration.
 */
export function orExit<Result>(
  log: Log,
  prepare: () => Promise<Result>,
  ...more: ErrorCode[]
): Promise<Result | ChildExit> {
  return prepare().catch((error) => {
    const signal = interruption();
    if (signal) return endedBy(signal);
    if (!isTfauthError(error, 'config', ...more)) throw error;
    log.error(reportOf(error));
    return { ...endedWith(error.exitCode), refused: error.code === 'denied' };
  });
}
