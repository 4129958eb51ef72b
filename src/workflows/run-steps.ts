// Runs the steps of a workflow or a custom command in order, and says how it ended.

import type { BatchExit, Rest } from '../batch/rest.js';
import { describeRest, type Resume } from '../batch/resume.js';
import type { Scope } from '../batch/scope.js';
import { endedBy, endedWith } from '../run/process/child.js';
import { interruption } from '../run/process/interrupt.js';
import { reportUnsaved } from '../terraform/guard/unsaved/advice.js';
import type { Step } from './definition.js';
import { restAfter } from './resume.js';
import { type RunnableStep, runStep, type StepExit } from './run-step.js';

export interface PlannedStep extends RunnableStep {
  /** Whether its command means the same when it is typed. */
  isPlain: boolean;
  /** The variables that it takes from outside. */
  reads: string[];
}

/** What the person is told of the steps. */
export interface Telling {
  /** Such as `workflow release`. */
  title: string;
  /** Whether each step is announced. */
  verbose: boolean;
  /** `reads` are the variables that the remaining steps take from outside. */
  resume?(step: Step, reads: string[]): Resume;
}

interface Failure extends PlannedStep {
  exit: StepExit;
}

function outcomeOf({ interrupted, hasTimedOut, status }: StepExit): string {
  if (interrupted) return 'was interrupted';
  return hasTimedOut ? 'timed out' : `failed with status ${status}`;
}

function reportFailure({ step, exit }: Failure, rest: Rest, title: string, scope: Scope): void {
  const command = step.command.trim().replace(/\n.*/s, ' …');
  const advice = scope.isStep ? [] : describeRest(scope, rest, true);
  scope.session.log.error([`${title}: ${step.name} ${outcomeOf(exit)}: ${command}`, ...advice].join('\n  '));
}

export async function runSteps(
  planned: PlannedStep[],
  { title, verbose, resume }: Telling,
  scope: Scope,
  confirmed: readonly string[],
): Promise<BatchExit> {
  const { log } = scope.session;
  const before: Step[] = [];
  const since: Step[] = [];
  let failure: Failure | undefined;
  for (const [index, each] of planned.entries()) {
    const { step } = each;
    if (failure ? !['always', 'failure'].includes(step.when) : step.when === 'failure') continue;
    const signal = interruption();
    if (!signal && verbose && !step.display) log.info(`${title}: ${step.name} (${index + 1} of ${planned.length})`);
    const exit: StepExit = signal ? endedBy(signal) : await runStep(each, log, confirmed);
    if (failure && !signal && !step.display) since.push(step);
    if (exit.isForgiven) log.warn(`${title}: ${step.name} ${outcomeOf(exit)}, and is allowed to fail`);
    else if (exit.status !== 0) failure ??= { ...each, exit };
    if (!failure && !step.display) before.push(step);
    if (exit.status !== 0 && exit.interrupted) break;
  }
  if (!scope.isStep) reportUnsaved(log);
  if (!failure) return endedWith(0);

  const { step, batch, isPlain, exit } = failure;
  const standsAlone = isPlain && step === planned.at(-1)?.step;
  const appliesPlan = batch.needs.some((need) => need.appliesPlan);
  const left = planned.slice(planned.findIndex((each) => each.step === step));
  const reads = left.flatMap((each) => each.reads);
  const stop = { step, inner: exit.rest, standsAlone, appliesPlan, before, since };
  const rest = restAfter(scope, stop, resume?.(step, reads));
  reportFailure(failure, rest, title, scope);
  return { ...exit, rest };
}
