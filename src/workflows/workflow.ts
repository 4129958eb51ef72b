import type { Batch } from '../batch/batch.js';
import type { Scope } from '../batch/scope.js';
import { identityWords } from '../components/arguments.js';
import type { Problem } from '../config/problems.js';
import { raise } from '../config/problems.js';
import { TfauthError } from '../errors.js';
import type { Step } from './definition.js';
import type { ReadyStep } from './steps.js';
import { enterSequence, planSequence, withPicked } from './steps.js';
import type { Workflow } from './workflow-files.js';
import { checkWorkflow, findWorkflow, findWorkflows } from './workflow-files.js';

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
  const checked = checkWorkflow(entry, session.env, problems);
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
  const steps = workflow.steps.slice(from).map((step): ReadyStep => {
    const own = step.identity ?? workflow.identity;
    return {
      step,
      identity: own === undefined ? identity : [own],
      stack: stack ?? step.stack ?? workflow.stack,
      folder: step.working_directory ?? workflow.working_directory,
      variables: [...workflow.env, ...step.env],
    };
  });
  const kept = [
    '-f',
    entry.file,
    ...(stack ? ['-s', stack] : []),
    ...identityWords(identity),
    ...(outer.yes ? ['--yes'] : []),
  ];
  const resume = (step: Step): string =>
    outer.commandLine(['workflow', name, ...kept, '--from-step', step.name], session.config.cwd);
  return planSequence(enterSequence(outer, title, [entry.file, stack]), {
    title,
    steps,
    render: (text) => [text],
    verbose: true,
    resume,
  });
}
