// What a start of Terragrunt hands down, in variables, to the calls that it makes.
import { basename, dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { jsonOf } from '../../network/reply.js';
import { type Environment, unsetting, type Variables } from '../../system/environment.js';
import { isFile, realPath } from '../../system/files.js';
import { ancestorsOf } from '../../system/paths.js';
import { TERRAGRUNT_SETTINGS, type TerragruntOptions } from '../cli/terragrunt-line.js';
import { moduleFiles } from '../files/module.js';
import { UNIT_FILES } from './folders.js';

export const INVOCATION_VARIABLE = 'TFAUTH_TERRAGRUNT';
/** Our auth command sets it, for one unit's Terraform. */
export const UNIT_VARIABLE = 'TFAUTH_UNIT';
/** The shim that Terragrunt runs in each unit's folder as its `auth-provider-cmd`. */
export const AUTH_COMMAND = 'tfauth-terragrunt-auth';

const invocationSchema = () =>
  v.object({
    /** The working folder. */
    folder: v.string(),
    /** Where it works on one unit. */
    unit: v.optional(v.string()),
    config: v.optional(v.string()),
    reach: v.picklist(['unit', 'all', 'some', 'linked']),
    subcommand: v.string(),
    hasDownloadFolder: v.boolean(),
    hasAuthCommand: v.boolean(),
    /** Whose credentials Terragrunt's own process has. */
    identity: v.string(),
  });

export type Invocation = v.InferOutput<ReturnType<typeof invocationSchema>>;

export function invocationIn(env: Environment): Invocation | undefined {
  const text = env[INVOCATION_VARIABLE];
  const result = text ? v.safeParse(invocationSchema(), jsonOf(text)) : undefined;
  return result?.success ? result.output : undefined;
}

/** Some commands look for a relative `--config` in the working folder, and others where Terragrunt was started. */
export function configPaths({ config }: TerragruntOptions, folder: string, cwd: string): string[] {
  return config ? [...new Set([resolve(folder, config), resolve(cwd, config)])].filter(isFile) : [];
}

/**
 * `--config envs/dev/vpc/terragrunt.hcl` names another unit, although Terragrunt stays in its working folder. A file of
 * another name, one above that folder, or one for the module in it only configures the working folder, and may serve many.
 */
export function unitOfLine(folder: string, config: string | undefined): string {
  if (!config || !UNIT_FILES.includes(basename(config))) return folder;
  const other = realPath(dirname(config));
  return ancestorsOf(folder).includes(other) || moduleFiles(folder, true).length > 0 ? folder : other;
}

/** The unit that Terragrunt works on when it is in a folder. */
export const unitIn = (folder: string, invocation: Invocation | undefined): string =>
  (folder === invocation?.folder && invocation.unit) || folder;

/** Whether the line that started Terragrunt is about this unit, and does not merely depend on it. */
export function isTarget(unit: string, invocation: Invocation | undefined): boolean {
  if (!invocation || invocation.reach === 'linked') return true;
  return invocation.unit ? unit === invocation.unit : ancestorsOf(unit).includes(invocation.folder);
}

/** The change that takes our auth command out, so that one of the user's own shows. */
export function withoutAuthCommand(env: Environment): Variables {
  return unsetting(
    TERRAGRUNT_SETTINGS.authCommand.variables.filter((name) => basename(env[name] ?? '') === AUTH_COMMAND),
  );
}
