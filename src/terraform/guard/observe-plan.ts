// Looks up the saved plan that a call applies.

import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import type { Program, TerraformCommand } from '../cli/command-line.js';
import type { Backend } from '../files/backend.js';
import { under } from '../files/module.js';
import { located } from '../ownership/claims.js';
import { recallPlan } from '../ownership/plan-records.js';
import type { SavedPlan } from './call.js';

export async function savedPlanOf(
  { command, program }: { command: TerraformCommand; program: Program },
  module: string,
  runEnv: Environment,
): Promise<SavedPlan | undefined> {
  const operands = command.subcommand === 'apply' ? command.operands : [];
  // The value of a flag that we do not know looks like an operand, and must not cost an apply its variable files.
  // Terragrunt's plans lie in a folder of its own.
  const typed = operands.find((operand) => isFile(under(module, operand)) || /plan$/.test(operand));
  if (typed === undefined) return undefined;
  const path = under(module, typed);
  const exists = isFile(path);
  const readable = exists && program !== 'terragrunt';
  const file = readable
    ? await (await import('../files/plan-file.js')).readPlanFile(path, program === 'tofu')
    : undefined;
  const content = file && { ...file, backend: located(file.backend, module) as Backend };
  return { typed, exists, content, record: recallPlan(path, runEnv) };
}
