// The bases of a component, the weakest first.

import { suggestName } from '../../text/suggest.js';
import { broken, unsupported } from '../faults.js';
import { type MapNode, type Node, nodeAt, stringIn, withEntries } from '../node.js';
import { asMap, asText, itemsOf, sectionOf, textOf } from '../shapes.js';

const MOST_BASES = 1000;

export interface Base {
  name: string;
  own: MapNode;
}

export interface Lineage {
  /** One that is reached twice is merged twice. */
  bases: Base[];
  /** The first that the older `component` key leads to. */
  olderRoot: string | undefined;
}

interface Walk {
  siblings: MapNode;
  bases: Base[];
  trail: string[];
}

function enter(name: string, at: Node, walk: Walk): void {
  const { siblings, bases, trail } = walk;
  if (name === trail.at(-1)) return;
  if (trail.includes(name))
    throw broken(at, `components inherit in a circle: ${[...trail, name].join(' -> ')}`, 'Remove one of these.');
  if (bases.length + trail.length > MOST_BASES)
    throw broken(at, `${trail[0]} has more than the limit of 1,000 bases`, 'Inherit from fewer, or less often.');
  const own = asMap(siblings.entries.get(name) as Node, name);
  const inner = { ...walk, trail: [...trail, name] };
  if (stringIn(nodeAt(own, 'metadata', 'type')) !== 'abstract') enterOlderBase(own, inner);
  enterParents(own, inner);
  bases.push({ name, own });
}

/** It has no effect where it names only a folder. */
function enterOlderBase(own: MapNode, walk: Walk): void {
  const name = textOf(own, 'component');
  if (walk.siblings.entries.has(name)) enter(name, nodeAt(own, 'component') as Node, walk);
}

function enterParents(own: MapNode, walk: Walk): void {
  const { siblings, trail } = walk;
  for (const item of itemsOf(sectionOf(own, 'metadata'), 'inherits')) {
    const name = asText(item, 'a parent');
    if (!siblings.entries.has(name)) {
      const hint = suggestName(name, [...siblings.entries.keys()]) ?? 'Import the file that has it.';
      throw broken(item, `${trail.at(-1)} inherits from ${name}, which this stack does not have`, hint);
    }
    enter(name, item, walk);
  }
}

/** For a parent that it has seen, Atmos takes its earlier result from a cache, and loses the parents in between. */
function checkNoRepeat(own: MapNode): void {
  const items = itemsOf(nodeAt(own, 'metadata'), 'inherits');
  const names = [textOf(own, 'component'), ...items.map(stringIn)];
  const repeat = items.find((item, at) => names.slice(0, at).includes(stringIn(item)) && names[at] !== stringIn(item));
  if (repeat) throw unsupported(repeat, 'Atmos has two results for a parent that is named twice', 'Name it once.');
}

export function lineageOf(name: string, own: MapNode, siblings: MapNode): Lineage {
  const walk: Walk = { siblings, bases: [], trail: [name] };
  enterOlderBase(own, walk);
  const olderRoot = walk.bases[0]?.name;
  enterParents(own, walk);
  checkNoRepeat(own);
  return { bases: walk.bases, olderRoot };
}

/** A base's `metadata`, less what says that it is a base, and of what. */
export const heritableMetadataOf = (base: MapNode): MapNode =>
  withEntries(sectionOf(base, 'metadata'), { type: undefined, inherits: undefined });
