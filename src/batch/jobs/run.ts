// Runs the jobs of a batch, and says how they have ended and how to go on.

import { reportOf } from '../../errors.js';
import { type ChildExit, endedBy, endedWith } from '../../run/process/child.js';
import { interruption } from '../../run/process/interrupt.js';
import { inDependencyOrder } from '../../system/dependency-order.js';
import { writeMessage } from '../../terminal/status-line.js';
import { reportUnsaved } from '../../terraform/guard/unsaved/advice.js';
import { redact } from '../../text/redact.js';
import type { BatchExit, Rest } from '../rest.js';
import { describeRest, STALE_PLAN } from '../resume.js';
import type { Scope } from '../scope.js';
import { hasFailed, type Job, type JobOptions, type Part, type Turn } from './job.js';
import { withProgress } from './progress.js';
import { addToStepSummary, writeReport } from './report.js';
import { runTurns } from './schedule.js';
import { textTable } from './table.js';

/** An identity whose layers wait for another's goes on after that one. */
function inOrderOfResuming(left: Turn[], { waitsFor }: JobOptions): Job[] {
  const jobOf = new Map(left.map(({ job, part }) => [part, job]));
  const jobs = [...new Set(jobOf.values())];
  const awaitedBy = (job: Job): Job[] =>
    job.parts
      .flatMap((part) => (jobOf.has(part) && waitsFor?.get(part)) || [])
      .flatMap((part) => jobOf.get(part) ?? [])
      .filter((other) => other !== job);
  return [...new Set([...inDependencyOrder(jobs, awaitedBy), ...jobs])];
}

function restOf(turns: Turn[], options: JobOptions): Rest {
  const left = turns.filter(({ outcome }) => !outcome || hasFailed(outcome.exit, options));
  const open = new Set<Part>(left.map(({ part }) => part));
  return {
    ways: inOrderOfResuming(left, options).map(({ parts, resume }) => resume(parts.filter((part) => open.has(part)))),
    notes: left.some(({ part, outcome }) => outcome && part.need?.appliesPlan) ? [STALE_PLAN] : [],
    done: turns
      .filter(({ part }) => !open.has(part))
      .map(({ job, part: { label, need, identity = job.identity } }) => ({
        name: label ? `${label} as ${identity}` : identity,
        mayRepeat: Boolean(need?.mayRepeat),
      })),
  };
}

function exitOf(turns: Turn[], options: JobOptions, hasStopped: boolean): ChildExit {
  const exits = turns.flatMap(({ outcome }) => outcome?.exit ?? []);
  const signal = hasStopped ? interruption() : undefined;
  return (
    exits.find((each) => hasFailed(each, options)) ??
    (signal && endedBy(signal)) ??
    exits.find(({ status }) => status !== 0) ??
    endedWith(0)
  );
}

export async function runJobs(
  turns: Turn[],
  options: JobOptions,
  scope: Scope,
  confirmed: readonly string[],
): Promise<BatchExit> {
  const { session, isStep } = scope;
  await withProgress(turns, options, session.env, () => runTurns(turns, options, session, confirmed));

  if (turns.length > 0) writeMessage(`\n${textTable(turns, options)}`);
  if (turns.length > 0) addToStepSummary(turns, options, session);
  const fault = writeReport(turns, options);
  if (fault) session.log.error(reportOf(fault));
  if (!isStep) reportUnsaved(session.log);
  const rest = restOf(turns, options);
  const hasStopped = rest.ways.length > 0;
  if (hasStopped && !isStep) writeMessage(redact(`\n${describeRest(scope, rest).join('\n')}`));
  return { ...(fault && !hasStopped ? endedWith(fault.exitCode) : exitOf(turns, options, hasStopped)), rest };
}
