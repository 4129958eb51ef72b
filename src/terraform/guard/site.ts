// Where one call works, and as which identity of the run. Only Terragrunt makes either a question.

import { dirname, resolve } from 'node:path';
import { gitRootOf } from '../../config/find-files.js';
import { spellingsOf } from '../../config/folders.js';
import type { Config } from '../../config/load.js';
import type { Hop } from '../../resolver/chain.js';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { ancestorsOf } from '../../system/paths.js';
import type { TerraformCommand } from '../cli/command-line.js';
import { isOn } from '../cli/flags.js';
import { changesSomething, isStateless } from '../cli/subcommands.js';
import type { TerragruntOptions } from '../cli/terragrunt-line.js';
import { under } from '../files/module.js';
import { type FolderRules, rulesIn } from '../ownership/folder-config.js';
import { type Acting, actingAsRun, leadOf } from '../ownership/lead.js';
import { ownerOfUnit, rulesForReading } from '../ownership/unit-owner.js';
import { findUnits, spelledFrom } from '../terragrunt/folders.js';
import { configPaths, type Invocation, invocationIn, UNIT_VARIABLE, unitIn } from '../terragrunt/invocation.js';
import { placeOfUnit, type UnitPlace } from '../terragrunt/units.js';
import type { Call, CallFolder, NamedPath } from './call.js';

export interface SiteRequest {
  command: TerraformCommand;
  cwd: string;
  env: Environment;
  underTerragrunt: boolean;
  config: Config;
  hops: Hop[];
}

export interface Site extends Pick<Call, 'folder' | 'otherFolders' | 'unit' | 'invocation'> {
  /** Where the program runs. */
  module: string;
  /** Where the module's files are, which for a dependency in a temporary folder is the unit's own folder. */
  files: string;
  /** The folder that the user thinks of: in Terragrunt's cache, the unit's. */
  layer: string;
  rules: FolderRules;
  acting: Acting;
}

export const namedFolder = (folder: string, env: Environment, logical = spelledFrom(env.PWD, folder)): NamedPath => ({
  typed: folder,
  paths: spellingsOf(folder, logical),
});

function rulesOfLead(folder: string, { config, hops }: SiteRequest, lead = leadOf(hops)): Promise<FolderRules> {
  return rulesIn(
    folder,
    config,
    lead.name,
    hops.map(({ name }) => name),
  );
}

async function plainSite(request: SiteRequest, module: string, layer = module): Promise<Site> {
  const { command, cwd, env, hops } = request;
  const folder = namedFolder(layer, env, resolve(env.PWD ?? cwd, command.chdir ?? '.'));
  return {
    module,
    files: module,
    layer,
    folder,
    rules: await rulesOfLead(layer, request),
    acting: actingAsRun(hops),
  };
}

/** Whether the line that started Terragrunt is about this unit, and does not merely depend on it. */
function isTarget(unit: string, invocation: Invocation | undefined): boolean {
  if (!invocation || invocation.reach === 'linked') return true;
  const { folder, reach } = invocation;
  return reach === 'unit' ? unit === unitIn(folder, invocation) : ancestorsOf(unit).includes(folder);
}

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

async function siteInUnit(request: SiteRequest, module: string, place: UnitPlace): Promise<Site> {
  const { env, config, hops } = request;
  const { unit } = place;
  if (!unit) {
    const site = await plainSite(request, module, invocationIn(env)?.folder ?? config.cwd);
    return { ...site, unit: { isKnown: false, readsOutputs: readsOutputs(request, place, true), isOthers: false } };
  }
  const folder = namedFolder(unit, env);
  const { rules, acting, isUsable } = await ownerOfUnit(unit, folder.paths, config, hops);
  const reads = readsOutputs(request, place, isUsable);
  const isOthers = reads && !isUsable;
  return {
    module,
    files: place.isTemporary ? unit : module,
    layer: unit,
    folder,
    rules: isOthers ? await rulesForReading(unit, folder.paths, config, rules) : rules,
    acting,
    unit: { isKnown: true, readsOutputs: reads, isOthers },
  };
}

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
    folders.push({ folder, folderConfig: (await rulesOfLead(folder.typed, request, own)).conflict });
  }
  return folders;
}

async function siteOfTerragrunt(request: SiteRequest, options: TerragruntOptions, module: string): Promise<Site> {
  const { command, cwd, env, config, hops } = request;
  const { reach } = options;
  const start = {
    folder: module,
    config: configPaths(options, module, cwd)[0] ?? (reach === 'unit' ? undefined : options.config),
    reach,
  };
  const layer = unitIn(module, start);
  const working = namedFolder(module, env, resolve(env.PWD ?? cwd, command.chdir ?? '.'));
  const folder = layer === module ? working : namedFolder(layer, env);
  const { rules, acting } = await ownerOfUnit(layer, folder.paths, config, hops);
  const own = acting.lead;
  const invocation = {
    ...start,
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

export function siteOf(request: SiteRequest): Promise<Site> {
  const { command, cwd, env, config, underTerragrunt } = request;
  const module = realPath(under(cwd, command.chdir ?? '.'));
  if (command.terragrunt) return siteOfTerragrunt(request, command.terragrunt, module);
  const place = placeOfUnit(module, {
    env,
    told: env[UNIT_VARIABLE] || undefined,
    underTerragrunt,
    project: config.folder,
  });
  return place ? siteInUnit(request, module, place) : plainSite(request, module);
}
