// `--all` leaves out the layers of other identities, and those that its flags do not choose. Their states must stay theirs all the same.
import type { Need } from '../../batch/needs.js';
import type { Session } from '../../resolver/session.js';
import type { Binding } from '../../terraform/ownership/bindings.js';
import { isKnown } from '../../terraform/states/address.js';
import { conflictBetween, groupByPlace } from '../../terraform/states/conflicts.js';
import { type MappedUse, readStateMap } from '../../terraform/states/map.js';
import { projectRoot } from '../../terraform/states/project.js';
import type { StateUse } from '../../terraform/states/uses.js';

const keyOf = ({ folder, identity }: Pick<StateUse, 'folder' | 'identity'>): string =>
  JSON.stringify([folder, identity]);

/** An identity's settings say nothing of a folder outside its own, but the folder's own code does. */
const isMeant = ({ isOutside, aim, workspace }: MappedUse): boolean =>
  !isOutside || (aim === undefined && workspace === 'default');

async function usesLeftOut(visited: StateUse[], { written, log }: Session): Promise<StateUse[]> {
  const [keys, names] = [new Set(visited.map(keyOf)), new Set(visited.map(({ identity }) => identity))];
  // That another identity could enter a folder too does not mean that it has a state there.
  function choose(admitted: Binding[], folder: string): Binding[] {
    const own = admitted.filter(({ name }) => names.has(name));
    return (own.length > 0 ? own : admitted).filter(({ name }) => !keys.has(keyOf({ folder, identity: name })));
  }
  const root = projectRoot(written) ?? written.cwd;
  const { uses, unreadable } = await readStateMap(written, root, { trustsInit: true, choose });
  for (const reason of unreadable) log.warn(reason);
  return uses.filter(isMeant);
}

/** Adds to each need its conflicts with the project's layers that the batch does not visit. */
export async function withOtherLayers(needs: Need[], session: Session): Promise<Need[]> {
  const visited = needs.flatMap(({ terraformState }) => terraformState?.use ?? []);
  if (visited.length === 0) return needs;
  const byPlace = groupByPlace(await usesLeftOut(visited, session), (use) => use);
  return needs.map((need) => {
    const state = need.terraformState;
    if (!state || !isKnown(state.use.address)) return need;
    const others = (byPlace.get(state.use.address.place) ?? []).filter(({ folder }) => folder !== state.use.folder);
    const conflicts = others.flatMap((other) => conflictBetween(state.use, other) ?? []);
    return { ...need, terraformState: { ...state, conflicts: [...conflicts, ...state.conflicts] } };
  });
}
