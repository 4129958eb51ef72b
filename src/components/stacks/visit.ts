// Terraform on one component of one stack: what is checked beforehand, and how it is then run.

import type { Need } from '../../batch/needs.js';
import { namesOfHops } from '../../batch/program.js';
import type { ChildExit, ChildOptions } from '../../run/process/child.js';
import { type Component, labelOf } from '../../stacks/components/component.js';
import { checkHasFiles } from '../../stacks/components/requirements.js';
import { checkSupported } from '../../stacks/components/support.js';
import { evaluated, folderOf } from '../../stacks/components/values.js';
import type { Stacks } from '../../stacks/find.js';
import { readStackStates } from '../../stacks/terraform/states.js';
import { changesSomething, describeCommand, TAKE_VARIABLES } from '../../terraform/cli/subcommands.js';
import { isKnown } from '../../terraform/states/address.js';
import { conflictBetween, groupByPlace } from '../../terraform/states/conflicts.js';
import { posixLine } from '../../text/quote.js';
import { commandOf, PROGRAMS } from '../programs.js';
import { planVisit, type Visit } from '../visit.js';
import { checkMetadata, checkOnDisk } from './checks.js';
import { type StackLine, withWorkspace } from './command-line.js';
import { chooseFor } from './identity.js';
import { planValues, type Reading, withoutOutputs } from './outputs.js';
import type { StackPlanning } from './planning.js';
import { fetchAhead, unfetchedVisit } from './sources/for-runs.js';
import { inWorkFolder } from './start.js';
import { scopeOf, type Target } from './target.js';
import { orExit } from './turn.js';

type Use<Exit> = (visit: Visit) => (child: ChildOptions, confirmed: readonly string[]) => Promise<Exit>;

function inItsTurn<Exit extends ChildExit>(
  target: Target,
  reading: Reading,
  args: string[],
  use: Use<Exit>,
): ReturnType<Use<Exit | ChildExit>> {
  return async (child, confirmed) => {
    const values = await orExit(target.session.log, () => reading.read(child, confirmed));
    if ('status' in values) return values;
    return inWorkFolder(target, values, async (scope) =>
      use(await planVisit(scope, PROGRAMS.terraform, target.hops, args))(child, confirmed),
    );
  };
}

export async function planComponentVisit(
  planning: StackPlanning,
  whole: Component,
  line: Omit<StackLine, 'component'>,
): Promise<Visit> {
  const { stacks, scope: outer } = planning;
  const command = commandOf(line.args);
  checkMetadata(whole, command);
  checkSupported(whole, stacks.settings);
  const changes = changesSomething(command);
  const site = await fetchAhead(planning, whole, changes);
  if (!site) checkHasFiles(whole, folderOf(whole, stacks));
  const component = TAKE_VARIABLES.includes(command.subcommand) ? whole : withoutOutputs(whole);
  const target = { ...(await chooseFor(planning, component)), planning, component, skipsInit: line.skipsInit };
  if (site) {
    const [action, typed] = [describeCommand('terraform', command), posixLine(['terraform', ...line.args])];
    const plan = (later: StackPlanning): Promise<Visit> => planComponentVisit(later, whole, line);
    return unfetchedVisit(target, { site, line: typed, action, changes, plan });
  }
  const values = evaluated(component, stacks);
  const scope = scopeOf(target, values);
  // An earlier step may yet generate the file, or install the tools.
  if (!outer.early) await checkOnDisk(target, scope, values);
  const args = withWorkspace(line.args, scope.component.workspace);
  const planned = await planVisit(scope, PROGRAMS.terraform, target.hops, args);
  const reading = await planValues(planning, component);
  const plain = { ...target, component: withoutOutputs(component) };
  const run = inItsTurn(target, reading, args, (visit) => visit.run);
  return {
    identity: namesOfHops(target.hops),
    command: planned.command,
    outline: planned.outline,
    // Two applies never share a folder here, so they need not take turns.
    need: { ...planned.need, appliesIn: undefined },
    reads: reading.needs,
    run: (child, confirmed) => run(child, confirmed).finally(() => planning.outputs.delete(labelOf(component))),
    readState: inItsTurn(
      plain,
      await planValues(planning, plain.component),
      args,
      (visit) => visit.readState ?? visit.run,
    ),
  };
}

/** Adds to each plan and each change its conflicts with all the other components of the project. */
export function withOtherComponents(needs: Need[], stacks: Stacks): Need[] {
  const matters = ({ terraformState: state, action }: Need): boolean =>
    state?.effect === 'changes' || action.endsWith(' plan');
  if (!needs.some(matters)) return needs;
  const byPlace = groupByPlace(readStackStates(stacks).states, ({ use }) => use);
  return needs.map((need) => {
    const state = need.terraformState;
    if (!state || !isKnown(state.use.address)) return need;
    const conflicts = (byPlace.get(state.use.address.place) ?? []).flatMap(
      ({ use }) => conflictBetween(state.use, use) ?? [],
    );
    return { ...need, terraformState: { ...state, conflicts } };
  });
}
