// No layer is changed until every address is known, and some are known only after an `init`.

import { attempt } from '../batch/attempt.js';
import { failureBeneath } from '../batch/failed-sign-ins.js';
import type { Outcome, Part } from '../batch/jobs.js';
import { type ChildExit, endedBy } from '../run/process/child.js';
import { interruption } from '../run/process/interrupt.js';
import type { Log } from '../terminal/log.js';
import type { Visit } from './visit.js';

/** A refusal that is not a sign-in's is the guard's, and concerns the whole batch. */
function stopsOnlyItsJob({ need: { isOfEach, session, hops } }: Visit, { interrupted, refused }: ChildExit): boolean {
  return Boolean(isOfEach) && !interrupted && (!refused || hops.some((hop) => failureBeneath(session, hop)));
}

/** Gives the exit that ends the batch, or else the visits whose failure ends their own job. */
export async function learnStates(
  jobs: (Part & Visit)[][],
  confirmed: readonly string[],
  log: Log,
): Promise<ChildExit | Map<Part, Outcome>> {
  const failed = new Map<Part, Outcome>();
  for (const visits of jobs) {
    for (const visit of visits) {
      const { learnState } = visit;
      if (!learnState) continue;
      const started = performance.now();
      const exit = await attempt(log, () => learnState(confirmed));
      if (exit.status !== 0 && !stopsOnlyItsJob(visit, exit)) return exit;
      const signal = interruption();
      if (signal) return endedBy(signal);
      if (exit.status === 0) continue;
      failed.set(visit, { exit, milliseconds: performance.now() - started });
      break;
    }
  }
  return failed;
}
