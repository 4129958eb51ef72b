// No plan is applied until it is known that all can be.

import type { Part } from '../../batch/jobs/job.js';
import { TfauthError } from '../../errors.js';
import { realPath } from '../../system/files.js';
import type { Log } from '../../terminal/log.js';
import { misfitOf } from '../../terraform/files/state-version.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import { refused } from '../../terraform/guard/protection.js';
import type { Visit } from '../visit.js';
import { labelOfMember } from './members.js';
import { digestOfFiles, digestOfPlan } from './plan-folder.js';
import type { SavedPlan, SavedPlans } from './saved-plans.js';

const MOST_NAMED = 10;
const REPLAN = 'Nothing was applied. Make the plans again.';

const MISFITS = {
  stale: 'is stale: its state has changed since it was made',
  foreign: 'belongs elsewhere: it was made from another state',
};

function nameOf({ layer, member }: LayerNode): string {
  return [layer.name, member && !layer.key && labelOfMember(member)].filter(Boolean).join(' as ');
}

/** Layers with the same files may well have plans that are the same, byte for byte. */
function findCopy(chosen: [LayerNode, SavedPlan][]): string | undefined {
  const [byPath, byContent] = [new Map<string, LayerNode>(), new Map<string, LayerNode>()];
  for (const [node, { path }] of chosen) {
    const [real, content] = [realPath(path), digestOfPlan(path)];
    const [sharing, alike] = [byPath.get(real), byContent.get(content)];
    if (sharing) return `${nameOf(sharing)} and ${nameOf(node)} have the same plan, so one belongs elsewhere`;
    if (alike && digestOfFiles(alike.layer) !== digestOfFiles(node.layer))
      return `${nameOf(alike)} and ${nameOf(node)} have the same plan but not the same files, so one plan belongs elsewhere or is out of date`;
    byPath.set(real, node);
    byContent.set(content, node);
  }
  return undefined;
}

function warningsOf([node, plan]: [LayerNode, SavedPlan], chosen: SavedPlans): string[] {
  const changing = [...node.waitsFor].filter(
    ([other, why]) => why === 'remote_state' && chosen.get(other)?.changesOutputs,
  );
  const read = plan.destroys ? [] : changing.map(([other]) => other.layer.name);
  return [
    plan.isOfOtherFiles &&
      `the files of ${nameOf(node)} have changed since its plan was made, and the plan has the old ones`,
    plan.destroys === undefined &&
      chosen.size > 1 &&
      `cannot tell whether the plan of ${nameOf(node)} destroys, which would reverse the order`,
    read.length > 0 &&
      `the plan of ${nameOf(node)} has the outputs that ${read.join(', ')} had before, so plan it again afterwards`,
  ].filter((warning) => typeof warning === 'string');
}

/** What can be told without a sign-in. An index says for which layer each file was made, so none can be a copy. */
export function checkSavedPlans(plans: SavedPlans, nodes: LayerNode[], hasIndex: boolean, log: Log): void {
  const isChosen = new Set(nodes);
  const chosen = new Map([...plans].filter(([node]) => isChosen.has(node)));
  if (plans.size === 0) log.info('no layer was planned, so there is nothing to apply');
  const faults = [...chosen].flatMap(([node, { fault }]) => (fault ? `the plan of ${nameOf(node)} ${fault}` : []));
  const message = faults.slice(0, MOST_NAMED).join('\n  ') || (!hasIndex && findCopy([...chosen]));
  if (message) throw refused({ message, hint: REPLAN });
  for (const entry of chosen) for (const warning of warningsOf(entry, chosen)) log.warn(warning);
}

/** After a merge nothing differs from the default branch, and the plans of the pull request would lapse in silence. */
export function checkChangedKeepsPlans(planned: LayerNode[], changed: Set<LayerNode>, log: Log): void {
  const left = planned.filter((node) => !changed.has(node));
  if (left.length === 0) return;
  const message = `--changed leaves out the plans of ${left.slice(0, MOST_NAMED).map(nameOf).join(', ')}`;
  const hint = 'Drop it, since just those layers are applied that have a plan.';
  if (left.length === planned.length) throw new TfauthError('usage', message, { hint });
  log.warn(message);
}

/** Terraform would refuse a stale plan only in its turn, with the earlier layers applied. */
export function freshnessCheck(
  node: LayerNode,
  plan: SavedPlan,
  { readState }: Visit,
  log: Log,
): Part['run'] | undefined {
  const planned = plan.state;
  if (!planned || !readState) return undefined;
  return async (child, confirmed) => {
    const { state, ...exit } = await readState(child, confirmed);
    const misfit = state && misfitOf(planned, state);
    if (misfit) throw refused({ message: `the plan of ${nameOf(node)} ${MISFITS[misfit]}`, hint: REPLAN });
    if (!state && exit.status === 0)
      log.warn(`cannot read the state of ${nameOf(node)}, to tell whether its plan is stale`);
    return exit;
  };
}
