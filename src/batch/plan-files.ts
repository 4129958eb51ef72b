// The runs of one `--all` or `--each` all get the same words, and so may name one plan file.

import type { Hop } from '../resolver/chain.js';
import { displayPath } from '../system/paths.js';
import type { TerraformCommand } from '../terraform/cli/command-line.js';
import { planFileOf } from '../terraform/cli/subcommands.js';
import { under } from '../terraform/files/module.js';
import { refused } from '../terraform/guard/protection.js';
import { comparablePath } from '../terraform/ownership/claims.js';

export interface PlanOutput {
  /** The real path that `-out` names. */
  path: string;
  /** Where it is written from. */
  folder: string;
}

export function planOutputOf(command: TerraformCommand, folder: string): PlanOutput | undefined {
  const out = planFileOf(command);
  return out && !/^(?:\/dev\/null|nul)$/i.test(out) ? { path: comparablePath(under(folder, out)), folder } : undefined;
}

export function checkPlanFiles(runs: { hops: Hop[]; writesPlan?: PlanOutput }[]): void {
  const writers = new Map<string, string>();
  for (const { hops, writesPlan } of runs) {
    if (!writesPlan) continue;
    const [path, folder] = [writesPlan.path, writesPlan.folder].map((each) => displayPath(each, process.cwd()));
    const writer = `${hops[0]?.name ?? 'the run'} in ${folder}`;
    const earlier = writers.get(writesPlan.path);
    if (earlier) {
      throw refused({
        message: `${earlier} and ${writer} would both write ${path}, so one plan would overwrite the other`,
        hint: 'In place of -out, give tfauth terraform --plans FOLDER, which keeps a plan for each identity and layer.',
      });
    }
    writers.set(writesPlan.path, writer);
  }
}
