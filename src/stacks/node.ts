// The values of a manifest. Each knows where it was written, so that an error or `--provenance` can say so.

export interface Place {
  /** Absolute. */
  file: string;
  line: number;
}

export interface Fault extends Place {
  reason: string;
  hint: string;
  /** Whether it is right for Atmos, and only beyond tfauth. */
  isUnsupported?: boolean;
}

export type Scalar = null | boolean | number | string;

/** As in Atmos, a function is a string that starts with its tag. */
export interface ScalarNode extends Place {
  kind: 'scalar';
  value: Scalar;
  /** For a function: what it has replaced, which its result may yet be merged with. */
  beneath?: Node;
}

/** A number that JavaScript would round, or print otherwise than Go does. */
export interface NumeralNode extends Place {
  kind: 'numeral';
  json: string;
  text: string;
}

export interface ListNode extends Place {
  kind: 'list';
  items: Node[];
}

export interface MapNode extends Place {
  kind: 'map';
  entries: ReadonlyMap<string, Node>;
}

/** Stands for a value that cannot be had, so that it blocks only what uses it. */
export interface FaultNode extends Fault {
  kind: 'fault';
  /** Given for a tag: the value as it is written. */
  written?: string;
}

export type Node = ScalarNode | NumeralNode | ListNode | MapNode | FaultNode;

export const scalarAt = ({ file, line }: Place, value: Scalar): ScalarNode => ({ kind: 'scalar', file, line, value });

export const listAt = ({ file, line }: Place, items: Node[]): ListNode => ({ kind: 'list', file, line, items });

/** Leaves out the entries that have no value. */
export function mapAt({ file, line }: Place, entries: Iterable<[string, Node | undefined]> = []): MapNode {
  const present = new Map<string, Node>();
  for (const [key, node] of entries) {
    if (node) present.set(key, node);
    else present.delete(key);
  }
  return { kind: 'map', file, line, entries: present };
}

export const withEntries = (map: MapNode, more: Record<string, Node | undefined>): MapNode =>
  mapAt(map, [...map.entries, ...Object.entries(more)]);

/** The node as the only value in maps within maps, which have these keys. */
export const nestedUnder = (keys: string[], node: Node): Node =>
  keys.reduceRight((inner, key) => mapAt(node, [[key, inner]]), node);

export function nodeAt(root: Node | undefined, ...keys: string[]): Node | undefined {
  let node = root;
  for (const key of keys) node = node?.kind === 'map' ? node.entries.get(key) : undefined;
  return node;
}

export const isNull = (node: Node | undefined): boolean => !node || (node.kind === 'scalar' && node.value === null);

export const isEmpty = (node: Node | undefined): boolean =>
  isNull(node) || (node?.kind === 'map' && node.entries.size === 0) || (node?.kind === 'list' && !node.items[0]);

export const stringIn = (node: Node | undefined): string | undefined =>
  node?.kind === 'scalar' && typeof node.value === 'string' ? node.value : undefined;

/** As Go prints it. Undefined for null, and for all that is no single value. */
export function printedOf(node: Node | undefined): string | undefined {
  if (node?.kind === 'numeral') return node.text;
  return node?.kind === 'scalar' && node.value !== null ? String(node.value) : undefined;
}

export function leavesIn(node: Node | undefined, found: Node[] = []): Node[] {
  if (node?.kind === 'map') for (const child of node.entries.values()) leavesIn(child, found);
  else if (node?.kind === 'list') for (const child of node.items) leavesIn(child, found);
  else if (node) found.push(node);
  return found;
}

/** A copy in which each string is replaced. What has no change in it is not copied. */
export function mapStrings(node: Node, change: (text: string, node: ScalarNode) => Node): Node {
  if (node.kind === 'scalar') return typeof node.value === 'string' ? change(node.value, node) : node;
  if (node.kind === 'list') {
    const items = node.items.map((item) => mapStrings(item, change));
    return items.every((item, at) => item === node.items[at]) ? node : listAt(node, items);
  }
  if (node.kind !== 'map') return node;
  const entries = [...node.entries].map(([key, item]): [string, Node] => [key, mapStrings(item, change)]);
  return entries.every(([key, item]) => item === node.entries.get(key)) ? node : mapAt(node, entries);
}
