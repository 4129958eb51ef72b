// The state that an identity would use in a folder, if it ran Terraform there with nothing typed.
import { type Environment, environmentWith } from '../../system/environment.js';
import { matchesAny } from '../../text/pattern.js';
import { readCommand } from '../cli/command-line.js';
import { recordedBackend, selectedWorkspace } from '../files/module.js';
import { type Binding, hasBackend } from '../ownership/bindings.js';
import { dataFolderIn } from '../ownership/data-folders.js';
import { ownSelection } from '../ownership/selection.js';
import { allowsWorkspace, mayUseWorkspace } from '../ownership/workspaces.js';
import { isKnown } from './address.js';
import { backendAfterInit, hostedWorkspaceOf, type RootModule } from './root-module.js';
import { asInitialised, type StateUse, useOf } from './uses.js';

/** A folder, and the identities that its configuration has. Their workspaces are named as in that layer. */
export interface Surroundings {
  module: RootModule;
  /** The folder's spellings. */
  paths: string[];
  all: Binding[];
  /** As tfauth was given it. */
  env: Environment;
}

/** The guard would refuse a workspace that is not the identity's, so one that was left over does not count. */
function workspaceOf(
  binding: Binding,
  { all, env: runEnv }: Surroundings,
  env: Environment,
  dataFolder: string,
): string | undefined {
  const switched = ownSelection(binding, dataFolder, runEnv);
  const named = binding.workspaces.filter((pattern) => !/[*?]/.test(pattern));
  return [env.TF_WORKSPACE, switched, binding.workspace, selectedWorkspace(dataFolder), 'default', ...named].find(
    (workspace) => workspace && mayUseWorkspace(binding, all, workspace),
  );
}

/** Nothing tells whether the files have changed since, or `init` was given other settings. */
function unlessDisputed(use: StateUse): StateUse {
  const { address, inFiles } = use;
  if (!inFiles || !isKnown(address)) return use;
  const unknown = `it is initialised for ${address.text}, and its files say ${inFiles.text}`;
  return { ...use, address: { unknown, isLeftToInit: true } };
}

/** Undefined if the guard would not let it in. With `trustsInit`, the backend of the last `init` beats the files. */
export function expectedUse(binding: Binding, surroundings: Surroundings, trustsInit: boolean): StateUse | undefined {
  const { module, all } = surroundings;
  const env = environmentWith(surroundings.env, binding.env);
  const dataFolder = dataFolderIn(module.path, binding, env);
  const workspace = workspaceOf(binding, surroundings, env, dataFolder);
  const arriving = { binding, workspace, env, flags: readCommand(['terraform', 'apply'], env).flags };
  const backend = backendAfterInit(module, arriving);
  const hosted = hostedWorkspaceOf(backend);
  if (hosted && !allowsWorkspace(binding, hosted.workspace) && !mayUseWorkspace(binding, all, hosted.name))
    return undefined;

  const visitor = { ...arriving, workspace: hosted?.workspace ?? workspace };
  const fromFiles = useOf(module, visitor, backend);
  // A shared data folder is set up for the variables of whoever came last.
  const recorded = module.declarations && !hasBackend(binding) ? undefined : recordedBackend(dataFolder);
  if (!recorded) return fromFiles;
  // The guard refuses a backend that the identity's own settings no longer lead to.
  if (hasBackend(binding) && isKnown(fromFiles.address)) return fromFiles;
  const use = asInitialised(module, visitor, fromFiles, recorded);
  return trustsInit ? use : unlessDisputed(use);
}

/** Those that own the folder, or all if nobody does. */
export function admitted({ all, paths }: Surroundings): Binding[] {
  const owners = all.filter(({ folders }) => matchesAny(folders, paths));
  return owners.length > 0 ? owners : all;
}
