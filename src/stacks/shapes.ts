// Takes a value as what it has to be, or says where it is something else.

import { broken, ManifestError, noBreakHint } from './faults.js';
import { isNull, type MapNode, mapAt, type Node, nodeAt, printedOf, stringIn } from './node.js';

function misfit(node: Node, name: string, shape: string, hint: string): ManifestError {
  return node.kind === 'fault' ? new ManifestError(node) : broken(node, `${name} must be ${shape}`, hint);
}

/** Atmos refuses a section with nothing in it too, and rightly so: merged last, it wipes out all that was imported. */
export function asMap(node: Node, name: string): MapNode {
  if (node.kind === 'map') return node;
  const hint = isNull(node) ? 'Remove it, or write {}.' : 'Indent its keys beneath it.';
  throw misfit(node, name, 'a map', noBreakHint(stringIn(node)) ?? hint);
}

/** An empty map where the key is missing. */
export function sectionOf(parent: MapNode, key: string): MapNode {
  const node = parent.entries.get(key);
  return node ? asMap(node, key) : mapAt(parent);
}

export function asText(node: Node, name: string): string {
  const text = stringIn(node);
  if (text !== undefined) return text;
  throw misfit(node, name, 'text', printedOf(node) ? 'Put it in quotes.' : 'Write a single value.');
}

/** Empty where the key is missing or null. */
export function textOf(parent: Node | undefined, key: string): string {
  const node = nodeAt(parent, key);
  return node && !isNull(node) ? asText(node, key) : '';
}

export function flagOf(parent: Node | undefined, key: string): boolean | undefined {
  const node = nodeAt(parent, key);
  if (!node || isNull(node)) return undefined;
  if (node.kind === 'scalar' && typeof node.value === 'boolean') return node.value;
  throw misfit(node, key, 'true or false', 'Write one of the two, with no quotes, template or function.');
}

export function itemsOf(parent: Node | undefined, key: string): Node[] {
  const node = nodeAt(parent, key);
  if (!node || isNull(node)) return [];
  if (node.kind === 'list') return node.items;
  throw misfit(node, key, 'a list', 'Start each item with a dash.');
}
