// The blocks by which a module reaches a cloud or a cluster, with their settings worked out as far as they can be.
import { join, resolve } from 'node:path';
import { withSlashes } from '../../system/paths.js';
import { type Declarations, declarationsOf } from '../files/declarations.js';
import { evaluateMap, isMap, keyOf, type Names, UNKNOWN } from '../files/expressions.js';
import { type HclMap, isExpression } from '../files/hcl.js';
import { installedModules } from '../files/installed-modules.js';
import { type BackendBlock, leavesOf, under } from '../files/module.js';
import { compute } from '../files/operators.js';
import { providerBlocksOf, type WrittenProvider } from '../files/provider-blocks.js';

export interface Block {
  role: 'provider' | 'backend';
  type: string;
  /** For a message, such as `provider "aws" in main.tf`. */
  label: string;
  /** Those that are set, nested ones named like `exec.command`. Null stands for a value that is not known. */
  settings: Map<string, string | null>;
}

export interface ModuleRequest {
  module: string;
  tofu: boolean;
  /** The values of the root module's variables. */
  valuesFor(declarations: Declarations): HclMap;
  workspace?: string;
  /** Where `init` has listed the modules that the root calls. */
  dataFolder?: string;
  /** The tenant that the Azure providers' own `client_config` reports. */
  tenant?: string;
}

interface Scope {
  declarations: Declarations;
  names: Names;
}

/** Whether the setting, or one nested in it, is set. */
export const has = ({ settings }: Block, name: string): boolean =>
  [...settings.keys()].some((key) => key === name || key.startsWith(`${name}.`));

export const isKnown = ({ settings }: Block, name: string): boolean => typeof settings.get(name) === 'string';

export function blockOfBackend({ type, settings, expressions }: BackendBlock): Block {
  const known = Object.entries(settings).filter(([, value]) => value !== '');
  const all = [...known, ...expressions.map((key): [string, null] => [key, null])];
  return { role: 'backend', type, label: `the ${type} backend`, settings: new Map<string, string | null>(all) };
}

/** What a `dynamic` block stands for is not worked out. */
function withDynamicBlocks({ dynamic, ...values }: HclMap): HclMap {
  const generated = Object.keys(isMap(dynamic) ? dynamic : {}).map((name) => [name, UNKNOWN]);
  const written = Object.entries(values).map(([key, value]) => [key, isMap(value) ? withDynamicBlocks(value) : value]);
  return Object.fromEntries([...generated, ...written]);
}

function blockOf({ name, file, values }: WrittenProvider, { declarations, names }: Scope, folder: string): Block {
  const source = keyOf(keyOf(declarations.terraform.required_providers, name), 'source');
  const alias = typeof values.alias === 'string' ? ` with the alias ${values.alias}` : '';
  const leaves = leavesOf(evaluateMap(withDynamicBlocks(values), names, compute));
  return {
    role: 'provider',
    type: (typeof source === 'string' ? source : name).replace(/.*\//, '').toLowerCase(),
    label: `provider "${name}"${alias} in ${withSlashes(join(folder, file))}`,
    settings: new Map(
      leaves
        .filter(([, value]) => value !== '')
        .map(([key, value]) => [key, isExpression(value) ? null : String(value)]),
    ),
  };
}

function scopeOf(declarations: Declarations, values: HclMap, { workspace, tenant }: ModuleRequest): Scope {
  const ownTenant = (type: string): [string, HclMap] => {
    const sources = keyOf(declarations.data, type);
    const names = tenant && isMap(sources) ? Object.keys(sources) : [];
    return [type, Object.fromEntries(names.map((name) => [name, { tenant_id: tenant ?? null }]))];
  };
  const data = Object.fromEntries(['azurerm_client_config', 'azuread_client_config'].map(ownTenant));
  const terraform = { workspace: workspace ?? UNKNOWN };
  return { declarations, names: { var: values, local: declarations.locals, data, terraform } };
}

/** The root has the empty key. */
function foldersOfModules({ module, dataFolder }: ModuleRequest): Map<string, string> {
  return new Map([...(dataFolder ? installedModules(under(module, dataFolder)) : []), ['', '.']]);
}

/** Undefined for a module that is listed and no longer called. */
function scopeOfModule(key: string, folders: Map<string, string>, request: ModuleRequest): Scope | undefined {
  const folder = folders.get(key);
  if (folder === undefined) return undefined;
  const declarations = declarationsOf(resolve(request.module, folder), request.tofu);
  if (key === '') return scopeOf(declarations, request.valuesFor(declarations), request);

  const calls = key.split('.');
  const caller = scopeOfModule(calls.slice(0, -1).join('.'), folders, request);
  const call = keyOf(caller?.declarations.module, calls.at(-1) as string);
  if (!caller || !isMap(call)) return undefined;
  const defaults = Object.entries(declarations.variable).map(([name, each]) => [name, keyOf(each, 'default') ?? null]);
  return scopeOf(
    declarations,
    { ...Object.fromEntries(defaults), ...evaluateMap(call, caller.names, compute) },
    request,
  );
}

/** Older modules have provider blocks of their own, so those that the root calls are read too. */
export function readProviders(request: ModuleRequest): Block[] {
  const folders = foldersOfModules(request);
  return [...folders].flatMap(([key, folder]) => {
    const written = providerBlocksOf(resolve(request.module, folder), request.tofu);
    const scope = written.length > 0 && scopeOfModule(key, folders, request);
    return scope ? written.map((each) => blockOf(each, scope, folder)) : [];
  });
}
