import { isTfauthError, reportOf } from '../../errors.js';
import { type ChildExit, endedBy, endedWith } from '../../run/process/child.js';
import { interruption } from '../../run/process/interrupt.js';
import type { Log } from '../../terminal/log.js';

/** What a component lacks in its turn, such as an output, fails only that one, so that a batch which only reads can go on. */
export function orExit<Result>(log: Log, prepare: () => Promise<Result>): Promise<Result | ChildExit> {
  return prepare().catch((error) => {
    const signal = interruption();
    if (signal) return endedBy(signal);
    if (!isTfauthError(error, 'config')) throw error;
    log.error(reportOf(error));
    return endedWith(error.exitCode);
  });
}
