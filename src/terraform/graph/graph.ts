// The layers below a folder, in the order in which they are applied.

import type { Config } from '../../config/load.js';
import { TfauthError } from '../../errors.js';
import { findCircle, inDependencyOrder } from '../../system/dependency-order.js';
import { includedAmong } from '../states/included-layers.js';
import type { LayerProgram } from '../states/layer-settings.js';
import { findLayers, type Layer } from '../states/layers.js';
import { declaredEdges, type Edge, numberedEdges } from './layer-edges.js';
import { type LayerNode, type Member, nodesOf, type Reason } from './nodes.js';
import { addStateEdges } from './state-edges.js';

export interface GraphRequest {
  /** Its `cwd` is where the search begins. */
  config: Config;
  program: LayerProgram;
  isLayer(folder: string): boolean;
  members: Member[];
  /** Those that the program gets. Their variables may decide which state is read. */
  args: string[];
}

export interface Graph {
  /** Each comes after those that it waits for, and otherwise they go by name. */
  nodes: LayerNode[];
  /** The excluded ones too. */
  found: Layer[];
  warnings: string[];
}

const REASONS: Record<Reason, string> = {
  depends_on: 'which is in its depends_on',
  remote_state: 'whose state it reads',
  number: 'which has a lower number',
};

/** A member waits for its own turn in a layer, and for everybody's where it has none. */
function addEdges(nodes: LayerNode[], edges: Edge[], reason: Reason): void {
  const byPath = new Map<string, Map<Member | undefined, LayerNode>>();
  for (const node of nodes)
    byPath.set(node.layer.path, (byPath.get(node.layer.path) ?? new Map()).set(node.member, node));
  for (const [waiting, awaited] of edges) {
    const candidates = byPath.get(awaited);
    for (const node of byPath.get(waiting)?.values() ?? []) {
      const own = candidates?.get(node.member);
      for (const other of own ? [own] : (candidates?.values() ?? [])) node.waitsFor.set(other, reason);
    }
  }
}

function circleError(circle: LayerNode[]): TfauthError {
  const names = [...circle, ...circle.slice(0, 1)].map(({ layer }) => layer.name);
  const steps = circle.map((node, at) => {
    const next = circle[(at + 1) % circle.length] as LayerNode;
    return `  ${node.layer.name} waits for ${next.layer.name}, ${REASONS[node.waitsFor.get(next) ?? 'depends_on']}`;
  });
  return new TfauthError(
    'config',
    [`layers wait for each other in a circle: ${names.join(' -> ')}`, ...steps].join('\n'),
    {
      hint: `Remove one of these dependencies${circle[0]?.layer.key ? '' : ', or renumber a folder'}.`,
    },
  );
}

/** Throws if they wait for each other in a circle. */
export function inOrder<Node extends LayerNode>(nodes: Node[]): Node[] {
  const awaitedBy = ({ waitsFor }: Node): Iterable<Node> => waitsFor.keys() as Iterable<Node>;
  const ordered = inDependencyOrder(nodes, awaitedBy);
  if (ordered.length === nodes.length) return ordered;
  const placed = new Set(ordered);
  const stuck = nodes.filter((node) => !placed.has(node));
  throw circleError(findCircle(stuck, awaitedBy));
}

export async function readGraph({ config, program, isLayer, members, args }: GraphRequest): Promise<Graph> {
  const found = findLayers(config.cwd, isLayer);
  const { layers, settings } = await includedAmong(found, config, program);
  const known = (folder: string): Layer[] => [...(folder === config.cwd ? [] : findLayers(folder, isLayer)), ...found];
  const nodes = nodesOf(layers, members);
  addEdges(nodes, numberedEdges(layers), 'number');
  addEdges(nodes, await declaredEdges(settings, config, known), 'depends_on');
  const unknown = program === 'terraform' ? addStateEdges(nodes, args) : [];
  const advice = `If that is a layer, name it under components.${program}.depends_on.`;
  return { nodes: inOrder(nodes), found, warnings: unknown.map((warning) => `${warning}\n  ${advice}`) };
}
