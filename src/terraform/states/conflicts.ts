// Which uses of a state would destroy each other's resources.
import { type Address, isKnown, isSameAddress } from './address.js';
import type { StateUse } from './uses.js';

export interface Conflict {
  use: StateUse;
  other: StateUse;
  address: Address;
  /** What differs between the two, although their state does not. */
  cause: 'folder' | 'backend_config' | 'var_files';
  /** False where the state has the same name on what may be two servers. */
  isCertain: boolean;
}

/** Whether a `backend_config` that should part the two takes no effect. */
export function isConfigIgnored(use: StateUse, other: StateUse): boolean {
  if (use.aim === undefined || use.workspace !== other.workspace) return false;
  if (use.type === undefined) return use.aim !== other.aim || use.varFiles !== other.varFiles;
  return other.aim !== undefined && use.aim !== other.aim;
}

function causeOf(use: StateUse, other: StateUse): Conflict['cause'] | undefined {
  if (use.folder !== other.folder) return 'folder';
  // Two components are as far apart as two folders.
  if (use.component && other.component) return use.component === other.component ? undefined : 'folder';
  if (use.identity === other.identity) return undefined;
  if (isConfigIgnored(use, other) || isConfigIgnored(other, use)) return 'backend_config';
  return use.varFiles === other.varFiles ? undefined : 'var_files';
}

export function conflictBetween(use: StateUse, other: StateUse): Conflict | undefined {
  const { address } = use;
  if (!isKnown(address) || !isKnown(other.address)) return undefined;
  const isSame = isSameAddress(address, other.address);
  const cause = isSame !== false && causeOf(use, other);
  return cause ? { use, other, address, cause, isCertain: isSame === true } : undefined;
}

/** Only uses of one place can conflict, so a project of any size is compared in small groups. */
export function groupByPlace<Item>(items: Item[], useOf: (item: Item) => StateUse): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const { address } = useOf(item);
    if (!isKnown(address)) continue;
    if (!groups.has(address.place)) groups.set(address.place, []);
    groups.get(address.place)?.push(item);
  }
  return groups;
}

/** The first that is certain, or else the first that is not. */
export function worstConflict(use: StateUse, others: StateUse[]): Conflict | undefined {
  let possible: Conflict | undefined;
  for (const other of others) {
    const conflict = conflictBetween(use, other);
    if (conflict?.isCertain) return conflict;
    possible ??= conflict;
  }
  return possible;
}

/** The conflict of each use that has one. */
export function conflictsAmong(uses: StateUse[]): Map<StateUse, Conflict> {
  const conflicts = [...groupByPlace(uses, (use) => use).values()].flatMap((group) =>
    group.flatMap((use) => worstConflict(use, group) ?? []),
  );
  return new Map(conflicts.map((conflict) => [conflict.use, conflict]));
}

/** One conflict for each state and cause, since the others there have the same remedy. */
export function distinctConflicts(conflicts: Iterable<Conflict>): Conflict[] {
  const byState = new Map<string, Conflict>();
  for (const conflict of conflicts) {
    const key = `${conflict.isCertain} ${conflict.cause} ${conflict.address.text}`;
    if (!byState.has(key)) byState.set(key, conflict);
  }
  return [...byState.values()];
}
