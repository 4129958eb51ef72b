import type { Command } from 'commander';
import { scalarOf } from '../../config/env-tag.js';
import { valueAt } from '../../config/value.js';
import { TfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { inCi } from '../../terminal/person.js';
import { hasTerminal } from '../../terminal/streams.js';
import { alignColumns } from '../../terminal/table.js';
import { planLine } from '../../workflows/line.js';
import type { WorkflowFlags } from '../../workflows/workflow.js';
import { planWorkflow } from '../../workflows/workflow.js';
import { findWorkflows } from '../../workflows/workflow-files.js';
import { addExamples, identityOption } from '../options.js';
import { finishBatch, startScope } from '../scope.js';
import { globalOptions } from '../start.js';

interface Flags extends WorkflowFlags {
  yes?: boolean;
  dryRun?: boolean;
}

async function pickWorkflow({ config, env }: Session, file: string | undefined): Promise<[name: string, file: string]> {
  const entries = (await findWorkflows(config)).entries.filter((entry) => !file || entry.file.startsWith(file));
  if (entries.length === 0 || !hasTerminal() || inCi(env)) {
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

export function define(command: Command): void {
  command
    .description("run a workflow's steps in order, each as its own identity")
    .argument('[workflow]', 'its name; without one, pick it')
    .option('-f, --file <file>', 'the file that has it, relative to the workflows folder')
    .option('-s, --stack <name>', 'the stack of every step')
    .addOption(identityOption(true))
    .option('--from-step <step>', 'start at this step')
    .option('-y, --yes', 'do not ask to confirm a protected identity')
    .option('--dry-run', 'show the steps, and sign nobody in')
    .action(async (typed: string | undefined, flags: Flags) => {
      const scope = await startScope(globalOptions(command), flags);
      const [name, file] = typed === undefined ? await pickWorkflow(scope.session, flags.file) : [typed, flags.file];
      await finishBatch(scope, planWorkflow(scope, name, { ...flags, file }, planLine));
    });
  addExamples(command, 'tfauth workflow release -s dev', 'tfauth workflow release --from-step smoke --dry-run');
}
