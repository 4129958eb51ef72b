// What becomes of a change to a state that somebody else uses too.
import { digest } from '../../system/digest.js';
import { describeConflict, warningOf } from '../states/conflict-messages.js';
import { type Conflict, isConfigIgnored, worstConflict } from '../states/conflicts.js';
import type { StateUse } from '../states/uses.js';
import type { CallState } from './call.js';
import type { Doubt } from './protection.js';
import type { Refusal } from './refusals.js';

/** An identity that has said where its state is must not work on another. */
export function checkBackendConfig(conflicts: Conflict[], cwd: string): Refusal | undefined {
  const conflict = conflicts.find(
    ({ use, other, cause, isCertain }) => isCertain && cause === 'backend_config' && isConfigIgnored(use, other),
  );
  return conflict && describeConflict(conflict, cwd);
}

/** Somebody may part two environments in a way that the configuration does not show, so this is no refusal. */
export function doubtsOfSharing(conflicts: Conflict[], cwd: string): Doubt[] {
  const conflict = conflicts.find(({ isCertain }) => isCertain);
  if (!conflict) return [];
  const { use, other, address } = conflict;
  return [{ id: digest(use.folder, use.identity, other.identity, address.place), text: warningOf(conflict, cwd) }];
}

/**
 * A script's calls, and some addresses, are known only when their turn has come. `changed` are the states that the batch
 * changes, and this call's joins them unless it is refused.
 */
export function claimState(changed: StateUse[], { use, effect }: CallState, cwd: string): Refusal | undefined {
  if (effect !== 'changes') return undefined;
  const conflict = worstConflict(use, changed);
  if (conflict?.isCertain) return describeConflict(conflict, cwd);
  changed.push(use);
  return undefined;
}
