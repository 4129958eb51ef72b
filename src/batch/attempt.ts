import { isTfauthError, reportOf } from '../errors.js';
import { type ChildExit, endedBy, endedWith } from '../run/process/child.js';
import { interruption, signalWhileIdle } from '../run/process/interrupt.js';
import type { Log } from '../terminal/log.js';

/** One part of a batch. What goes wrong in it is reported and becomes its status, so that the batch can say how to go on. */
export async function attempt<Exit extends ChildExit>(log: Log, part: () => Promise<Exit>): Promise<Exit | ChildExit> {
  try {
    const exit = await Promise.race([signalWhileIdle().then(endedBy), part()]);
    return { ...exit, interrupted: interruption() !== undefined };
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    log.error(reportOf(error));
    return {
      ...endedWith(error.exitCode),
      interrupted: interruption() !== undefined,
      refused: error.code === 'denied',
    };
  }
}
