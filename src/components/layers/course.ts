// Which member visits which layer, in what order, and with which saved plan.

import type { Scope } from '../../batch/scope.js';
import { type Environment, environmentWith } from '../../system/environment.js';
import { programOf } from '../../terraform/cli/command-line.js';
import type { Graph } from '../../terraform/graph/graph.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import { inRunningOrder, waitsAmong } from '../../terraform/graph/schedule.js';
import { refused } from '../../terraform/guard/protection.js';
import { chooseExecutable } from '../executable.js';
import { checkFileIsIn } from '../helmfile/component.js';
import type { Layout } from './layout.js';
import type { Members } from './members.js';
import { checkChangedKeepsPlans, checkSavedPlans } from './plan-checks.js';
import type { PlanUse } from './plan-flags.js';
import { keepsOrderAlone } from './resume.js';
import type { ComponentRun } from './run.js';
import { readKeptPlans, readTypedPlans, type SavedPlans } from './saved-plans.js';
import { startingAt } from './selection.js';

export interface Course {
  /** Those that run, in the order in which they would one by one. */
  chosen: LayerNode[];
  /** The same, with those that only `--from` and `--changed` leave out. */
  candidates: LayerNode[];
  waitsFor: Map<LayerNode, LayerNode[]>;
  plans: SavedPlans | undefined;
  /** Whether each member has the same order when it runs by itself. */
  keepsOrder: boolean;
  warnings: string[];
}

/** Terragrunt's plans lie in a folder of its own. */
async function plansOf(
  scope: Scope,
  run: ComponentRun,
  use: PlanUse | undefined,
  nodes: LayerNode[],
  changed: Set<LayerNode> | undefined,
): Promise<SavedPlans | undefined> {
  if (!use || !('applies' in use)) return undefined;
  if (use.applies === 'kept') return readKeptPlans(scope, run, nodes, (node) => changed?.has(node) ?? !run.flags.all);
  const { name } = await chooseExecutable('terraform', scope, []);
  return programOf(name) === 'terragrunt' ? undefined : readTypedPlans(scope, nodes, use.typed);
}

/** A node whose plan does not tell goes the way of the others. */
function destroyingBy(
  { program, args }: ComponentRun,
  env: Environment,
  plans?: SavedPlans,
): (node: LayerNode) => boolean {
  const usual = program.destroys(args, env) || [...(plans?.values() ?? [])].some(({ destroys }) => destroys);
  return (node) => plans?.get(node)?.destroys ?? usual;
}

/** Under `--each`, a provider that could not list its identities may have the owner. */
function ownedNodes({ nodes }: Graph, { scope, members, unlisted }: Members, { flags }: ComponentRun): LayerNode[] {
  const owned = nodes.filter(({ member }) => member);
  if (owned.length + unlisted.length > 0) return owned;
  throw refused({
    message: `all that is in ${scope.session.config.cwd} belongs to other identities than ${flags.each ?? members[0]?.name}`,
    hint: 'Choose another identity or folder.',
  });
}

export async function planCourse(
  who: Members,
  run: ComponentRun,
  use: PlanUse | undefined,
  layout: Layout,
): Promise<Course> {
  const { scope, members } = who;
  const { program, flags, args } = run;
  const env = environmentWith(scope.session.env, scope.variables);
  const graph = await layout.graph(who, run);
  const owned = ownedNodes(graph, who, run);
  const skipped = await layout.skipped(scope, run, graph);
  const changed = await layout.changed(scope, run, graph);
  const plans = await plansOf(scope, run, use, owned, changed);

  const destroys = destroyingBy(run, env, plans);
  const ordered = inRunningOrder(graph.nodes, destroys);
  const isCandidate = (node: LayerNode): boolean =>
    Boolean(node.member) && !skipped.has(node.layer.name) && (plans?.has(node) ?? true);
  const chosen = startingAt(ordered, flags.from).filter((node) => isCandidate(node) && (changed?.has(node) ?? true));
  const candidates = ordered.filter(isCandidate);

  if (flags.all && program.name === 'helmfile') for (const { layer } of chosen) checkFileIsIn(layer.path, args, env);
  const hasIndex = flags.plans !== undefined;
  if (plans && changed && hasIndex) checkChangedKeepsPlans(candidates, changed, scope.session.log);
  if (plans) checkSavedPlans(plans, chosen, hasIndex, scope.session.log);
  return {
    chosen,
    candidates,
    waitsFor: waitsAmong(graph.nodes, chosen, destroys),
    plans,
    keepsOrder: keepsOrderAlone(graph.nodes, members.length),
    warnings: graph.warnings,
  };
}
