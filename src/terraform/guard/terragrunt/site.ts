// The site of Terragrunt itself, with the units whose state it would touch without Terraform.

import { dirname, resolve } from 'node:path';
import { gitRootOf } from '../../../config/find-files.js';
import type { Hop } from '../../../resolver/chain.js';
import { realPath } from '../../../system/files.js';
import type { TerraformCommand } from '../../cli/command-line.js';
import { isStateless } from '../../cli/subcommands.js';
import type { TerragruntOptions } from '../../cli/terragrunt-line.js';
import { rulesIn } from '../../ownership/folder-config.js';
import { ownerOfUnit } from '../../ownership/unit-owner.js';
import { findUnits } from '../../terragrunt/folders.js';
import { configPaths, unitOfLine } from '../../terragrunt/invocation.js';
import type { CallFolder, NamedPath } from '../call.js';
import { namedFolder, type Site, type SiteRequest, workingFolder } from '../site.js';

function createsBuckets(command: TerraformCommand, { bootstraps }: TerragruntOptions): boolean {
  // It does so in the `init` that it runs first, also for `validate`.
  const initializes = !isStateless(command) || (bootstraps === 'asked' && command.subcommand === 'validate');
  return Boolean(bootstraps) && initializes;
}

/** The units whose state or bucket Terragrunt itself will touch, with no Terraform that could be checked first. */
function unitsTouched({ command, config }: SiteRequest, options: TerragruntOptions, folder: string): string[] {
  const { subcommand, operands } = command;
  if (subcommand === 'backend migrate') return operands.map((operand) => realPath(resolve(folder, operand)));
  if (options.reach === 'unit' || !(subcommand.startsWith('backend ') || createsBuckets(command, options))) return [];
  return findUnits(options.reach === 'linked' ? (gitRootOf(folder) ?? config.folder) : folder, options.config);
}

async function otherFoldersOf(
  request: SiteRequest,
  options: TerragruntOptions,
  working: NamedPath,
  own: Hop,
): Promise<CallFolder[]> {
  const { command, cwd, env, config, hops } = request;
  const touchesState = !isStateless(command) || createsBuckets(command, options);
  if (!touchesState) return [];
  const configured = options.reach === 'unit' ? configPaths(options, working.typed, cwd).map(dirname) : [];
  const units = [...configured.map(realPath), ...unitsTouched(request, options, working.typed)];
  // Its backend commands run no auth command, and so work as one identity throughout.
  const switches = !command.subcommand.startsWith('backend ') && !options.authCommand && options.reach !== 'unit';
  const folders: CallFolder[] = [];
  for (const folder of [working, ...units.map((unit) => namedFolder(unit, env))]) {
    if (switches && (await ownerOfUnit(folder.typed, folder.paths, config, hops)).isUsable) continue;
    folders.push({ folder, folderConfig: (await rulesIn(folder.typed, config, own.name, hops)).conflict });
  }
  return folders;
}

export async function siteOfTerragrunt(
  request: SiteRequest,
  options: TerragruntOptions,
  module: string,
): Promise<Site> {
  const { command, cwd, env, config, hops } = request;
  const { reach } = options;
  const layer = reach === 'unit' ? unitOfLine(module, configPaths(options, module, cwd)[0]) : module;
  const working = workingFolder(module, request);
  const folder = layer === module ? working : namedFolder(layer, env);
  const { rules, acting } = await ownerOfUnit(layer, folder.paths, config, hops);
  const own = acting.lead;
  const invocation = {
    folder: module,
    unit: reach === 'unit' ? layer : undefined,
    config: options.config,
    reach,
    subcommand: command.subcommand,
    hasDownloadFolder: Boolean(options.downloadFolder),
    hasAuthCommand: Boolean(options.authCommand),
    identity: own.name,
  };
  // An auth command can set a variable for a unit but not unset one, so Terragrunt itself starts with nobody's.
  const rivals = reach !== 'unit' && acting.rivals.length > 0 ? [own, ...acting.rivals] : acting.rivals;
  const otherFolders = await otherFoldersOf(request, options, working, own);
  return { module, files: module, layer, folder, otherFolders, rules, acting: { ...acting, rivals }, invocation };
}
