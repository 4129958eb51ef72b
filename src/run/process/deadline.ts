// Ends work that has had its time as Ctrl-C would: all that it has started is interrupted once, and then waited for.

import { descendantsInGroup } from '../../system/processes.js';
import { beginExpiry } from './interrupt.js';
import { sendTo } from './signals.js';

/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Our group may also hold make or a CI runner, so the signal goes to each process by itself. */
function interruptAll(): void {
  for (const pid of descendantsInGroup()) sendTo(pid, 'SIGINT');
}

/** `onExpiry` is called if the time runs out. */
export async function withDeadline<Result>(
  milliseconds: number,
  onExpiry: () => void,
  work: () => Promise<Result>,
): Promise<Result> {
  let endExpiry: (() => void) | undefined;
  function expire(): void {
    onExpiry();
    endExpiry = beginExpiry(interruptAll);
  }
  const timer = setTimeout(expire, Math.min(milliseconds, LONGEST_TIMER_MS));
  try {
    return await work();
  } finally {
    clearTimeout(timer);
    endExpiry?.();
  }
}
