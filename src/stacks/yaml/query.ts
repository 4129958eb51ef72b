// The part of yq that picks a value: a name or a path, and `//` for a fallback.

import { unsupported } from '../faults.js';
import { isNull, type Node, nodeAt, type Place } from '../node.js';
import { readJson } from './json.js';

const STEP = /\.?\[(-?\d+)\]|\.?\["([^"\\]*)"\]|\."([^"\\]*)"|\.([\w-]+)/y;

export interface Query {
  /** The first that has a value counts. */
  paths: (string | number)[][];
  fallback: Node | undefined;
}

/** The steps, and the text after them. */
function pathAt(text: string): [steps: (string | number)[], rest: string] {
  const steps: (string | number)[] = [];
  let end = /^\.(?:\s|$)/.test(text) ? 1 : 0;
  STEP.lastIndex = 0;
  for (let match = STEP.exec(text); match; match = STEP.exec(text)) {
    const [, index, ...names] = match;
    steps.push(index === undefined ? names.join('') : Number(index));
    end = STEP.lastIndex;
  }
  return [steps, text.slice(end).trim()];
}

export function readQuery(written: string, place: Place): Query {
  const paths: Query['paths'] = [];
  let text = /^\w/.test(written) ? `.${written}` : written;
  while (text.startsWith('.')) {
    const [steps, rest] = pathAt(text);
    paths.push(steps);
    if (rest === '') return { paths, fallback: undefined };
    text = rest.startsWith('//') ? rest.slice(2).trim() : '';
  }
  const fallback = paths.length > 0 ? readJson(text, place) : undefined;
  if (fallback) return { paths, fallback };
  throw unsupported(place, 'this yq expression is not supported', 'Write a path, with // before a fallback in JSON.');
}

function stepInto(node: Node | undefined, step: string | number): Node | undefined {
  if (node?.kind === 'fault') return node;
  if (typeof step === 'string') return nodeAt(node, step);
  return node?.kind === 'list' ? node.items.at(step) : undefined;
}

/** As in yq, `//` passes over false as well as null. Undefined where nothing is found, and there is no fallback. */
export function applyQuery({ paths, fallback }: Query, root: Node): Node | undefined {
  const found = paths.map((steps) => steps.reduce(stepInto, root));
  const hasValue = (node: Node | undefined): boolean =>
    !isNull(node) && !(node?.kind === 'scalar' && node.value === false);
  return found.find(hasValue) ?? fallback ?? found.at(-1);
}
