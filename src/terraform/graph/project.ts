// The graph of a whole project, for all its environments together.

import type { Config } from '../../config/load.js';
import { folderSetting } from '../../config/whole-files.js';
import { isFolder } from '../../system/files.js';
import { bindingsOf } from '../ownership/bindings.js';
import { isTerraformLayer } from '../states/layers.js';
import { type Graph, readGraph } from './graph.js';
import type { Member } from './nodes.js';

/** Identities that tell Terraform nothing all have the graph that no identity has. */
function membersOf(config: Config): Member[] {
  const names = bindingsOf(config).map(({ name }) => name);
  return (names.length > 0 ? names : [undefined]).map((name) => ({ name, lead: name, env: config.env }));
}

/** As `--all` finds it in that folder. */
export async function readProjectGraph(config: Config, root: string): Promise<Graph> {
  const request = { program: 'terraform' as const, isLayer: isTerraformLayer, members: membersOf(config), args: [] };
  const graph = await readGraph({ ...request, config: { ...config, cwd: root } });
  const base = await folderSetting(config, ['components', 'terraform', 'base_path']);
  if (graph.found.length > 0 || !base || !isFolder(base)) return graph;
  return readGraph({ ...request, config: { ...config, cwd: base } });
}
