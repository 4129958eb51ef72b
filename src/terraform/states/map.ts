// The state map: the address of every layer for every identity, from files alone.
import { namesOf } from '../../config/entries.js';
import { spellingsOf } from '../../config/folders.js';
import type { Config } from '../../config/load.js';
import { folderSetting } from '../../config/whole-files.js';
import { isTfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { isFolder, realPath } from '../../system/files.js';
import { displayPath, isWithin, withSlashes } from '../../system/paths.js';
import { matchesAny } from '../../text/pattern.js';
import { type Binding, bindingOf, bindingsOf } from '../ownership/bindings.js';
import { inLayer } from '../ownership/workspaces.js';
import { isUnit } from '../terragrunt/folders.js';
import { admitted, expectedUse } from './expected.js';
import { includedAmong } from './included-layers.js';
import { foldersFrom, type Layer, rootModulesAmong } from './layers.js';
import { readRootModule } from './root-module.js';
import type { StateUse } from './uses.js';

export interface MappedUse extends StateUse {
  /** The folder's name. */
  layer: string;
  /** Whether the identity has folders of its own, and this is not among them. */
  isOutside: boolean;
}

export interface MapOptions {
  /** As for `expectedUse`. */
  trustsInit?: boolean;
  /** Picks from the identities that may work in a layer, where not all of them matter. */
  choose?(admitted: Binding[], folder: string): Binding[];
}

export interface StateMap {
  uses: MappedUse[];
  /** What had to be left out, and why. A folder that cannot be read must not stop the work in the others. */
  unreadable: string[];
}

const findRootModules = (root: string): Layer[] => rootModulesAmong(foldersFrom(root));

async function layersOfProject(config: Config, root: string): Promise<Layer[]> {
  const base = await folderSetting(config, ['components', 'terraform', 'base_path']);
  const outside = base && isFolder(base) && !isWithin(realPath(base), realPath(root)) ? findRootModules(base) : [];
  return [
    ...findRootModules(root),
    ...outside.map(({ path }) => ({ name: withSlashes(displayPath(path, root)), path })),
  ];
}

/** An identity with no `terraform` block, beside some that have one, only leads to others and is no environment. */
function environmentsOf(config: Config): Binding[] {
  const bound = bindingsOf(config);
  return bound.length > 0 ? bound : namesOf(config, 'identities').map((name) => bindingOf(config, name));
}

export function usesInLayer(
  { name, path }: Layer,
  bindings: Binding[],
  env: Environment,
  { trustsInit = false, choose = (all) => all }: MapOptions,
): MappedUse[] {
  const module = readRootModule(realPath(path), true);
  const all = bindings.map((binding) => inLayer(binding, module.layer));
  const surroundings = { module, paths: spellingsOf(path, path), all, env };
  const ofTerragrunt = isUnit(path) ? { address: { unknown: 'Terragrunt chooses it' } } : {};
  return choose(admitted(surroundings), module.layer).flatMap((binding) => {
    const use = expectedUse(binding, surroundings, trustsInit);
    const isOutside = binding.folders.length > 0 && !matchesAny(binding.folders, surroundings.paths);
    return use ? { ...use, ...ofTerragrunt, layer: name, isOutside } : [];
  });
}

export async function readStateMap(config: Config, root: string, options: MapOptions = {}): Promise<StateMap> {
  const map: StateMap = { uses: [], unreadable: [] };
  function leaveOut(what: string, error: unknown): undefined {
    if (!isTfauthError(error, 'config', 'usage')) throw error;
    map.unreadable.push(`the states of ${what} are not compared: ${error.message}`);
  }
  const included = await layersOfProject(config, root)
    .then((found) => includedAmong(found, config, 'terraform'))
    .catch((error) => leaveOut('the project', error));
  const known = new Map<Config, Binding[]>();
  for (const layer of included?.layers ?? []) {
    const bindings = known.get(layer.config) ?? environmentsOf(layer.config);
    known.set(layer.config, bindings);
    if (layer.fault) leaveOut(layer.name, layer.fault);
    else map.uses.push(...usesInLayer(layer, bindings, config.env, options));
  }
  return map;
}
