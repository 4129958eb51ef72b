// Runs one step, within its time and as often as it may be tried.

import { attempt } from '../batch/attempt.js';
import type { Batch } from '../batch/batch.js';
import type { BatchExit } from '../batch/rest.js';
import { interruption } from '../run/process/interrupt.js';
import type { Log } from '../terminal/log.js';
import { silently } from '../terminal/streams.js';
import type { Step } from './definition.js';
import { watchStatesLeft, withRetry } from './retry.js';

/** As the program `timeout` reports it. */
const TIMED_OUT = 124;

export interface RunnableStep {
  step: Step;
  batch: Batch;
  isSilent: boolean;
}

export interface StepExit extends BatchExit {
  hasTimedOut?: boolean;
  /** Whether it has failed, and the steps after it go on all the same. */
  isForgiven?: boolean;
}

/** A step that ends well after its interrupt has still not done its work. */
async function withinTime({ name, timeout }: Step, log: Log, run: () => Promise<BatchExit>): Promise<StepExit> {
  if (!timeout) return run();
  const { withDeadline } = await import('../run/process/deadline.js');
  let hasTimedOut = false;
  function onExpiry(): void {
    hasTimedOut = interruption() === undefined;
    if (hasTimedOut) log.warn(`${name} has reached its timeout, so it is interrupted, and then waited for`);
  }
  const exit = await withDeadline(timeout, onExpiry, run);
  if (!hasTimedOut || interruption()) return exit;
  return { ...exit, status: TIMED_OUT, signal: undefined, interrupted: false, hasTimedOut };
}

/** Going on would hide a refusal, or a state that was not saved. */
export async function runStep(
  { step, batch, isSilent }: RunnableStep,
  log: Log,
  confirmed: readonly string[],
): Promise<StepExit> {
  const run = (): Promise<BatchExit> => attempt(log, () => batch.run(confirmed));
  const hasLeftState = watchStatesLeft();
  const exit = await withRetry(step.retry, log, () =>
    withinTime(step, log, isSilent && !step.display ? () => silently(run) : run),
  );
  const mayFail = step.continue_on_error || step.continue === 'always' || step.continue === 'failure';
  return { ...exit, isForgiven: mayFail && exit.status !== 0 && !exit.interrupted && !exit.refused && !hasLeftState() };
}
