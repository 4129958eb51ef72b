// What is left to do when a step has failed.

import type { Done, Rest, Way } from '../batch/rest.js';
import { type Resume, STALE_PLAN, wayOf } from '../batch/resume.js';
import { IDENTITY_VARIABLES } from '../batch/resume-variables.js';
import type { Scope } from '../batch/scope.js';
import { flagWith } from '../terraform/guard/pasted-line.js';
import { posixLine } from '../text/quote.js';
import type { Step } from './definition.js';
import type { Workflow, WorkflowEntry } from './workflow-files.js';

/** Where a workflow or a command has stopped. */
export interface Stop {
  step: Step;
  /** What the step has left, if it is a batch itself. */
  inner: Rest | undefined;
  /** Whether its command alone, typed, would do all that is left. */
  standsAlone: boolean;
  appliesPlan: boolean;
  /** The steps that were finished before it. */
  before: Step[];
  /** Those that have run since, by their `when`. */
  since: Step[];
}

interface WorkflowRun {
  entry: WorkflowEntry;
  workflow: Workflow;
  /** The flags that it was run with. */
  kept: string[];
  isInCi: boolean;
}

export function resumeAt(step: Step, reads: string[], { entry, workflow, kept, isInCi }: WorkflowRun): Resume {
  const start = flagWith('--from-step', step.name);
  const { name } = entry;
  const left = workflow.steps.slice(workflow.steps.indexOf(step));
  const resume = {
    words: ['workflow', ...(name.startsWith('-') ? [...kept, ...start, '--', name] : [name, ...kept, ...start])],
    instruction: `repeat your command with ${posixLine(start)}`,
    reads: [...IDENTITY_VARIABLES, ...reads],
  };
  if (workflow.steps.find((each) => each.name === step.name) !== step) {
    const instruction = 'give that step a name of its own, and repeat your command with --from-step and that name';
    return { ...resume, instruction, obstacle: `an earlier step is called ${step.name} too` };
  }
  const dependsOnCi = isInCi && left.some(({ when }) => when === 'ci' || when === 'local');
  return dependsOnCi ? { ...resume, obstacle: 'outside CI it would run other steps' } : resume;
}

const listing = (parts: { name: string }[]): string => parts.map(({ name }) => name).join(', ');

function wayFromStep(scope: Scope, resume: Resume, repeated: Done[]): Way {
  const isHarmless = repeated.every(({ mayRepeat }) => mayRepeat);
  const obstacle = resume.obstacle ?? (isHarmless ? undefined : 'a step cannot be started in its middle');
  return wayOf(scope, { ...resume, obstacle });
}

/** A custom command has no `resume`, since it cannot start at a step. It says so only where its step would have gone on. */
export function restAfter(scope: Scope, stop: Stop, resume: Resume | undefined): Rest {
  const { step, inner, before, since } = stop;
  const repeated = inner?.done ?? [];
  const done = [...before.map(({ name }) => ({ name, mayRepeat: false })), ...repeated];
  const innerWays = inner?.ways ?? [];
  if (inner && stop.standsAlone && innerWays.length > 0 && innerWays.every((way) => 'line' in way))
    return { ...inner, done };
  if (!resume && innerWays.length === 0) return { ways: [], notes: [], done };

  const [start, again] = resume ? [step.name, repeated] : ['the command', done];
  const notes = [
    again.length > 0 && `That starts ${start} over, and so repeats what is done already: ${listing(again)}.`,
    stop.appliesPlan && STALE_PLAN,
    resume &&
      since.length > 0 &&
      `If ${listing(since)} has undone something that ${step.name} needs, start at the step that makes it.`,
  ].flatMap((note) => note || []);
  return {
    ways: [resume ? wayFromStep(scope, resume, repeated) : { instruction: 'repeat your command' }],
    notes,
    done,
  };
}
