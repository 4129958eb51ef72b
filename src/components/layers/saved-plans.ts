// The plans that a batch is to apply: one in each layer, or those that `--plans` has kept.

import { resolve } from 'node:path';
import type { Scope } from '../../batch/scope.js';
import type { Config } from '../../config/load.js';
import { digest } from '../../system/digest.js';
import { isFile } from '../../system/files.js';
import { displayPath, isWithin } from '../../system/paths.js';
import { under } from '../../terraform/files/module.js';
import { type PlanSummary, readPlanSummary } from '../../terraform/files/plan-file.js';
import type { LayerNode, Member } from '../../terraform/graph/nodes.js';
import { refused } from '../../terraform/guard/protection.js';
import { type Binding, bindingOf, declaredTextsOf } from '../../terraform/ownership/bindings.js';
import { recallPlan } from '../../terraform/ownership/plan-records.js';
import { labelOfMember } from './members.js';
import {
  digestOfFiles,
  digestOfPlan,
  keyOfLayer,
  type MadePlan,
  type PlanFolder,
  type PlanIndex,
  planFolderOf,
  planPath,
  readIndex,
  readIndexes,
} from './plan-folder.js';
import type { ComponentRun } from './run.js';

export interface SavedPlan extends Partial<PlanSummary> {
  path: string;
  /** Why it cannot be applied. It completes "the plan of LAYER …". */
  fault?: string;
  /** Whether the layer's files are other ones now. */
  isOfOtherFiles?: boolean;
}

/** A node that is not among them has no plan, and is meant to have none. */
export type SavedPlans = Map<LayerNode, SavedPlan>;

const shown = (path: string): string => displayPath(path, process.cwd());

/** `typed` is the operand of `apply`. */
export async function readTypedPlans({ session }: Scope, nodes: LayerNode[], typed: string): Promise<SavedPlans> {
  const plans: SavedPlans = new Map();
  for (const node of nodes) {
    const path = under(node.layer.path, typed);
    const summary = (await readPlanSummary(path)) ?? { destroys: recallPlan(path, session.env)?.destroys };
    plans.set(node, isFile(path) ? { path, ...summary } : { path, fault: `is missing: there is no ${shown(path)}` });
  }
  return plans;
}

/** A reader may plan what an admin applies, if the configuration gives both the same state and variables. */
function isSameEnvironment(config: Config, left: string, right: string): boolean {
  const [first, second] = [bindingOf(config, left), bindingOf(config, right)];
  const settingsOf = (binding: Binding): unknown[] => [
    binding.declaredWorkspaces[0],
    binding.varFiles,
    binding.backendFiles,
    Object.entries(binding.backendSettings).sort(),
  ];
  return declaredTextsOf(first).length > 0 && digest(settingsOf(first)) === digest(settingsOf(second));
}

function indexFor({ session: { config } }: Scope, folder: PlanFolder, member: Member, isAlone: boolean): PlanIndex {
  const name = labelOfMember(member);
  const own = readIndex(folder, name);
  if (own?.identity === name) return own;
  const all = readIndexes(folder);
  const [peer, second] = isAlone && !own ? all.filter(({ identity }) => isSameEnvironment(config, name, identity)) : [];
  if (peer && !second) return peer;
  const makers = [...new Set(all.map(({ identity }) => identity))].join(', ');
  throw refused({
    message: `the plans of ${name} are missing: ${shown(folder.path)} has ${makers ? `only those of ${makers}` : 'none'}`,
    hint: 'Apply plans as the identity that they were made for, or make them with: tfauth terraform plan --all --plans FOLDER',
  });
}

function planIn(path: string, node: LayerNode, made: MadePlan | undefined, region: string | undefined): SavedPlan {
  if (!made) return { path, fault: 'is missing: it has failed, or was not made' };
  const { digest: noted, files, region: madeIn, ...summary } = made;
  if (madeIn !== region) {
    const how = madeIn ? `with --region ${madeIn}` : 'without --region';
    return { path, ...summary, fault: `was made ${how}, and can be applied only in the same way` };
  }
  if (!isFile(path)) return { path, ...summary, fault: `is missing: there is no ${shown(path)}` };
  const fault =
    digestOfPlan(path) === noted
      ? undefined
      : `belongs elsewhere: ${shown(path)} is not the file that was saved for it`;
  return { path, ...summary, fault, isOfOtherFiles: digestOfFiles(node.layer) !== files };
}

/** Below the working folder, each plan has to find its layer. */
function checkAllHaveLayers({ session }: Scope, folder: PlanFolder, index: PlanIndex, keys: Set<string>): void {
  const isBelow = (path: string): boolean => path !== session.config.cwd && isWithin(path, session.config.cwd);
  const stray = index.layers.find(({ layer }) => !keys.has(layer) && isBelow(resolve(folder.root, layer)));
  if (!stray) return;
  throw refused({
    message: `the plan of ${stray.layer} in ${shown(folder.path)} belongs elsewhere: ${index.identity} has no such layer here`,
    hint: 'Make the plans again.',
  });
}

/** `isWanted` tells the nodes that need a plan, whether or not one was meant to be made. */
export function readKeptPlans(
  scope: Scope,
  run: ComponentRun,
  nodes: LayerNode[],
  isWanted: (node: LayerNode) => boolean,
): SavedPlans {
  const folder = planFolderOf(scope, run);
  const plans: SavedPlans = new Map();
  const members = new Set(nodes.flatMap(({ member }) => member ?? []));
  for (const member of members) {
    const index = indexFor(scope, folder, member, members.size === 1);
    const own = new Map(
      nodes.filter((node) => node.member === member).map((node) => [keyOfLayer(folder, node.layer), node]),
    );
    if (run.flags.all && !run.isNarrowed) checkAllHaveLayers(scope, folder, index, new Set(own.keys()));
    const entries = new Map(index.layers.map(({ layer, plan }) => [layer, plan]));
    for (const [key, node] of own) {
      if (entries.has(key) || index.isWhole || isWanted(node))
        plans.set(node, planIn(planPath(folder, index.identity, key), node, entries.get(key), scope.region));
    }
  }
  return plans;
}
