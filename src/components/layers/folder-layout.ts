// The layers of a project without stacks.

import { TfauthError } from '../../errors.js';
import { displayPath, withSlashes } from '../../system/paths.js';
import { type Graph, readGraph } from '../../terraform/graph/graph.js';
import { nodesOf } from '../../terraform/graph/nodes.js';
import { LAYER_HINT } from '../../terraform/states/layers.js';
import type { Layout } from './layout.js';
import { findMembers, type Members } from './members.js';
import { withOtherLayers } from './other-layers.js';
import type { ComponentRun } from './run.js';
import { changedNodes, skippedLayers } from './selection.js';
import { planLayer } from './visits.js';

function noLayers(cwd: string, { program }: ComponentRun, { found }: Graph): TfauthError {
  return found.length > 0
    ? new TfauthError('usage', `every layer below ${cwd} is excluded`, {
        hint: `See components.${program.name}.exclude.`,
      })
    : new TfauthError('usage', `there is no layer below ${cwd}`, {
        hint: `${LAYER_HINT} For this folder itself, drop --all.`,
      });
}

async function graphOf({ scope, members }: Members, run: ComponentRun): Promise<Graph> {
  const { program, flags, args, from } = run;
  const config = scope.session.written;
  if (!flags.all) {
    const layer = { name: flags.each ? '' : withSlashes(displayPath(config.cwd, from)), path: config.cwd, config };
    return { nodes: nodesOf([layer], members), found: [layer], warnings: [] };
  }
  const own = program.name === 'terraform' ? args : [];
  const graph = await readGraph({ config, program: program.name, isLayer: program.isLayer, members, args: own });
  if (graph.nodes.length === 0) throw noLayers(config.cwd, run, graph);
  return graph;
}

export const FOLDER_LAYOUT: Layout = {
  members: findMembers,
  graph: graphOf,
  skipped: skippedLayers,
  changed: changedNodes,
  visit: planLayer,
  withOthers: withOtherLayers,
};
