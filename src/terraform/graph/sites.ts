// What Terraform would find at a node: the module, the identity's settings, and its state.

import { spellingsOf } from '../../config/folders.js';
import type { Config } from '../../config/load.js';
import { environmentWith } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { readCommand } from '../cli/command-line.js';
import { type Binding, bindingOf, bindingsOf } from '../ownership/bindings.js';
import { inLayer } from '../ownership/workspaces.js';
import { admitted, expectedUse, type Surroundings } from '../states/expected.js';
import type { ConfiguredLayer } from '../states/included-layers.js';
import { readRootModule, type Visitor } from '../states/root-module.js';
import type { StateUse } from '../states/uses.js';
import type { LayerNode } from './nodes.js';

export interface NodeSite extends Pick<Surroundings, 'module' | 'all'> {
  /** Undefined where the layer belongs only to others. */
  visitor: Visitor | undefined;
  /** The member's, or else those of the layer's owners. */
  states: StateUse[];
}

/** `args` are those that Terraform gets. Each layer is read once, however many members it has. */
export function createSiteReader(args: string[]): (node: LayerNode) => NodeSite {
  const bindingsUnder = new Map<Config, Binding[]>();
  const known = new Map<ConfiguredLayer, Surroundings>();

  function surroundingsOf({ config, path }: ConfiguredLayer): Surroundings {
    const bindings = bindingsUnder.get(config) ?? bindingsOf(config);
    bindingsUnder.set(config, bindings);
    const module = readRootModule(realPath(path), true);
    const all = bindings.map((binding) => inLayer(binding, module.layer));
    return { module, all, paths: spellingsOf(path, path), env: config.env };
  }

  return ({ layer, member }) => {
    const surroundings = known.get(layer) ?? surroundingsOf(layer);
    known.set(layer, surroundings);
    const { module, all } = surroundings;
    if (!member) {
      const states = admitted(surroundings).flatMap((binding) => expectedUse(binding, surroundings, true) ?? []);
      return { module, all, visitor: undefined, states };
    }
    const binding = inLayer(bindingOf(layer.config, member.lead ?? ''), module.layer);
    // Without an identity, no other's claims hold either.
    const state = expectedUse(binding, { ...surroundings, all: member.lead ? all : [], env: member.env }, true);
    const env = environmentWith(member.env, binding.env);
    const visitor = {
      binding,
      env,
      workspace: state?.workspace,
      flags: readCommand(['terraform', ...args], env).flags,
    };
    return { module, all, visitor, states: state ? [state] : [] };
  };
}
