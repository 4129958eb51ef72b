// The settings that a run gives every Terraform in it. They are chosen when it begins, before any call is known.

import type { Config } from '../../config/load.js';
import { configuredVariables, type Hop } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import type { Environment, Variables } from '../../system/environment.js';
import { environmentWith, namesMatching } from '../../system/environment.js';
import { splitWords } from '../cli/command-line.js';
import { readFlags } from '../cli/flags.js';
import { selectedWorkspace } from '../files/module.js';
import { type Binding, bindingOf, bindingsOf } from '../ownership/bindings.js';
import { type Claim, claimOf } from '../ownership/claims.js';
import { dataFolderIn } from '../ownership/data-folders.js';
import { leadOf } from '../ownership/lead.js';
import { ownSelection } from '../ownership/selection.js';
import { allowsWorkspace } from '../ownership/workspaces.js';
import { givenFiles } from './observe.js';
import { refused } from './protection.js';
import { checkFiles, checkWorkspace, type Refusal } from './refusals.js';
import { variablesForAnyCall } from './variables.js';

/**
 * A workspace name that Terraform rejects, because of its spaces. It stops a Terraform that is started by its full path,
 * and so passes no shim. A shim removes it, and decides for itself.
 */
const NO_WORKSPACE = 'refused by tfauth';

export interface TerraformDefaults {
  binding: Binding;
  /** The identity's settings, for a Terraform that is started by its full path or after `env`. */
  variables: Variables;
  /** Why Terraform would be refused in the workspace that is selected here. */
  objection: Refusal | undefined;
}

/** A component's manifests say all that the identity's `terraform` block would. */
export const noDefaults = ({ config }: Session, hops: Hop[]): TerraformDefaults => ({
  binding: bindingOf(config, leadOf(hops).name),
  variables: {},
  objection: undefined,
});

/**
 * With `failClosed`, the variables stop a Terraform that would use a selected workspace which is not the identity's.
 * `binding` is given where the folder may have settings of its own, and `layer` where no Terraform will work in another.
 */
export function defaultsFor(
  { config, env: inherited }: Session,
  hops: Hop[],
  cwd: string,
  failClosed: boolean,
  { binding = bindingOf(config, leadOf(hops).name), layer }: { binding?: Binding; layer?: string } = {},
): TerraformDefaults {
  const env = environmentWith(inherited, configuredVariables(hops));
  const dataFolder = dataFolderIn(cwd, binding, env);
  const switched = ownSelection(binding, dataFolder, inherited);
  const workspace = switched && allowsWorkspace(binding, switched) ? switched : binding.workspace;
  // In most folders `default` only means that nobody has run Terraform there.
  const selected = workspace || env.TF_WORKSPACE ? 'default' : selectedWorkspace(dataFolder);
  const objection =
    selected === 'default'
      ? undefined
      : checkWorkspace({ own: binding, all: bindingsOf(config) }, selected, 'selected');
  return {
    binding,
    objection,
    variables: variablesForAnyCall(
      binding,
      { workspace: objection && failClosed ? NO_WORKSPACE : workspace, layer },
      cwd,
      env,
    ),
  };
}

function checkArguments(config: Config, own: Binding, cwd: string, env: Environment): Refusal | undefined {
  const lines = namesMatching(env, /^TF_CLI_ARGS/);
  const given = givenFiles(
    lines.flatMap((name) => readFlags(splitWords(env[name] ?? '')).flags),
    cwd,
  );
  if (given.givenVarFiles.length + given.givenBackendFiles.length === 0) return undefined;
  const claim = (binding: Binding): Claim =>
    claimOf(binding, { module: cwd, layer: cwd, workspace: binding.workspace }, '', env);
  return checkFiles({ own: claim(own), all: bindingsOf(config).map(claim) }, given);
}

/** Throws if the variables would lead any Terraform in the run to another identity's workspace or files. */
export function checkEnvironment(
  { config, env: inherited }: Session,
  hops: Hop[],
  { binding }: TerraformDefaults,
  cwd: string,
): void {
  const env = environmentWith(inherited, configuredVariables(hops));
  const refusal =
    (env.TF_WORKSPACE
      ? checkWorkspace({ own: binding, all: bindingsOf(config) }, env.TF_WORKSPACE, 'variable')
      : undefined) ?? checkArguments(config, binding, cwd, env);
  if (refusal) throw refused(refusal);
}
