// What our auth command tells Terragrunt about one unit. Terragrunt runs it for every unit that it only looks at, too,
// so it refuses nothing: the unit's Terraform is checked in its turn.

import type { Config } from '../../../config/load.js';
import { isTfauthError } from '../../../errors.js';
import type { Hop } from '../../../resolver/chain.js';
import { type Environment, environmentWith, sameValue, type Variables } from '../../../system/environment.js';
import { realPath } from '../../../system/files.js';
import { TERRAFORM_COMMANDS } from '../../cli/known-commands.js';
import { sharedDataFolder } from '../../ownership/data-folders.js';
import { type Acting, actingAsRun } from '../../ownership/lead.js';
import { isOnlyRead, ownerOfUnit, rulesForReading } from '../../ownership/unit-owner.js';
import { inLayer } from '../../ownership/workspaces.js';
import { invocationIn, isTarget, UNIT_VARIABLE } from '../../terragrunt/invocation.js';
import { placeOfUnit } from '../../terragrunt/units.js';
import { namedFolder } from '../site.js';
import { suppliedVariables, variablesForAnyCall, withoutSupplied } from '../variables.js';

/** Terraform rejects this flag, and names it. That stops one that is started by its full path; a shim removes it. */
const NO_FLAG = '-refused-by-tfauth.this-unit-is-not-for-the-identities-of-this-run';

export interface UnitSettings {
  acting: Acting;
  variables: Variables;
}

/** `init` and `output` go on, since they are how a dependency is read. */
function stoppingVariables(env: Environment): Variables {
  const stopped = Object.entries(TERRAFORM_COMMANDS).filter(
    ([name, { effect }]) => effect !== 'none' && !['init', 'output'].includes(name),
  );
  const supply = { workspace: undefined, arguments: Object.fromEntries(stopped.map(([name]) => [name, [NO_FLAG]])) };
  return suppliedVariables(supply, env);
}

async function settingsIn(unit: string, plain: Environment, config: Config, hops: Hop[]): Promise<UnitSettings> {
  const { paths } = namedFolder(unit, plain);
  const owner = await ownerOfUnit(unit, paths, config, hops);
  const onlyRead = isOnlyRead(owner, isTarget(unit, invocationIn(plain)));
  const { own, all } = onlyRead ? await rulesForReading(unit, paths, config, owner.rules) : owner.rules;
  const shared = sameValue(sharedDataFolder(plain, all), 'TF_DATA_DIR');
  const settings = variablesForAnyCall(
    own,
    { workspace: inLayer(own, unit).workspace, layer: unit },
    unit,
    environmentWith(plain, shared),
  );
  const stops = onlyRead ? stoppingVariables(environmentWith(plain, settings)) : {};
  return { acting: owner.acting, variables: { ...shared, ...settings, ...stops } };
}

/** `env` has the settings of the run's lead in it, or those of the unit that depends on this one. */
export async function unitSettings(cwd: string, env: Environment, config: Config, hops: Hop[]): Promise<UnitSettings> {
  const unit = placeOfUnit(realPath(cwd), { env, underTerragrunt: true, project: config.folder })?.unit;
  const told = { [UNIT_VARIABLE]: unit };
  const asRun = actingAsRun(hops);
  if (!unit) return { acting: asRun, variables: told };

  const removed = withoutSupplied(env);
  const plain = environmentWith(env, removed);
  const { acting, variables } = await settingsIn(unit, plain, config, hops).catch((error) => {
    if (!isTfauthError(error)) throw error;
    return { acting: asRun, variables: stoppingVariables(plain) };
  });
  return { acting, variables: { ...removed, ...variables, ...told } };
}
