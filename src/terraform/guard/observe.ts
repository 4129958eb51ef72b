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
import { type Backend, isSameBackend, locatingSettings, ownSignIn } from '../files/backend.js';
import type { ConfiguredBackend } from '../files/configured-backend.js';
import { configuredBackend } from '../files/configured-backend.js';
import { type BackendBlock, readSettingsFile, recordedBackend, selectedWorkspace, under } from '../files/module.js';
import { type Binding, hasBackend } from '../ownership/bindings.js';
import { backendSettingsOf, type Claim, claimOf, comparablePath, locationOf } from '../ownership/claims.js';
import type { FolderRules } from '../ownership/folder-config.js';
import { layerName } from '../ownership/placeholders.js';
import { recallPlan } from '../ownership/plan-records.js';
import { lastSelection } from '../ownership/selection.js';
import type { Call, NamedPath, SavedPlan } from './call.js';
import { allowsWorkspace } from './refusals.js';
import { backendArguments, ownDataFolder, varFilesOf } from './variables.js';

/** A start of Terraform whose command line has been read. */
export interface ParsedCall {
  program: Program;
  command: TerraformCommand;
  cwd: string;
  env: Environment;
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

function located(block: BackendBlock | undefined, module: string): Backend | undefined {
  return (
    block && { type: block.type, location: locationOf(block.type, block.settings, module), signsInBy: ownSignIn(block) }
  );
}

async function savedPlanOf(
  { command, program }: ParsedCall,
  module: string,
  runEnv: Environment,
): Promise<SavedPlan | undefined> {
  const operands = command.subcommand === 'apply' ? command.operands : [];
  // The value of a flag that we do not know looks like an operand, and must not cost an apply its variable files.
  // Terragrunt's plans lie in a folder of its own.
  const typed = operands.find((operand) => isFile(under(module, operand)) || /plan$/.test(operand));
  if (typed === undefined) return undefined;
  const path = under(module, typed);
  const exists = isFile(path);
  const readable = exists && program !== 'terragrunt';
  const file = readable
    ? await (await import('../files/plan-file.js')).readPlanFile(path, program === 'tofu')
    : undefined;
  const content = file && { ...file, backend: located(file.backend, module) as Backend };
  return { typed, exists, content, record: recallPlan(path, runEnv) };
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

/** An identity that applies another's plan needs the providers that the other installed, and has run no `init` itself. */
function dataFolderFor(
  plan: SavedPlan | undefined,
  dataFolder: string,
  peers: Binding[],
  module: string,
): string | undefined {
  const wanted = plan?.content?.backend;
  if (!wanted || recordedBackend(under(module, dataFolder))) return undefined;
  const candidates = peers.map(({ name }) => ownDataFolder(name, dirname(dirname(dataFolder))));
  return candidates.find((folder) => {
    const recorded = located(recordedBackend(under(module, folder)), module);
    return recorded && isSameBackend(recorded, wanted);
  });
}

export type Observed = Omit<Call, 'minorVersion' | 'underTerragrunt' | 'unconfirmed' | 'direct' | 'hasTerminal'>;

/** `runEnv` is the run's own environment, which says where tfauth keeps its records. */
export async function observe(
  parsed: ParsedCall,
  rules: FolderRules,
  runEnv: Environment,
): Promise<{ claims: Claim[]; own: Claim; call: Observed; block: ConfiguredBackend | undefined }> {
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
  const recorded = located(recordedBackend(under(module, dataFolder ?? '.terraform')), module);
  const needsBlock = command.subcommand === 'init' || (plan?.content && !recorded);
  const given = [
    ...backendArguments(own, place, env).map((flag) => flag.replace('-backend-config=', '')),
    ...valuesOf(command.flags, 'backend-config'),
  ];
  const block = needsBlock ? configuredBackend(module, program === 'tofu', given) : undefined;
  const configured = located(block, module);
  const type = (plan?.content?.backend ?? configured ?? recorded)?.type ?? 'local';

  const ownClaim = claimOf(own, place, type, env);
  const claims = all.map((each) =>
    each === own ? ownClaim : claimOf(each, { ...place, workspace: each.workspace }, type, env),
  );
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
  };
  return { claims, own: ownClaim, call, block };
}
