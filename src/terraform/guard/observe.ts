// Looks up all that the decision needs to know about one start of Terraform.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';
import { type Flag, valuesOf } from '../cli/flags.js';
import { isStateless, switchesState } from '../cli/subcommands.js';
import type { Backend } from '../files/backend.js';
import type { ConfiguredBackend } from '../files/configured-backend.js';
import { completeBackend, configuredBackend } from '../files/configured-backend.js';
import { readSettingsFile, recordedBackend, under } from '../files/module.js';
import type { Binding } from '../ownership/bindings.js';
import { type Claim, claimOf, comparablePath, located } from '../ownership/claims.js';
import type { FolderRules } from '../ownership/folder-config.js';
import { backendArguments, backendValues, pathsOf } from '../ownership/own-files.js';
import { layerName, type Place } from '../ownership/placeholders.js';
import type { Call, NamedPath, OwnFiles, ParsedCall } from './call.js';
import { borrowedDataFolder, usualDataFolder } from './data-folder.js';
import { areInPlace } from './local-states.js';
import { savedPlanOf } from './observe-plan.js';
import { type ObservedVariables, observeVariables } from './observe-variables.js';
import { workspaceOf } from './observe-workspace.js';
import { ownersOfBackend } from './refusals.js';
import type { Site } from './site.js';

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

function checkLayer({ name, backendSettings, declaredWorkspaces }: Binding, layer: string): void {
  const naming = [
    ...Object.entries(backendSettings).map(([key, declared]) => ({ ...declared, key: `backend_config.${key}` })),
    ...declaredWorkspaces.map((declared) => ({ ...declared, key: 'workspace' })),
  ];
  for (const { key, text, base } of naming) {
    if (!text.includes('{layer}') || !/^\.\.(?:\/|$)/.test(layerName(base, layer))) continue;
    throw new TfauthError(
      'config',
      `${name}'s ${key} has {layer}, and ${layer} is not beneath ${base}, where that is declared`,
      {
        hint: 'Declare it in a file that lies above every layer, so that it names the same state on every machine.',
      },
    );
  }
}

/** Undefined where nothing can depend on them. */
function variablesOf(
  { program, command, env, initializes }: ParsedCall,
  { own, all }: FolderRules,
  place: Place,
): ObservedVariables | undefined {
  const having = all.filter(({ varFiles }) => varFiles.length > 0);
  const matters = having.length > 0 || initializes || (program === 'tofu' && command.subcommand === 'init');
  if (program === 'terragrunt' || !matters) return undefined;
  const { module } = place;
  const filesOf = (binding: Binding): string[] =>
    pathsOf(binding.varFiles, binding === own ? place : { ...place, workspace: binding.workspace }, module, env);
  const files = new Map(having.map((binding) => [binding.name, filesOf(binding)]));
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

export type Observed = Omit<Call, 'minorVersion' | 'unseenFile' | 'unconfirmed' | 'direct' | 'hasTerminal'>;

interface Backends extends Pick<Call, 'recorded' | 'configured' | 'earlyVariables'> {
  claims: Claim[];
  own: Claim;
  block: ConfiguredBackend | undefined;
  reconfigures: boolean;
}

/** The backend that the folder has, the one that an `init` would give it, and what each identity claims of that type. */
function observeBackends(
  parsed: ParsedCall,
  { module, rules, component }: Site,
  place: Place,
  { plan, dataFolder }: Pick<Call, 'plan' | 'dataFolder'>,
): Backends {
  const { program, command, env } = parsed;
  const found = located(recordedBackend(under(module, dataFolder ?? '.terraform')), module);
  const variables = variablesOf(parsed, rules, place);
  const given = [...backendValues(rules.own, place, module, env), ...valuesOf(command.flags, 'backend-config')];
  const readBlock = (): ConfiguredBackend | undefined =>
    component?.backend
      ? { ...completeBackend(component.backend, module, given).backend, unreadable: () => [] }
      : configuredBackend(module, program === 'tofu', given, variables?.backend);
  const neededBlock = command.subcommand === 'init' || (plan?.content && !found) ? readBlock() : undefined;
  const type = (plan?.content?.backend ?? neededBlock ?? found)?.type ?? 'local';

  const claimIn = (binding: Binding, workspace: string | undefined): Claim => ({
    ...claimOf(binding, { ...place, workspace }, type, env),
    byVariables: variables?.claims.get(binding.name),
  });
  const own = claimIn(rules.own, place.workspace);
  const claims = rules.all.map((each) => (each === rules.own ? own : claimIn(each, each.workspace)));

  const reconfigures = Boolean(parsed.initializes) && isLeftByAnother(found, own, claims);
  const block = reconfigures ? readBlock() : neededBlock;
  const recorded = reconfigures ? undefined : found;
  return {
    claims,
    own,
    block,
    reconfigures,
    recorded,
    configured: located(block, module),
    earlyVariables: variables?.earlyVariables,
  };
}

function ownFiles(own: Binding, place: Place, module: string, env: Environment, plan: Call['plan']): OwnFiles {
  const varFiles = pathsOf(own.varFiles, place, module, env).map((path) => ({
    path,
    exists: isFile(path),
    values: plan?.content?.ephemeral.length ? readSettingsFile(path) : {},
  }));
  return {
    varFiles,
    backendArguments: backendArguments(own, place, module, env),
    missingBackendFile: pathsOf(own.backendFiles, place, module, env).find((path) => !existsSync(path)),
  };
}

export interface Observation extends Pick<Backends, 'claims' | 'own' | 'block' | 'reconfigures'> {
  call: Observed;
}

/** `runEnv` is the run's own environment, which says where tfauth keeps its records. */
export async function observe(parsed: ParsedCall, site: Site, runEnv: Environment): Promise<Observation> {
  const { program, command, env } = parsed;
  const { module, layer, rules, folder, otherFolders, unit, invocation, component } = site;
  const usual = usualDataFolder(site, env);
  const workspaces = workspaceOf(parsed, site, under(module, usual.path ?? '.terraform'), runEnv);
  const place = { module: site.files, layer, workspace: workspaces.workspace };
  const suppliedPlace = program === 'terragrunt' ? { module: '.', workspace: workspaces.workspace } : place;
  if (program !== 'terragrunt' && !isStateless(command)) checkLayer(rules.own, layer);

  const plan = await savedPlanOf(parsed, module, runEnv);
  const borrowed = command.subcommand === 'init' ? undefined : borrowedDataFolder(usual, site, plan, place, env);
  const dataFolder = borrowed ?? usual.path;
  const { recorded, configured, earlyVariables, ...rest } = observeBackends(parsed, site, place, { plan, dataFolder });
  const call: Observed = {
    program,
    command,
    env,
    folder,
    folderConfig: rules.conflict,
    otherFolders,
    unit,
    invocation,
    component,
    ...workspaces,
    dataFolder,
    dataFolderIsOwn: usual.isOwn,
    recorded,
    configured,
    statesAreInPlace: !recorded && !switchesState(command) && areInPlace(module, rest.block, Boolean(component)),
    stateFiles: ['state', 'state-out']
      .flatMap((flag) => valuesOf(command.flags, flag))
      .map((typed) => namedPath(typed, module)),
    ...givenFiles(command.flags, module),
    plan,
    own: ownFiles(rules.own, suppliedPlace, module, env, plan),
    earlyVariables,
  };
  return { ...rest, call };
}
