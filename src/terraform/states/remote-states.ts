// The states that a root module reads through `terraform_remote_state`, also in the modules that it calls.

import { relative, resolve } from 'node:path';
import { withSlashes } from '../../system/paths.js';
import { type Declarations, localSourceOf } from '../files/declarations.js';
import { valuesWith } from '../files/early-variables.js';
import { evaluateMap, isMap, keyOf, type Names, UNKNOWN } from '../files/expressions.js';
import { type HclMap, type HclValue, isExpression } from '../files/hcl.js';
import { installedModules } from '../files/installed-modules.js';
import { backendBlock, under } from '../files/module.js';
import { compute } from '../files/operators.js';
import { comparablePath } from '../ownership/claims.js';
import { dataFolderIn } from '../ownership/data-folders.js';
import { type Address, addressOf, type UnknownAddress } from './address.js';
import { type RootModule, type Visitor, varFilesIn } from './root-module.js';

/** Modules that each call the next one twice would double the work at every step. */
const MOST_INSTANCES = 2000;
const DEEPEST = 50;

export interface RemoteState {
  /** Such as `module.app.data.terraform_remote_state.vpc`. */
  label: string;
  type: string | undefined;
  address: Address | UnknownAddress;
}

export type ReadDeclarations = (folder: string) => Declarations;

interface Search {
  root: string;
  visitor: Visitor;
  read: ReadDeclarations;
  /** The folders of the modules that `init` has fetched. */
  installed: Map<string, string>;
  instances: number;
}

/** A module, with the names of the calls that lead to it. */
interface Called {
  folder: string;
  calls: string[];
}

const entriesOf = (map: HclValue | undefined): [string, HclMap][] =>
  Object.entries(isMap(map) ? map : {}).flatMap(([name, block]) => (isMap(block) ? [[name, block]] : []));

/** A list stands as its items with commas between. One from `-var` is still in its brackets. */
function itemsOf(collection: HclValue | undefined): [string, HclValue][] | undefined {
  if (isMap(collection)) return Object.entries(collection);
  if (typeof collection !== 'string' || /^\s*[[{]/.test(collection)) return undefined;
  return collection === '' ? [] : collection.split(',').map((item) => [item, item]);
}

/** The names in each instance of a block. Where those cannot be told, there is one, without `each` or `count`. */
function instancesOf({ count = null, for_each = null }: HclMap, names: Names): Names[] {
  const values = evaluateMap({ count, for_each }, names, compute);
  if (typeof values.count === 'string' && /^\d{1,3}$/.test(values.count))
    return Array.from({ length: Number(values.count) }, (_, index) => ({ ...names, count: { index: String(index) } }));
  return itemsOf(values.for_each)?.map(([key, value]) => ({ ...names, each: { key, value } })) ?? [names];
}

function addressIn({ backend, config, workspace }: HclMap, { root, visitor }: Search): RemoteState['address'] {
  const unknown = Object.entries({ backend, config, workspace }).find(([, value]) => isExpression(value));
  if (unknown) return { unknown: `its ${unknown[0]} is an expression that tfauth cannot evaluate` };
  if (typeof backend !== 'string') return { unknown: 'it names no backend' };
  return addressOf({
    identity: visitor.binding.name,
    backend: backendBlock(backend, isMap(config) ? config : {}),
    workspace: (typeof workspace === 'string' && workspace) || 'default',
    env: visitor.env,
    realPath: (path) => comparablePath(under(root, path)),
  });
}

function callsIn({ folder, calls }: Called, { root, read, installed }: Search): [Called, HclMap][] {
  return entriesOf(read(folder).module).flatMap(([name, call]) => {
    const fetched = installed.get([...calls, name].join('.'));
    const source = localSourceOf(folder, call) ?? (fetched && resolve(root, fetched));
    return source && calls.length < DEEPEST ? [[{ folder: source, calls: [...calls, name] }, call]] : [];
  });
}

/** It spares the work of following values into modules that read no state. */
function readsAny(module: Called, search: Search, seen = new Set<string>()): boolean {
  if (seen.has(module.folder)) return false;
  seen.add(module.folder);
  const hasOwn = search.read(module.folder).data.terraform_remote_state !== undefined;
  return hasOwn || callsIn(module, search).some(([called]) => readsAny(called, search, seen));
}

function statesIn(module: Called, values: HclMap, search: Search): RemoteState[] {
  const { root, visitor, read } = search;
  const prefix = module.calls.map((name) => `module.${name}.`).join('');
  if (++search.instances > MOST_INSTANCES) {
    const unknown = `there are more than ${MOST_INSTANCES} instances of modules`;
    return search.instances > MOST_INSTANCES + 1
      ? []
      : [{ label: `${prefix}*`, type: undefined, address: { unknown } }];
  }
  const { data, locals } = read(module.folder);
  const names: Names = {
    var: values,
    local: locals,
    terraform: { workspace: visitor.workspace ?? UNKNOWN },
    path: { module: withSlashes(relative(root, module.folder)) || '.', root: '.', cwd: withSlashes(root) },
  };
  const own = entriesOf(data.terraform_remote_state).flatMap(([name, block]) =>
    instancesOf(block, names).map((inInstance) => {
      const settings = evaluateMap(block, inInstance, compute);
      const type = typeof settings.backend === 'string' ? settings.backend : undefined;
      return { label: `${prefix}data.terraform_remote_state.${name}`, type, address: addressIn(settings, search) };
    }),
  );
  const reading = callsIn(module, search).filter(([called]) => readsAny(called, search));
  const ofModules = reading.flatMap(([called, call]) => {
    const defaults = entriesOf(read(called.folder).variable).map(([name, each]) => [
      name,
      keyOf(each, 'default') ?? null,
    ]);
    return instancesOf(call, names).flatMap((inInstance) =>
      statesIn(called, { ...Object.fromEntries(defaults), ...evaluateMap(call, inInstance, compute) }, search),
    );
  });
  return [...own, ...ofModules];
}

export function remoteStatesOf(module: RootModule, visitor: Visitor, read: ReadDeclarations): RemoteState[] {
  const { path: root } = module;
  const { binding, env, flags } = visitor;
  const installed = installedModules(dataFolderIn(root, binding, env));
  const [top, search] = [
    { folder: root, calls: [] },
    { root, visitor, read, installed, instances: 0 },
  ];
  if (!readsAny(top, search)) return [];
  // A file that cannot be read may set any variable.
  const values = valuesWith(root, read(root), env, varFilesIn(module, visitor), flags);
  return statesIn(top, values ?? {}, search);
}
