import type { Batch } from '../batch/batch.js';
import type { Resume } from '../batch/resume.js';
import type { Scope } from '../batch/scope.js';
import type { Problem } from '../config/problems.js';
import { raise } from '../config/problems.js';
import { TfauthError } from '../errors.js';
import { inCi } from '../terminal/presence.js';
import { flagWith, identityWords } from '../terraform/guard/pasted-line.js';
import type { Step } from './definition.js';
import type { ReadyStep } from './plan-step.js';
import { resumeAt } from './resume.js';
import { enterSequence, folderFor, planSequence, withPicked } from './steps.js';
import type { Workflow } from './workflow-files.js';
import { checkWorkflow, dialectOfWorkflow, findWorkflow, findWorkflows } from './workflow-files.js';

export interface WorkflowFlags {
  file?: string;
  stack?: string;
  identity?: string[];
  fromStep?: string;
}

export async function planWorkflow(outer: Scope, name: string, flags: WorkflowFlags): Promise<Batch> {
  const { session } = outer;
  const entry = findWorkflow(await findWorkflows(session.config), name, flags.file);
  const problems: Problem[] = [];
  const checked = await checkWorkflow(entry, session.env, problems);
  await raise(problems, session.config);
  const workflow = checked as Workflow;
  const from = flags.fromStep === undefined ? 0 : workflow.steps.findIndex((step) => step.name === flags.fromStep);
  if (from < 0) {
    throw new TfauthError('usage', `the workflow ${name} has no step "${flags.fromStep}"`, {
      hint: `Its steps are: ${workflow.steps.map((step) => step.name).join(', ')}`,
    });
  }

  const identity = await withPicked(outer, flags.identity ?? outer.identity);
  const stack = outer.stack ?? flags.stack;
  const title = `workflow ${name}`;
  const dialect = dialectOfWorkflow(entry);
  async function ready(step: Step): Promise<ReadyStep> {
    const own = step.identity ?? workflow.identity;
    const stackOfStep = stack ?? step.stack ?? workflow.stack;
    const given = new Map([['stack', { pieces: stackOfStep ? [{ typed: stackOfStep }] : [] }]]);
    return {
      step,
      identity: own === undefined ? identity : [own],
      stack: stackOfStep,
      folder: await folderFor(session, step.working_directory ?? workflow.working_directory),
      variables: [...workflow.env, ...step.env],
      data: { flags: given, Flags: given },
      isSilent: dialect.isOfAtmos && (step.output ?? workflow.output) === 'none',
    };
  }
  const steps = await Promise.all(workflow.steps.slice(from).map(ready));
  const kept = [
    ...flagWith('--file', entry.file, '-f'),
    ...(stack ? flagWith('--stack', stack, '-s') : []),
    ...identityWords(identity),
    ...(outer.yes ? ['--yes'] : []),
  ];
  const resume = (step: Step, reads: string[]): Resume =>
    resumeAt(step, reads, { entry, workflow, kept, isInCi: inCi(session.env) });
  return planSequence(enterSequence(outer, title, [entry.file, stack]), {
    title,
    steps,
    dialect,
    raw: entry.raw,
    tools: workflow.dependencies.tools,
    verbose: true,
    resume,
  });
}
