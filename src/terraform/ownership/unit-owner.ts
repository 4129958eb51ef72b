// Which identity of a run works in one of Terragrunt's units.
import type { Config } from '../../config/load.js';
import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { digest } from '../../system/digest.js';
import type { Binding } from './bindings.js';
import { type FolderRules, isUnowned, ownersOfFolder, rulesIn } from './folder-config.js';
import { type Acting, actingAsRun, leadOf } from './lead.js';

export interface UnitOwner {
  rules: FolderRules;
  acting: Acting;
  /** Whether the rules are those of an identity of the run that may work there. */
  isUsable: boolean;
  /** Whether nobody owns the unit, although that identity has folders of its own. */
  isOutside?: boolean;
}

const mayUse = (rules: FolderRules, paths: string[]): boolean => {
  const owners = ownersOfFolder(rules, paths);
  return !rules.conflict && (owners.length === 0 || owners.includes(rules.own.name));
};

function actingAs(owner: Hop, hops: Hop[]): Acting {
  const lead = leadOf(hops);
  const others = hops.filter((hop) => hop !== owner);
  return {
    lead: owner,
    hops: owner === lead ? hops : [owner, ...others],
    rivals: others.filter((hop) => hop.yields === owner.yields && (hop === lead || hop.common.terraform?.folders)),
  };
}

/** `paths` are the spellings of the unit's folder. One that nobody owns is the lead's. */
export async function ownerOfUnit(unit: string, paths: string[], config: Config, hops: Hop[]): Promise<UnitOwner> {
  const lead = leadOf(hops);
  const ofLead = await rulesIn(unit, config, lead.name, hops);
  const owners = ownersOfFolder(ofLead, paths);
  const isOutside = isUnowned(ofLead, paths);
  if (mayUse(ofLead, paths)) return { rules: ofLead, acting: actingAs(lead, hops), isUsable: true, isOutside };

  // An identity that is in the run only because it is `required` has not been asked for.
  const candidates = hops.filter((hop, index) => owners.includes(hop.name) && (index === 0 || !hop.common.required));
  for (const hop of candidates) {
    const rules = await rulesIn(unit, config, hop.name, hops);
    if (mayUse(rules, paths)) return { rules, acting: actingAs(hop, hops), isUsable: true };
  }
  return { rules: ofLead, acting: actingAsRun(hops), isUsable: false };
}

/** The settings of an identity that has folders say nothing of a unit outside them, unless it is asked to work there. */
export const isOnlyRead = ({ isUsable, isOutside }: UnitOwner, isTarget: boolean): boolean =>
  !isUsable || Boolean(isOutside && !isTarget);

const stateOf = ({ workspace, backendFiles, backendSettings }: Binding): string =>
  digest(workspace, backendFiles, backendSettings);

/** The rules by which the outputs of another identity's unit are read: its owner's, or none. */
export async function rulesForReading(
  unit: string,
  paths: string[],
  config: Config,
  lead: FolderRules,
): Promise<FolderRules> {
  const owners = ownersOfFolder(lead, paths);
  const bindings = lead.all.filter(({ name }) => owners.includes(name));
  if (new Set(bindings.map(stateOf)).size > 1) {
    throw new TfauthError(
      'denied',
      `refused: ${owners.join(' and ')} own ${unit}, and keep its state in different places`,
      {
        hint: 'Add the one whose outputs are meant to the run, with a second -i.',
      },
    );
  }
  return rulesIn(unit, config, bindings[0]?.name ?? owners[0] ?? '', []);
}
