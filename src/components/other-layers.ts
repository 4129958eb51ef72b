// `--all` leaves out the layers of other identities, and those before `--from`. Their states must stay theirs all the same.
import type { Need } from '../batch/needs.js';
import type { Session } from '../resolver/session.js';
import { isKnown } from '../terraform/states/address.js';
import { conflictBetween, groupByPlace } from '../terraform/states/conflicts.js';
import { type MappedUse, projectRoot, readStateMap } from '../terraform/states/map.js';
import type { StateUse } from '../terraform/states/uses.js';

const keyOf = ({ folder, identity }: StateUse): string => JSON.stringify([folder, identity]);

/** That some other identity could enter a folder does not make the state there anybody's. */
const isMeant = (other: MappedUse, use: StateUse): boolean =>
  other.folder !== use.folder && (other.isOwner ?? other.identity === use.identity);

/** Adds to each need its conflicts with the project's layers that the batch does not visit. */
export async function withOtherLayers(needs: Need[], { written, log }: Session): Promise<Need[]> {
  const visited = new Set(needs.flatMap(({ terraformState }) => (terraformState ? keyOf(terraformState.use) : [])));
  if (visited.size === 0) return needs;
  const { uses, unreadable } = await readStateMap(written, projectRoot(written) ?? written.cwd);
  for (const reason of unreadable) log.warn(reason);
  const byPlace = groupByPlace(
    uses.filter((use) => !visited.has(keyOf(use))),
    (use) => use,
  );
  return needs.map((need) => {
    const state = need.terraformState;
    if (!state || !isKnown(state.use.address)) return need;
    const others = (byPlace.get(state.use.address.place) ?? []).filter((other) => isMeant(other, state.use));
    const conflicts = others.flatMap((other) => conflictBetween(state.use, other) ?? []);
    return { ...need, terraformState: { ...state, conflicts: [...conflicts, ...state.conflicts] } };
  });
}
