// Looks up the saved plan that a call applies.

import { dirname } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import type { Program, TerraformCommand } from '../cli/command-line.js';
import { type Backend, isSameBackend } from '../files/backend.js';
import { recordedBackend, under } from '../files/module.js';
import type { Binding } from '../ownership/bindings.js';
import { located } from '../ownership/claims.js';
import { recallPlan } from '../ownership/plan-records.js';
import type { SavedPlan } from './call.js';
import { ownDataFolder } from './variables.js';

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

/** An identity that applies another's plan needs the providers that the other installed, and has run no `init` itself. */
export function dataFolderFor(
  plan: SavedPlan | undefined,
  dataFolder: string,
  peers: Binding[],
  module: string,
): string | undefined {
  const wanted = plan?.content?.backend;
  if (!wanted || recordedBackend(under(module, dataFolder))) return undefined;
  const candidates = peers.map(({ name }) => ownDataFolder(name, dirname(dirname(dataFolder))));
  return candidates.find((folder) => {
    const recorded = located(recordedBackend(under(module, folder)), module);
    return recorded && isSameBackend(recorded, wanted);
  });
}
