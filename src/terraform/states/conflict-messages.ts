// What a person is told of a conflict.
import { displayPath } from '../../system/paths.js';
import { isKnown } from './address.js';
import { type Conflict, isConfigIgnored } from './conflicts.js';
import type { StateUse } from './uses.js';

/** The setting that tells one state of a backend from the next. */
const PARTING_SETTINGS: Record<string, string> = {
  local: 'path',
  gcs: 'prefix',
  cloud: 'workspaces.name',
  remote: 'workspaces.name',
  http: 'address',
  consul: 'path',
  pg: 'schema_name',
  kubernetes: 'secret_suffix',
};

/** A `cloud` or `remote` block in a conflict most likely names its one workspace. */
export const hasWorkspaces = (type = 'local'): boolean => !['cloud', 'remote', 'http'].includes(type);

export const nameOfFolder = (folder: string, cwd: string): string =>
  folder === cwd ? 'this folder' : displayPath(folder, cwd);

const nameOfUse = ({ identity, folder, component }: StateUse, cwd: string): string =>
  component ?? `${identity} in ${nameOfFolder(folder, cwd)}`;

function partingHint({ use: { type, component }, cause }: Conflict): string {
  if (component) return 'Give one of them a metadata.terraform_workspace of its own, or another place in its backend.';
  if (type === undefined && cause !== 'folder') {
    const start = cause === 'backend_config' ? 'Add a backend block, or give' : 'Give';
    return `${start} each identity a terraform.workspace, or give the folder to one with terraform.folders.`;
  }
  const setting = PARTING_SETTINGS[type ?? 'local'] ?? 'key';
  if (cause === 'folder') {
    const otherwise = hasWorkspaces(type) ? ', or a terraform.workspace with {layer} in it' : '';
    return `Give each folder a ${setting} of its own, in its backend block or with {layer} in terraform.backend_config${otherwise}.`;
  }
  return hasWorkspaces(type)
    ? `Give each identity a terraform.workspace of its own, or a ${setting} in terraform.backend_config that takes effect there.`
    : `Give each identity a ${setting} of its own, or give the folder to one with terraform.folders.`;
}

function leftoverHint({ use, other, cause }: Conflict, cwd: string): string | undefined {
  const { folder, inFiles } = [use, other].find((side) => side.inFiles) ?? use;
  if (!inFiles || cause !== 'folder') return undefined;
  return `The files of ${nameOfFolder(folder, cwd)} say ${inFiles.text}: run terraform init there, with -reconfigure or -migrate-state.`;
}

function reasonOf({ use, other, cause }: Conflict): string {
  if (cause === 'folder') return "so each would destroy the other's resources";
  if (cause === 'var_files') return "with different var_files, so each would replace the other's resources";
  const { identity, type } = isConfigIgnored(use, other) ? use : other;
  const where = type === undefined ? 'without a backend block' : `in the workspace ${use.workspace}`;
  return `since the backend_config of ${identity} takes no effect ${where}`;
}

/** Names both sides, and the setting that would part them. */
export function describeConflict(conflict: Conflict, cwd: string): { message: string; hint: string } {
  const { use, other, address, cause, isCertain } = conflict;
  const sides = `${cause === 'folder' ? nameOfUse(use, cwd) : use.identity} and ${nameOfUse(other, cwd)}`;
  return {
    message: isCertain
      ? `${sides} share the state ${address.text}, ${reasonOf(conflict)}`
      : `${sides} both have the state ${address.key}, and tfauth cannot tell whether on one server`,
    hint: leftoverHint(conflict, cwd) ?? partingHint(conflict),
  };
}

export function warningOf(conflict: Conflict, cwd: string): string {
  const { message, hint } = describeConflict(conflict, cwd);
  return `${message}\n  ${hint}`;
}

/** One for each folder and reason, however many identities it holds for. */
export function unknownWarnings(uses: StateUse[], cwd: string): string[] {
  const warnings = uses.flatMap(({ folder, address, component }) =>
    isKnown(address)
      ? []
      : `cannot tell whether the state of ${component ?? nameOfFolder(folder, cwd)} is shared, since ${address.unknown}`,
  );
  return [...new Set(warnings)];
}
