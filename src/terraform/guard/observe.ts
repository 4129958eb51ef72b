// Looks up all that the decision needs to know about one start of Terraform.

import { dirname, resolve } from 'node:path';
import { spellingsOf } from '../../config/folders.js';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { isFile, realPath } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';
import type { Program, TerraformCommand } from '../cli/command-line.js';
import { type Flag, valuesOf } from '../cli/flags.js';
import { isStateless } from '../cli/subcommands.js';
import { type Backend, locatingSettings } from '../files/backend.js';
import type { ConfiguredBackend } from '../files/configured-backend.js';
import { configuredBackend } from '../files/configured-backend.js';
import { readSettingsFile, recordedBackend, selectedWorkspace, under } from '../files/module.js';
import { type Binding, hasBackend } from '../ownership/bindings.js';
import { backendSettingsOf, type Claim, claimOf, comparablePath, located } from '../ownership/claims.js';
import type { FolderRules } from '../ownership/folder-config.js';
import { layerName, type Place } from '../ownership/placeholders.js';
import { lastSelection } from '../ownership/selection.js';
import type { Call, NamedPath } from './call.js';
import { dataFolderFor, savedPlanOf } from './observe-plan.js';
import type { ObservedVariables } from './observe-variables.js';
import { allowsWorkspace, ownersOfBackend } from './refusals.js';
import { backendArguments, ownDataFolder, varFilesOf } from './variables.js';

/** A start of Terraform whose command line has been read. */
export interface ParsedCall {
  program: Program;
  command: TerraformCommand;
  cwd: string;
  env: Environment;
  /** Whether tfauth will run `init` before it, should that be needed. */
  initializes?: boolean;
}

export interface Folders {
  module: string;
  /** The folder that the user thinks of: in Terragrunt's cache, the unit's. */
  layer: string;
}

export function foldersOf({ command, cwd }: ParsedCall): Folders {
  const module = realPath(under(cwd, command.chdir ?? '.'));
  const [unit = module] = module.split(/[/\\]\.terragrunt-cache(?:[/\\]|$)/);
  return { module, layer: unit };
}

function namedPath(typed: string, module: string): NamedPath {
  return { typed, paths: [comparablePath(under(module, typed)), withSlashes(resolve(module, typed))] };
}

/** To Terraform, a `-backend-config` without `=` is a file. */
export function givenFiles(flags: Flag[], module: string): Pick<Call, 'givenVarFiles' | 'givenBackendFiles'> {
  const backendFiles = valuesOf(flags, 'backend-config').filter((value) => value && !value.includes('='));
  return {
    givenVarFiles: valuesOf(flags, 'var-file').map((typed) => namedPath(typed, module)),
    givenBackendFiles: backendFiles.map((typed) => namedPath(typed, module)),
  };
}

/** The workspace that an identity with one of its own is in, if it has selected another there since. */
export function ownSelection(own: Binding, dataFolder: string, env: Environment): string | undefined {
  const noted = own.workspace && lastSelection(own.name, dataFolder, env);
  return noted && noted === selectedWorkspace(dataFolder) ? noted : undefined;
}

function workspaceOf(
  { command, env }: ParsedCall,
  own: Binding,
  dataFolder: string,
  runEnv: Environment,
): Pick<Call, 'workspace' | 'workspaceFrom' | 'selected'> {
  const selected = selectedWorkspace(dataFolder);
  if (env.TF_WORKSPACE) return { workspace: env.TF_WORKSPACE, workspaceFrom: 'variable', selected };
  const switched = ownSelection(own, dataFolder, runEnv);
  if (switched && allowsWorkspace(own, switched)) return { workspace: switched, workspaceFrom: 'identity', selected };
  // After `workspace select default`, nothing must go on in the identity's own workspace as if that had not been said.
  if (!own.workspace || (switched && command.subcommand !== 'init'))
    return { workspace: selected, workspaceFrom: 'selected', selected };
  return { workspace: own.workspace, workspaceFrom: 'identity', selected };
}

function checkLayer({ name, backendSettings }: Binding, layer: string): void {
  for (const [key, { text, base }] of Object.entries(backendSettings)) {
    if (!text.includes('{layer}') || !/^\.\.(?:\/|$)/.test(layerName(base, layer))) continue;
    throw new TfauthError(
      'config',
      `${name}'s backend_config.${key} has {layer}, and ${layer} is not beneath ${base}, where that is declared`,
      {
        hint: 'Declare it in a file that lies above every layer, so that it names the same state on every machine.',
      },
    );
  }
}

/** Undefined where nothing can depend on them. */
async function variablesOf(
  { program, command, env, initializes }: ParsedCall,
  { own, all }: FolderRules,
  place: Place,
): Promise<ObservedVariables | undefined> {
  const having = all.filter(({ varFiles }) => varFiles.length > 0);
  const matters = having.length > 0 || initializes || (program === 'tofu' && command.subcommand === 'init');
  if (program === 'terragrunt' || !matters) return undefined;
  const { module } = place;
  const filesOf = (binding: Binding): string[] =>
    varFilesOf(binding, binding === own ? place : { ...place, workspace: binding.workspace }, module, env);
  const files = new Map(having.map((binding) => [binding.name, filesOf(binding)]));
  const { observeVariables } = await import('./observe-variables.js');
  return observeVariables({
    module,
    tofu: program === 'tofu',
    env,
    flags: command.flags,
    ownFiles: filesOf(own),
    files,
  });
}

/** Identities that differ only in their variables share a data folder, and so find it set up for whoever came last. */
function isLeftByAnother(recorded: Backend | undefined, own: Claim, all: Claim[]): boolean {
  const owners = recorded ? ownersOfBackend({ own, all }, recorded) : [];
  return owners.length > 0 && !owners.includes(own) && [own, ...owners].every(({ byVariables }) => byVariables);
}

export type Observed = Omit<Call, 'minorVersion' | 'underTerragrunt' | 'unconfirmed' | 'direct' | 'hasTerminal'>;

/** `runEnv` is the run's own environment, which says where tfauth keeps its records. */
export async function observe(
  parsed: ParsedCall,
  rules: FolderRules,
  runEnv: Environment,
): Promise<{
  claims: Claim[];
  own: Claim;
  call: Observed;
  block: ConfiguredBackend | undefined;
  reconfigures: boolean;
}> {
  const { program, command, cwd, env } = parsed;
  const { own, all } = rules;
  const { module, layer } = foldersOf(parsed);
  const ownFolder = ownDataFolder(own.name, env.TF_DATA_DIR && dirname(dirname(env.TF_DATA_DIR)));
  const usualFolder = env.TF_DATA_DIR || (hasBackend(own) ? ownFolder : undefined);
  const dataFolderIsOwn = usualFolder === ownFolder;
  const workspaces = workspaceOf(parsed, own, under(module, usualFolder ?? '.terraform'), runEnv);

  // Terragrunt initialises a dependency in an empty folder of its cache, and copies the unit's files only for a real run.
  const isScratch = /[/\\]\.terragrunt-cache[/\\]\d+$/.test(module);
  const place = { module: isScratch ? layer : module, layer, workspace: workspaces.workspace };
  const suppliedPlace = program === 'terragrunt' ? { module: '.', workspace: workspaces.workspace } : place;
  if (program !== 'terragrunt' && !isStateless(command)) checkLayer(own, layer);

  const plan = await savedPlanOf(parsed, module, runEnv);
  const locationFor = (binding: Binding): string =>
    JSON.stringify(Object.entries(locatingSettings(backendSettingsOf(binding, place, env))).sort());
  const peers = plan && dataFolderIsOwn ? all.filter((each) => locationFor(each) === locationFor(own)) : [];
  const borrowed = dataFolderFor(plan, ownFolder, peers, module);
  const dataFolder = borrowed ?? usualFolder;
  const found = located(recordedBackend(under(module, dataFolder ?? '.terraform')), module);

  const variables = await variablesOf(parsed, rules, place);
  const given = [
    ...backendArguments(own, place, env).map((flag) => flag.replace('-backend-config=', '')),
    ...valuesOf(command.flags, 'backend-config'),
  ];
  const blockNow = (): ConfiguredBackend | undefined =>
    configuredBackend(module, program === 'tofu', given, variables?.backend);
  const wantedBlock = command.subcommand === 'init' || (plan?.content && !found) ? blockNow() : undefined;
  const type = (plan?.content?.backend ?? wantedBlock ?? found)?.type ?? 'local';
  const claimIn = (binding: Binding, workspace: string | undefined): Claim => ({
    ...claimOf(binding, { ...place, workspace }, type, env),
    byVariables: variables?.claims.get(binding.name),
  });
  const ownClaim = claimIn(own, place.workspace);
  const claims = all.map((each) => (each === own ? ownClaim : claimIn(each, each.workspace)));

  const reconfigures = Boolean(parsed.initializes) && isLeftByAnother(found, ownClaim, claims);
  const recorded = reconfigures ? undefined : found;
  const block = reconfigures ? blockNow() : wantedBlock;
  const configured = located(block, module);
  const varFiles = varFilesOf(own, suppliedPlace, module, env).map((path) => ({
    path,
    exists: isFile(path),
    values: plan?.content?.ephemeral.length ? readSettingsFile(path) : {},
  }));
  const call: Observed = {
    program,
    command,
    env,
    folder: {
      typed: layer,
      paths: spellingsOf(layer, resolve(env.PWD ?? cwd, command.chdir ?? '.')),
    },
    folderConfig: rules.conflict,
    ...workspaces,
    dataFolder,
    dataFolderIsOwn,
    recorded,
    configured,
    stateFiles: ['state', 'state-out']
      .flatMap((flag) => valuesOf(command.flags, flag))
      .map((typed) => namedPath(typed, module)),
    ...givenFiles(command.flags, module),
    plan,
    own: { varFiles, backendArguments: backendArguments(own, suppliedPlace, env) },
    early: variables?.early,
  };
  return { claims, own: ownClaim, call, block, reconfigures };
}
