import type { Batch } from '../../batch/batch.js';
import type { Scope } from '../../batch/scope.js';
import { scalarOf } from '../../config/env-tag.js';
import { valueAt } from '../../config/value.js';
import { TfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { canAsk } from '../../terminal/presence.js';
import { alignColumns } from '../../terminal/table.js';
import type { WorkflowFlags } from '../../workflows/workflow.js';
import { planWorkflow } from '../../workflows/workflow.js';
import { findWorkflows } from '../../workflows/workflow-files.js';
import { type Command, declareCommand } from '../command.js';
import { IDENTITIES_FLAG, YES_FLAG } from '../parse/flags.js';
import { planInScope } from '../scope.js';

interface Flags extends WorkflowFlags {
  workflow?: string;
  yes?: boolean;
  dryRun?: boolean;
}

async function pickWorkflow({ config, env }: Session, file: string | undefined): Promise<[name: string, file: string]> {
  const entries = (await findWorkflows(config)).entries.filter((entry) => !file || entry.file.startsWith(file));
  if (entries.length === 0 || !canAsk(env)) {
    throw new TfauthError('usage', entries.length === 0 ? 'this project has no workflow' : 'no workflow is named', {
      hint: 'To see them, run: tfauth list workflows',
    });
  }
  const lines = alignColumns(entries.map(({ name, file }) => [name, file]));
  const choices = entries.map(({ name, file, raw }, index) => ({
    value: [name, file] as [string, string],
    name: lines[index] ?? name,
    description: scalarOf(valueAt(raw, ['description']), {}),
  }));
  return (await import('../../terminal/prompts.js')).pick('Workflow (Esc to leave):', choices);
}

async function planNamed(scope: Scope, { workflow, ...flags }: Flags): Promise<Batch> {
  const [name, file] = workflow === undefined ? await pickWorkflow(scope.session, flags.file) : [workflow, flags.file];
  return planWorkflow(scope, name, { ...flags, file });
}

export const command: Command = declareCommand<Flags>({
  name: 'workflow',
  description: "run a workflow's steps in order, each as its own identity",
  arguments: [{ name: 'workflow', help: 'its name; without one, pick it' }],
  flags: {
    file: { short: '-f', value: '<file>', help: 'the file that has it, relative to the workflows folder' },
    stack: { short: '-s', value: '<name>', help: 'the stack of every step' },
    identity: IDENTITIES_FLAG,
    fromStep: { value: '<step>', help: 'start at this step' },
    yes: YES_FLAG,
    dryRun: { help: 'show the steps, and sign nobody in' },
  },
  examples: ['tfauth workflow release -s dev', 'tfauth workflow release --from-step smoke --dry-run'],
  sharesScope: true,
  plan: (flags, context) => planInScope(context, flags, (scope) => planNamed(scope, flags)),
});
