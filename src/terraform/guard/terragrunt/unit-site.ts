// The site of a Terraform that works on one of Terragrunt's units.

import { isOn } from '../../cli/flags.js';
import { changesSomething } from '../../cli/subcommands.js';
import { rulesInLayer } from '../../ownership/folder-config.js';
import { isOnlyRead, ownerOfUnit, rulesForReading } from '../../ownership/unit-owner.js';
import { invocationIn, isTarget } from '../../terragrunt/invocation.js';
import type { UnitPlace } from '../../terragrunt/units.js';
import { namedFolder, plainSite, type Site, type SiteRequest } from '../site.js';

/** Terragrunt reads a dependency with `output -json`, after an `init` if need be. */
function readsOutputs({ command, env, underTerragrunt }: SiteRequest, place: UnitPlace, isUsable: boolean): boolean {
  const { subcommand, operands } = command;
  const isOutput = subcommand === 'output' && operands.length === 0 && isOn(command, 'json');
  if (!underTerragrunt || !(isOutput || (subcommand === 'init' && !changesSomething(command)))) return false;
  if (place.isTemporary || !place.unit) return true;
  const invocation = invocationIn(env);
  if (!isTarget(place.unit, invocation)) return true;
  const isAskedFor = invocation?.subcommand === subcommand && ['unit', 'all'].includes(invocation.reach);
  return !isAskedFor && (Boolean(isOutput) || !isUsable);
}

export async function siteInUnit(request: SiteRequest, module: string, place: UnitPlace): Promise<Site> {
  const { env, config, hops } = request;
  const { unit } = place;
  if (!unit) {
    const site = await plainSite(request, module, invocationIn(env)?.folder ?? config.cwd);
    return { ...site, unit: { isKnown: false, readsOutputs: readsOutputs(request, place, true), isOthers: false } };
  }
  const folder = namedFolder(unit, env);
  const owner = await ownerOfUnit(unit, folder.paths, config, hops);
  const { rules, acting, isUsable } = owner;
  const reads = readsOutputs(request, place, isUsable);
  const isOthers = reads && isOnlyRead(owner, isTarget(unit, invocationIn(env)));
  return {
    module,
    files: place.isTemporary ? unit : module,
    layer: unit,
    folder,
    rules: rulesInLayer(isOthers ? await rulesForReading(unit, folder.paths, config, rules) : rules, unit),
    acting,
    unit: { isKnown: true, readsOutputs: reads, isOthers },
  };
}
