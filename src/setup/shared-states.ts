// What `validate` and `doctor` say of the state map.

import type { Config } from '../config/load.js';
import { hasStacks } from '../config/whole-files.js';
import { isTfauthError } from '../errors.js';
import { type Binding, declaredTextsOf } from '../terraform/ownership/bindings.js';
import { isKnown } from '../terraform/states/address.js';
import { describeConflict, nameOfFolder, unknownWarnings } from '../terraform/states/conflict-messages.js';
import { conflictsAmong, distinctConflicts } from '../terraform/states/conflicts.js';
import { readStateMap, type StateMap } from '../terraform/states/map.js';
import { projectRoot } from '../terraform/states/project.js';
import type { StateUse } from '../terraform/states/uses.js';

export interface StateFindings {
  /** How many pairs of a layer and an identity have a known address. */
  compared: number;
  warnings: { message: string; hint: string }[];
  /** What could not be compared, with no sign that anything is wrong. A Makefile may well complete a backend. */
  notes: string[];
}

/** Environments that have one workspace and one data folder get the same state from whoever completes their backend. */
function unboundEnvironments(uses: StateUse[], cwd: string): StateFindings['warnings'] {
  const firsts = new Map<string, StateUse>();
  const warnings = new Map<string, StateFindings['warnings'][number]>();
  for (const use of uses) {
    const { folder, workspace, address, aim, identity } = use;
    if (use.component || isKnown(address) || !address.isLeftToInit || aim !== undefined) continue;
    const key = JSON.stringify([folder, workspace]);
    const first = firsts.get(key) ?? use;
    firsts.set(key, first);
    if (first.varFiles === use.varFiles || warnings.has(folder)) continue;
    warnings.set(folder, {
      message: `${first.identity} and ${identity} have different var_files, and would share a state in ${nameOfFolder(folder, cwd)}: ${address.unknown}`,
      hint: 'Give each identity a terraform.backend_config of its own.',
    });
  }
  return [...warnings.values()];
}

/** Identities that tell Terraform nothing all have the same states, and there may be thousands of them. */
function withoutRepeats(bindings: Binding[]): Binding[] {
  const isSilent = (binding: Binding): boolean =>
    declaredTextsOf(binding).length === 0 && !Object.keys(binding.env).some((name) => name.startsWith('TF_'));
  const first = bindings.find(isSilent);
  return bindings.filter((binding) => binding === first || !isSilent(binding));
}

/** What is wrong with a manifest is reported by itself. */
async function stateMapOf(config: Config): Promise<StateMap> {
  const root = projectRoot(config);
  const none = { uses: [], unreadable: [] };
  if (!hasStacks(config)) return root ? readStateMap(config, root, { choose: withoutRepeats }) : none;
  const { readStackStateMap } = await import('../stacks/terraform/state-map.js');
  const map = await readStackStateMap(config).catch((error) =>
    isTfauthError(error, 'config') ? none : Promise.reject(error),
  );
  return { uses: map.uses, unreadable: [] };
}

export async function findSharedStates(config: Config): Promise<StateFindings> {
  const { uses, unreadable } = await stateMapOf(config);
  const conflicts = distinctConflicts(conflictsAmong(uses).values());
  const described = (isCertain: boolean): StateFindings['warnings'] =>
    conflicts.filter((each) => each.isCertain === isCertain).map((each) => describeConflict(each, config.cwd));
  return {
    compared: uses.filter(({ address }) => isKnown(address)).length,
    warnings: [...described(true), ...unboundEnvironments(uses, config.cwd)],
    notes: [...unreadable, ...unknownWarnings(uses, config.cwd), ...described(false).map(({ message }) => message)],
  };
}
