// The refusals and warnings that only Terragrunt gives cause for.
import type { Call } from '../call.js';
import { checkFolder, type Parties, type Refusal } from '../refusals.js';

const SHIMMED = /^(?:terraform|tofu|tf)(?:\.exe)?$/;

export function checkOtherFolders(parties: Parties, { otherFolders = [], command }: Call): Refusal | undefined {
  const refusal = otherFolders.map((folder) => checkFolder(parties, folder)).find(Boolean);
  if (!refusal || command.terragrunt?.reach === 'unit') return refusal;
  return {
    message: `Terragrunt itself would work on the backend of each unit, and ${refusal.message}`,
    hint: `Run it in a folder that holds only units of ${parties.own.name}, or name one with --working-dir.`,
  };
}

export function checkUnitIsKnown({ own, all }: Parties, { unit }: Call): Refusal | undefined {
  if (!unit || unit.isKnown) return undefined;
  const areOwned = all.some(({ folders }) => folders.length > 0);
  // Anybody may read a unit's outputs, as long as it makes no difference whose settings they are read with.
  const matters = own.usesLayer || (areOwned && (!unit.readsOutputs || all.some(({ placesState }) => placesState)));
  if (!matters) return undefined;
  return {
    message: "this folder is one of Terragrunt's, and tfauth cannot tell for which unit",
    hint: unit.readsOutputs
      ? 'Run terragrunt init in that dependency first, or do without a download folder of your own.'
      : "Start terragrunt by its name, in the unit's own folder.",
  };
}

export function terragruntWarnings({ own, all }: Parties, { command }: Call): string[] {
  const { terraformPath, role, authCommand } = command.terragrunt ?? {};
  const passesShims = terraformPath && !SHIMMED.test(terraformPath) && all.length > 0;
  // A command's arguments may hold a secret.
  const [authProgram] = authCommand?.trim().split(/\s/) ?? [];
  return [
    passesShims &&
      `Terragrunt starts ${terraformPath} past tfauth's shims, so those calls are not checked; put it on PATH, and give --tf-path terraform or tofu`,
    role && `Terragrunt assumes the role ${role}, so its units do not work as ${own.name}`,
    authProgram && `Terragrunt takes credentials from ${authProgram}, so its units may not work as ${own.name}`,
  ].flatMap((warning) => warning || []);
}
