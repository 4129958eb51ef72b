// Adds keys to a YAML text, and changes none of the characters that it has. `yaml` is used for its positions alone.
import { isDeepStrictEqual } from 'node:util';
import { isMap as isMapNode, isNode, isScalar, type Pair, parseDocument, type YAMLMap } from 'yaml';
import { isMap, type Value, type ValueMap, valueAt } from '../../config/value.js';
import { parseYaml } from '../../config/yaml.js';
import { formatYaml } from '../../text/yaml.js';
import { asRead } from './entries.js';

/** What lies this deep, such as an identity's `via`, is written on one line. */
const FLOW_DEPTH = 4;

interface Insertion {
  /** The map that gets the keys. It may have no value yet. */
  path: string[];
  keys: Record<string, unknown>;
}

/** A key that has another value is among them too, and the check of the result then fails. */
function insertionsFor(known: ValueMap, wanted: object, path: string[]): Insertion[] {
  const read = asRead(wanted);
  const lacking = Object.entries(wanted).filter(([key]) => !isDeepStrictEqual(valueAt(known, [key]), read[key]));
  const isOpen = ([key]: [string, unknown]): boolean =>
    isMap(read[key]) && (isMap(valueAt(known, [key])) || valueAt(known, [key]) === null);
  const own = lacking.filter((entry) => !isOpen(entry));
  return [
    ...lacking
      .filter(isOpen)
      .flatMap(([key, value]) => insertionsFor((known[key] ?? {}) as ValueMap, value, [...path, key])),
    ...(own.length > 0 ? [{ path, keys: Object.fromEntries(own) }] : []),
  ];
}

const rangeOf = (node: unknown): number[] => (isNode(node) && node.range) || [];

function indentAt(text: string, offset = 0): number {
  return /^\uFEFF?( *)/.exec(text.slice(text.lastIndexOf('\n', offset) + 1))?.[1]?.length ?? 0;
}

function pairOf(map: unknown, key: string): Pair | undefined {
  return isMapNode(map) ? map.items.find((pair) => isScalar(pair.key) && pair.key.value === key) : undefined;
}

/** The offset just after the last thing that a node says, without the comments that follow it. */
function endOf(node: unknown): number {
  const last = isMapNode(node) && !node.flow ? node.items.at(-1) : undefined;
  if (!last) return rangeOf(node)[1] ?? 0;
  const [start, end] = rangeOf(last.value);
  return endOf(start === end ? last.key : last.value);
}

/** The lines go after that of `end`, and after the comments which are indented to belong to it. */
function withLines(text: string, end: number, indent: number, lines: string): string {
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  const rest = new RegExp(`^[^\\n]*\\n?(?: {${indent + 1},}#[^\\n]*\\n?)*`).exec(text.slice(Math.max(end - 1, 0)));
  const at = Math.max(end - 1, 0) + (rest?.[0].length ?? 0);
  const added = `${/^\uFEFF?$|\n$/.test(text.slice(0, at)) ? '' : '\n'}${lines}`.replaceAll('\n', lineEnd);
  return text.slice(0, at) + added + text.slice(at);
}

function withFlowKeys(text: string, map: YAMLMap, keys: object): string {
  const last = map.items.at(-1);
  const at = last ? endOf(last.value ?? last.key) : (rangeOf(map)[0] ?? 0) + 1;
  const added = formatYaml(keys, 0).trim().slice(1, -1);
  return text.slice(0, at) + (last ? ', ' : '') + added + text.slice(at);
}

function insert(text: string, { path, keys }: Insertion): string {
  const root = parseDocument(text, { schema: 'failsafe', uniqueKeys: false }).contents;
  let pair: Pair | undefined;
  for (const [depth, key] of path.entries()) pair = pairOf(depth === 0 ? root : pair?.value, key);
  const map = path.length === 0 ? root : pair?.value;
  if (isMapNode(map) && map.flow) return withFlowKeys(text, map, keys);

  const indentOf = (each: Pair | undefined): number => indentAt(text, rangeOf(each?.key)[0]);
  const auth = pairOf(root, 'auth');
  const step = (isMapNode(auth?.value) && indentOf(auth.value.items[0]) - indentOf(auth)) || 2;
  const indent = isMapNode(map) ? indentOf(map.items[0]) : pair ? indentOf(pair) + step : 0;
  const lines = formatYaml(keys, FLOW_DEPTH - path.length).replace(/^ *(?=\S)/gm, (spaces) =>
    ' '.repeat(indent + (spaces.length / 2) * step),
  );
  return withLines(text, isMapNode(map) ? endOf(map) : pair ? endOf(pair.key) : text.length, indent, lines);
}

function withKeys(value: Value | undefined, [key, ...rest]: string[], keys: ValueMap): ValueMap {
  const map = isMap(value) ? value : {};
  return key === undefined ? { ...keys, ...map } : { ...map, [key]: withKeys(map[key], rest, keys) };
}

/**
 * The text with all that `wanted` has. The result is read back, and is undefined unless it means just what the text did
 * and these keys besides, which it does not where an anchor shares the map, for example.
 */
export function withInserted(text: string, wanted: object, file: string): string | undefined {
  const read = (each: string): ValueMap => parseYaml(each.replace(/^\uFEFF/, '').replaceAll('\r\n', '\n'), file);
  const before = read(text);
  const insertions = insertionsFor(before, wanted, []);
  const expected = insertions.reduce((all, { path, keys }) => withKeys(all, path, asRead(keys)), before);
  const result = insertions.reduce(insert, text);
  try {
    return isDeepStrictEqual(read(result), expected) ? result : undefined;
  } catch {
    return undefined;
  }
}
