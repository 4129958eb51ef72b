// What the chosen nodes wait for when the others are left out, and when some of them destroy.

import type { LayerNode } from './nodes.js';

/** Those that are destroyed come last, and backwards. Leaving nodes out never changes the order of the rest. */
export function inRunningOrder(nodes: LayerNode[], destroys: (node: LayerNode) => boolean): LayerNode[] {
  return [...nodes.filter((node) => !destroys(node)), ...nodes.filter(destroys).reverse()];
}

/** `all` are in the graph's order. A node that is left out passes on what it waits for. */
function awaitedAmong(all: LayerNode[], chosen: Set<LayerNode>): Map<LayerNode, Set<LayerNode>> {
  const awaited = new Map<LayerNode, Set<LayerNode>>();
  for (const node of all) {
    const reached = new Set<LayerNode>();
    for (const other of node.waitsFor.keys())
      for (const each of chosen.has(other) ? [other] : (awaited.get(other) ?? [])) reached.add(each);
    awaited.set(node, reached);
  }
  return awaited;
}

/** A layer is destroyed only after those that need it have had their turn. */
export function waitsAmong(
  all: LayerNode[],
  chosen: LayerNode[],
  destroys: (node: LayerNode) => boolean,
): Map<LayerNode, LayerNode[]> {
  const awaited = awaitedAmong(all, new Set(chosen));
  const waits = new Map(chosen.map((node): [LayerNode, LayerNode[]] => [node, []]));
  for (const node of chosen) {
    for (const other of awaited.get(node) ?? []) {
      if (destroys(other)) waits.get(other)?.push(node);
      else waits.get(node)?.push(other);
    }
  }
  return waits;
}

/** Those nodes, and all that wait for one of them, however indirectly. */
export function withWaiters(all: LayerNode[], isStart: (node: LayerNode) => boolean): Set<LayerNode> {
  const reached = new Set<LayerNode>();
  for (const node of all)
    if ([...node.waitsFor.keys()].some((other) => reached.has(other)) || isStart(node)) reached.add(node);
  return reached;
}
