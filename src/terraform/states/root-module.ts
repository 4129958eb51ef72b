// What a root module says of its state. It is read once, however many identities are then asked about.
import type { Environment } from '../../system/environment.js';
import { readCommand } from '../cli/command-line.js';
import { type Flag, valuesOf } from '../cli/flags.js';
import { evaluated, referringSettings } from '../files/backend-expressions.js';
import { completeBackend } from '../files/configured-backend.js';
import { type Declarations, declarationsOf } from '../files/declarations.js';
import { valuesWith } from '../files/early-variables.js';
import { type BackendBlock, declaredBackend, type Settings, unparsedBackendFile } from '../files/module.js';
import type { Binding } from '../ownership/bindings.js';
import { backendValues, pathsOf } from '../ownership/own-files.js';
import type { Place } from '../ownership/placeholders.js';
import type { UnknownAddress } from './address.js';

export interface RootModule {
  /** Where Terraform runs. */
  path: string;
  /** The real path of the folder that the user thinks of: in Terragrunt's cache, the unit's. */
  layer: string;
  block: BackendBlock | undefined;
  /** A file that may hold a backend, and that cannot be parsed. */
  unparsed: string | undefined;
  /** Given where the block refers to variables or locals. */
  declarations: Declarations | undefined;
}

/** One identity in a root module. */
export interface Visitor {
  binding: Binding;
  /** Undefined where it has yet to select one. */
  workspace: string | undefined;
  env: Environment;
  /** Those of its call, with what `TF_CLI_ARGS` adds. */
  flags: Flag[];
}

export function readRootModule(path: string, tofu: boolean, layer = path): RootModule {
  const block = declaredBackend(path, tofu);
  const declarations = tofu && block?.expressions.length ? declarationsOf(path, tofu) : undefined;
  return {
    path,
    layer,
    block,
    unparsed: unparsedBackendFile(path, tofu),
    declarations: declarations && referringSettings(declarations).length > 0 ? declarations : undefined,
  };
}

export const placeIn = ({ path, layer }: RootModule, { workspace }: Visitor): Place => ({
  module: path,
  layer,
  workspace,
});

export const varFilesIn = (module: RootModule, visitor: Visitor): string[] =>
  pathsOf(visitor.binding.varFiles, placeIn(module, visitor), module.path, visitor.env);

function valuesOfExpressions(module: RootModule, visitor: Visitor): Settings {
  const { path, declarations } = module;
  if (!declarations) return {};
  const values = valuesWith(path, declarations, visitor.env, varFilesIn(module, visitor), visitor.flags);
  return values ? evaluated(referringSettings(declarations), values, declarations) : {};
}

/** The backend that an `init` would set up now. Without a block that is the local one, whatever `init` is given. */
export function backendAfterInit(module: RootModule, visitor: Visitor): BackendBlock | UnknownAddress {
  const { path, block, unparsed } = module;
  const { binding, env, flags } = visitor;
  if (unparsed) return { unknown: `${unparsed} cannot be parsed` };
  if (binding.lacksValue) return { unknown: `an !env in the terraform block of ${binding.name} has no value` };
  if (!block) return { type: 'local', settings: {}, expressions: [] };
  const typed = [readCommand(['terraform', 'init'], env).flags, flags].flatMap((each) =>
    valuesOf(each, 'backend-config'),
  );
  const given = [...backendValues(binding, placeIn(module, visitor), path, env), ...typed];
  const { backend, unread } = completeBackend(block, path, given, valuesOfExpressions(module, visitor));
  return unread.length > 0 ? { unknown: `the backend file ${unread[0]} cannot be read` } : backend;
}

/** The one workspace that a `cloud` or `remote` block names. Under `remote`, Terraform itself calls that `default`. */
export function hostedWorkspaceOf(
  backend: BackendBlock | UnknownAddress,
): { name: string; workspace: string } | undefined {
  if ('unknown' in backend) return undefined;
  const name = backend.settings['workspaces.name'];
  return name ? { name, workspace: backend.type === 'cloud' ? name : 'default' } : undefined;
}
