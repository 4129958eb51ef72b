// Atmos's merge: maps deeply, lists by a strategy, and anything else by the later value.

import { broken, faultNodeOf, unsupported } from '../faults.js';
import { isEmpty, isNull, type ListNode, listAt, type MapNode, type Node, type ScalarNode } from '../node.js';
import { callIn } from '../tags.js';

export const LIST_STRATEGIES = ['replace', 'append', 'merge'] as const;
export type ListStrategy = (typeof LIST_STRATEGIES)[number];

const MOST_STEPS = 3_000_000;

/** Imports and bases that multiply would otherwise keep a merge going for hours. */
export interface MergeBudget {
  steps: number;
}

export interface MergeRules {
  lists: ListStrategy;
  budget: MergeBudget;
  /** Between a component's scopes, Atmos merges what a function yields, and not the function. */
  defersFunctions?: boolean;
}

function spend({ budget }: MergeRules, steps: number, node: Node): void {
  budget.steps += steps;
  if (budget.steps <= MOST_STEPS) return;
  throw broken(node, 'merging takes more than the limit of three million values', 'Import or inherit it fewer times.');
}

function mergeLists(earlier: ListNode, later: ListNode, rules: MergeRules): ListNode {
  spend(rules, earlier.items.length + later.items.length, later);
  if (rules.lists === 'append') return listAt(later, [...earlier.items, ...later.items]);
  const overlap = earlier.items.map((item, at) => {
    const other = later.items[at];
    return item.kind === 'map' && other?.kind === 'map'
      ? mergeMaps([item, other], { ...rules, defersFunctions: false })
      : item;
  });
  return listAt(later, [...overlap, ...later.items.slice(overlap.length)]);
}

const takesPart = (node: Node, { lists }: MergeRules): boolean =>
  node.kind === 'map' || (node.kind === 'list' && lists !== 'replace');

/** `!env` always yields text, which is never merged. */
const mayYieldCollection = (node: Node): node is ScalarNode => (callIn(node)?.tag ?? '!env') !== '!env';

/** Undefined where the later value simply wins. */
function mergeWithFunction(earlier: Node, later: Node, rules: MergeRules): Node | undefined {
  // Atmos passes over a null here, and calls the function all the same.
  if (callIn(earlier) && isNull(later)) return earlier;
  if (mayYieldCollection(earlier) && takesPart(later, rules))
    return faultNodeOf(unsupported(later, 'merging a value over the result of a function is not supported'));
  const mayMerge = mayYieldCollection(earlier) || (takesPart(earlier, rules) && !isEmpty(earlier));
  return mayYieldCollection(later) && mayMerge ? { ...later, beneath: earlier } : undefined;
}

export function mergeNodes(earlier: Node, later: Node, rules: MergeRules): Node {
  if (earlier.kind === 'map' && later.kind === 'map') return mergeMaps([earlier, later], rules);
  if (earlier.kind === 'list' && later.kind === 'list' && takesPart(later, rules))
    return mergeLists(earlier, later, rules);
  // What could not be read may have had more in it than the later value has.
  if (earlier.kind === 'fault' && takesPart(later, rules)) return earlier;
  return (rules.defersFunctions && mergeWithFunction(earlier, later, rules)) || later;
}

/** The weakest comes first. All are gone through once, so that a thousand imports cost no more than their size. */
export function mergeMaps(maps: [MapNode, ...MapNode[]], rules: MergeRules): MapNode {
  const filled = maps.filter(({ entries }) => entries.size > 0);
  const last = filled.at(-1) ?? maps[0];
  if (filled.length < 2) return last;
  const byKey = new Map<string, Node[]>();
  for (const map of filled) {
    spend(rules, map.entries.size, map);
    for (const [key, node] of map.entries) if (!byKey.get(key)?.push(node)) byKey.set(key, [node]);
  }
  const entries = new Map<string, Node>();
  for (const [key, nodes] of byKey) {
    const merged = nodes.every(({ kind }) => kind === 'map')
      ? mergeMaps(nodes as [MapNode], rules)
      : nodes.reduce((earlier, later) => mergeNodes(earlier, later, rules));
    entries.set(key, merged);
  }
  return { kind: 'map', file: last.file, line: last.line, entries };
}
