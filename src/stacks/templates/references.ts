// In a file with a context or with locals, a string that is just one field stands for that field's whole value.

import { broken } from '../faults.js';
import { mapStrings, type Node, nodeAt, stringIn } from '../node.js';
import type { Rendering } from './text.js';

const ONE_FIELD = /^\{\{-?\s*((?:\.[A-Za-z_]\w*)+)\s*-?\}\}$/;
const MOST_VALUES = 100_000;
const CHARACTERS_OF_A_VALUE = 200;

const sizes = new WeakMap<Node, number>();

function sizeOf(node: Node): number {
  const children = node.kind === 'map' ? [...node.entries.values()] : node.kind === 'list' ? node.items : [];
  const own = 1 + Math.floor((stringIn(node)?.length ?? 0) / CHARACTERS_OF_A_VALUE);
  const size = sizes.get(node) ?? children.reduce((sum, child) => sum + sizeOf(child), own);
  sizes.set(node, size);
  return size;
}

/** Such values are shared and not copied, so that a few lines can stand for billions. */
export function checkSize(node: Node): void {
  if (sizeOf(node) > MOST_VALUES)
    throw broken(node, 'references expand past the limit of 100,000 values', 'Refer to large values less often.');
}

/** Undefined for any other string, and for a field that is not there. */
export function referredBy(text: string, { field }: Rendering): Node | undefined {
  const [first, ...rest] = ONE_FIELD.exec(text.trim())?.[1]?.split('.').slice(1) ?? [];
  return first === undefined ? undefined : nodeAt(field(first), ...rest);
}

export function withReferences(node: Node, rendering: Rendering): Node {
  const result = mapStrings(node, (text, each) => referredBy(text, rendering) ?? each);
  if (result !== node) checkSize(result);
  return result;
}
