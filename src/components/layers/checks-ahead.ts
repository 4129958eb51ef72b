// No layer is changed until all that takes a sign-in is known: every address and cluster, and that no plan is stale.

import { attempt } from '../../batch/attempt.js';
import { failureBeneath } from '../../batch/failed-sign-ins.js';
import type { Job, JobOptions, Part, Turn } from '../../batch/jobs/job.js';
import { createOutput } from '../../batch/jobs/output.js';
import type { Session } from '../../resolver/session.js';
import { type ChildExit, endedBy } from '../../run/process/child.js';
import { interruption } from '../../run/process/interrupt.js';
import { inTurns } from '../../system/in-turns.js';

/** A refusal that is not a sign-in's is the guard's, and concerns the whole batch. */
function stopsOnlyItsJob({ need }: Part, { interrupted, refused }: ChildExit): boolean {
  if (!need?.isOfEach || interrupted) return false;
  return !refused || need.hops.some((hop) => failureBeneath(need.session, hop));
}

/** Gives the exit that ends the batch. A turn whose failure ends only its own job gets that as its outcome. */
export async function checkAhead(
  turns: Turn[],
  checks: Map<Part, Part['run'][]>,
  options: JobOptions,
  { log, env }: Session,
  confirmed: readonly string[],
): Promise<ChildExit | undefined> {
  const withOutput = createOutput(turns, { ...options, textOn: undefined }, env);
  const stopped = new Set<Job>();
  let ending: ChildExit | undefined;
  await inTurns(turns, options.atOnce, async (turn) => {
    for (const check of checks.get(turn.part) ?? []) {
      if (ending || interruption() || stopped.has(turn.job)) return;
      const started = performance.now();
      const exit = await attempt(log, () => withOutput(turn, (child) => check(child, confirmed)));
      if (exit.status === 0) continue;
      stopped.add(turn.job);
      if (stopsOnlyItsJob(turn.part, exit)) turn.outcome = { exit, milliseconds: performance.now() - started };
      else ending ??= exit;
    }
  });
  const signal = interruption();
  return ending ?? (signal && endedBy(signal));
}
