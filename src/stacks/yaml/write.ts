// Writes values as JSON or YAML. No digit of a large number is lost, as it would be on the way through JavaScript's.

import { ManifestError, nameOfPlace } from '../faults.js';
import { isEmpty, type MapNode, type Node, stringIn } from '../node.js';

/** Other readers of YAML take these for booleans or null. */
const KEYWORD = /^(?:y|n|yes|no|on|off|true|false|null)$/i;

const sortedEntries = ({ entries }: MapNode): [string, Node][] =>
  [...entries].sort(([left], [right]) => (left < right ? -1 : 1));

/** JSON leaves some control characters as they are, and those could steer a terminal. */
const quoted = (text: string): string =>
  JSON.stringify(text).replace(
    /[\x7F-\x9F\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** A tag that is not supported is shown as it is written. */
function leafJson(node: Node): string {
  if (node.kind === 'fault' && node.written === undefined) throw new ManifestError(node);
  if (node.kind === 'fault') return quoted(node.written ?? '');
  if (node.kind === 'numeral') return node.json;
  if (node.kind !== 'scalar') return node.kind === 'map' ? '{}' : '[]';
  return typeof node.value === 'string' ? quoted(node.value) : JSON.stringify(node.value);
}

const isLeaf = (node: Node): boolean => (node.kind !== 'map' && node.kind !== 'list') || isEmpty(node);

export function writeJson(node: Node, indent = ''): string {
  if (isLeaf(node)) return leafJson(node);
  const inner = `${indent}  `;
  const lines =
    node.kind === 'map'
      ? sortedEntries(node).map(([key, item]) => `${quoted(key)}: ${writeJson(item, inner)}`)
      : childrenOf(node).map(([, item]) => writeJson(item, inner));
  const [open, close] = node.kind === 'map' ? '{}' : '[]';
  return `${open}\n${lines.map((line) => inner + line).join(',\n')}\n${indent}${close}`;
}

function childrenOf(node: Node): [string | number, Node][] {
  if (node.kind === 'list') return [...node.items.entries()];
  return node.kind === 'map' ? sortedEntries(node) : [];
}

const yamlText = (text: string): string =>
  /^[A-Za-z_][\w./-]*$/.test(text) && !KEYWORD.test(text) ? text : quoted(text);

function yamlLines(node: Node, noteOf: (leaf: Node) => string): string[] {
  const text = stringIn(node);
  if (isLeaf(node)) return [(text === undefined ? leafJson(node) : yamlText(text)) + noteOf(node)];
  return childrenOf(node).flatMap(([key, item]) => {
    const lines = yamlLines(item, noteOf);
    if (typeof key === 'number') return lines.map((line, at) => `${at === 0 ? '-' : ' '} ${line}`);
    return isLeaf(item) ? `${yamlText(key)}: ${lines[0]}` : [`${yamlText(key)}:`, ...lines.map((line) => `  ${line}`)];
  });
}

export function writeYaml(node: Node, withPlaces = false): string {
  const noteOf = (leaf: Node): string =>
    withPlaces && !isEmptyMap(leaf) ? `  # ${quoted(nameOfPlace(leaf)).slice(1, -1)}` : '';
  return yamlLines(node, noteOf).join('\n');
}

/** Nobody need have written a section that is empty. */
const isEmptyMap = (node: Node): boolean => node.kind === 'map' && isEmpty(node);

/** Each single value, with its path, such as `vars.zones[0]`. */
export function pathsOfValues(node: Node, path = ''): [string, Node][] {
  if (isLeaf(node)) return isEmptyMap(node) ? [] : [[path, node]];
  return childrenOf(node).flatMap(([key, item]) => {
    const step = typeof key === 'string' && /^[\w-]+$/.test(key) ? `${path && '.'}${key}` : `[${JSON.stringify(key)}]`;
    return pathsOfValues(item, path + step);
  });
}
