// The order of any graph, with any nodes left out and any destroyed, against a plain search of that graph.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { findCircle, inDependencyOrder } from '../../../dist/library/src/system/dependency-order.js';
import { inRunningOrder, waitsAmong } from '../../../dist/library/src/terraform/graph/schedule.js';

const index = fc.nat(7);
const graphs = fc
  .tuple(fc.array(fc.tuple(index, index), { maxLength: 10 }), fc.uniqueArray(index), fc.uniqueArray(index))
  .map(([edges, skipped, destroyed]) => {
    const nodes = Array.from({ length: 8 }, (_, at) => ({
      waitsFor: new Map(),
      isSkipped: skipped.includes(at),
      isDestroyed: destroyed.includes(at),
    }));
    for (const [from, to] of edges) nodes[from].waitsFor.set(nodes[to], 'depends_on');
    return nodes;
  });

const awaitedBy = ({ waitsFor }) => waitsFor.keys();
const holds = (check) => fc.assert(fc.property(graphs, check), { seed: 31, numRuns: 500 });

function reachedFrom(start, next) {
  const reached = new Set(next(start));
  for (const node of reached) for (const other of next(node)) reached.add(other);
  return reached;
}

test('a graph is put in order, or a real circle in it is shown', () => {
  holds((nodes) => {
    const ordered = inDependencyOrder(nodes, awaitedBy);
    for (const [at, node] of ordered.entries())
      for (const other of awaitedBy(node)) assert.ok(ordered.slice(0, at).includes(other));
    const circle = findCircle(
      nodes.filter((node) => !ordered.includes(node)),
      awaitedBy,
    );
    assert.equal(
      circle.length > 0,
      nodes.some((node) => reachedFrom(node, awaitedBy).has(node)),
    );
    assert.ok(circle.every((node, at) => node.waitsFor.has(circle[(at + 1) % circle.length])));
  });
});

test('side by side and one by one, a node comes after what it needs, and is destroyed before that', () => {
  holds((nodes) => {
    const all = inDependencyOrder(nodes, awaitedBy);
    fc.pre(all.length === nodes.length);
    for (const destroys of [() => false, () => true, ({ isDestroyed }) => isDestroyed]) {
      const chosen = inRunningOrder(all, destroys).filter(({ isSkipped }) => !isSkipped);
      const waits = waitsAmong(all, chosen, destroys);
      const waitsOf = (node) => waits.get(node);
      assert.deepEqual(
        inDependencyOrder(chosen, waitsOf).map((node) => chosen.indexOf(node)),
        [...chosen.keys()],
      );
      if (new Set(chosen.map(destroys)).size > 1) continue;
      for (const node of chosen) {
        for (const other of chosen) {
          const [later, earlier] = destroys(node) ? [other, node] : [node, other];
          assert.equal(reachedFrom(later, waitsOf).has(earlier), reachedFrom(node, awaitedBy).has(other));
        }
      }
    }
  });
});
