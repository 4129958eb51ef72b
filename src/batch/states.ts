// One state, one owner: compares the states of a batch's runs, before any of them starts.
import { digest } from '../system/digest.js';
import type { CallState } from '../terraform/guard/call.js';
import { type Doubt, refused } from '../terraform/guard/protection.js';
import { checkBackendConfig, doubtsOfSharing } from '../terraform/guard/shared-state.js';
import type { UnsavedState } from '../terraform/guard/unsaved/advice.js';
import { refusalOver } from '../terraform/guard/unsaved/check.js';
import { describeConflict, nameOfFolder, unknownWarnings, warningOf } from '../terraform/states/conflict-messages.js';
import { type Conflict, conflictBetween, distinctConflicts, groupByPlace } from '../terraform/states/conflicts.js';
import type { StateUse } from '../terraform/states/uses.js';

export interface StateNeed extends CallState {
  /** Given where the call is one of many. */
  changedStates: StateUse[] | undefined;
  /** Whether every question about it has been answered in advance. */
  yes: boolean | undefined;
}

/** The part of a need that bears on states. */
export interface StatePlan {
  readonly terraformState?: StateNeed;
  /** Whether it is a program that may do anything, such as selecting a workspace or writing a backend block. */
  readonly runsScript?: boolean;
  /** Given for an apply or a destroy: its folder, where it would leave a state that it cannot save. */
  readonly appliesIn?: string;
  /** Given where such a state lies there already, and the guard has not refused the call for it. */
  readonly unsaved?: UnsavedState;
}

export interface Notice extends Doubt {
  /** Whether a person at a terminal has to accept it. */
  asks: boolean;
}

/** A call, with what the runs before it may do to its folder. */
interface PlacedCall extends StateNeed {
  scriptsBefore: number;
  /** Whether an earlier call switches the folder's workspace or backend. */
  isSwitched: boolean;
}

interface Finding {
  conflict: Conflict;
  changes: boolean;
  /** Whether it will still hold when the calls' turn has come. If that is open, the guard decides then. */
  lasts: boolean;
}

function placeCalls(plans: StatePlan[]): PlacedCall[] {
  const calls: PlacedCall[] = [];
  const switched = new Set<string>();
  let scriptsBefore = 0;
  for (const { terraformState: state, runsScript } of plans) {
    if (runsScript) scriptsBefore++;
    if (!state) continue;
    if (state.effect !== 'none') calls.push({ ...state, scriptsBefore, isSwitched: switched.has(state.use.folder) });
    if (state.switches) switched.add(state.use.folder);
  }
  return calls;
}

const isAsOnDisk = ({ scriptsBefore, isSwitched }: PlacedCall): boolean => scriptsBefore === 0 && !isSwitched;

/** A script before both calls is taken to leave them as close as they are, unless a backend block is all that they lack. */
function lastsBetween(earlier: PlacedCall, later: PlacedCall, { cause }: Conflict): boolean {
  if (earlier.isSwitched || later.isSwitched) return false;
  if (cause === 'backend_config' && later.scriptsBefore > 0) return false;
  return earlier.scriptsBefore === later.scriptsBefore || (earlier.isPinned && later.isPinned);
}

function findConflicts(calls: PlacedCall[]): Finding[] {
  const within = [...groupByPlace(calls, ({ use }) => use).values()].flatMap((group) =>
    group.flatMap((later, index) =>
      group.slice(0, index).flatMap((earlier) => {
        const conflict = conflictBetween(earlier.use, later.use);
        const changes = [earlier, later].some(({ effect }) => effect === 'changes');
        return conflict ? { conflict, changes, lasts: lastsBetween(earlier, later, conflict) } : [];
      }),
    ),
  );
  const withOtherLayers = calls.flatMap(({ conflicts, effect, isSwitched }) =>
    conflicts
      .filter(({ cause }) => cause === 'folder')
      .map((conflict) => ({ conflict, changes: effect === 'changes', lasts: !isSwitched })),
  );
  return [...within, ...withOtherLayers];
}

function checkConflicts(calls: PlacedCall[], cwd: string): string[] {
  const findings = findConflicts(calls);
  const harmful = findings.find(({ conflict, changes, lasts }) => conflict.isCertain && changes && lasts);
  if (harmful) throw refused(describeConflict(harmful.conflict, cwd));
  const warningsOf = (lasts: boolean): string[] =>
    distinctConflicts(findings.filter((each) => each.lasts === lasts).map(({ conflict }) => conflict)).map((conflict) =>
      warningOf(conflict, cwd),
    );
  return [...warningsOf(true), ...warningsOf(false).map((text) => `unless an earlier step parts them, ${text}`)];
}

/** What the guard would otherwise say only when a call's turn has come. */
function noticesOfSharing(call: PlacedCall, cwd: string): Notice[] {
  const conflicts = isAsOnDisk(call) ? call.conflicts.filter(({ cause }) => cause !== 'folder') : [];
  const refusal = checkBackendConfig(conflicts, cwd);
  if (refusal) throw refused(refusal);
  return doubtsOfSharing(conflicts, cwd).map((doubt) => ({ ...doubt, asks: !call.yes }));
}

function noticeOfUnowned({ use: { folder, identity }, effect, yes }: PlacedCall, cwd: string): Notice {
  return {
    id: digest(folder, identity),
    text: `nobody owns ${nameOfFolder(folder, cwd)}, which is not among the terraform.folders of ${identity}`,
    asks: effect === 'changes' && !yes,
  };
}

/** Only a script can delete the file, so until the first one, a refusal need not wait for its call's turn. */
function checkUnsavedAhead(plans: StatePlan[]): void {
  for (const { runsScript, unsaved } of plans) {
    if (runsScript) return;
    if (unsaved) throw refused(refusalOver(unsaved));
  }
}

/** Throws if one run would destroy what another has made. Otherwise gives what a person should know first. */
export function checkStates(plans: StatePlan[], cwd: string): Notice[] {
  checkUnsavedAhead(plans);
  const calls = placeCalls(plans);
  const ofMany = calls.filter(({ changedStates }) => changedStates);
  const warnings = [
    ...checkConflicts(ofMany, cwd),
    ...unknownWarnings(
      ofMany.filter(isAsOnDisk).map(({ use }) => use),
      cwd,
    ),
  ];
  return [
    ...ofMany.filter(({ isUnowned }) => isUnowned).map((call) => noticeOfUnowned(call, cwd)),
    ...warnings.map((text) => ({ id: digest(text), text, asks: false })),
    ...calls.flatMap((call) => noticesOfSharing(call, cwd)),
  ];
}

/** An address that is learnt only after an `init` must not turn out to be one that a later run will change. */
export function reserveStates(plans: StatePlan[]): void {
  for (const { changedStates, use, effect } of placeCalls(plans).filter(isAsOnDisk))
    if (effect === 'changes') changedStates?.push(use);
}
