// The components of stacks as a graph of layers.

import { type Graph, inOrder } from '../../terraform/graph/graph.js';
import type { LayerNode, Member } from '../../terraform/graph/nodes.js';
import { type Entry, isConcrete, labelOf } from '../components/component.js';
import { folderOf } from '../components/values.js';
import { caught, ManifestError } from '../faults.js';
import { allEntries, type Stacks } from '../find.js';
import { keyOfSource } from '../sources/source.js';
import { type Dependencies, dependenciesOf, type EntriesNamed } from './dependencies.js';

export interface StackNode extends LayerNode {
  entry: Entry;
  /** The files outside its folder that it says it depends on. */
  paths: string[];
}

export interface StackGraph extends Graph {
  nodes: StackNode[];
}

function indexByName(stacks: Stacks): EntriesNamed {
  let index: Map<string, Entry[]> | undefined;
  return (name) => {
    if (!index) {
      index = new Map();
      for (const entry of allEntries(stacks).filter(isConcrete))
        if (!index.get(entry.name)?.push(entry)) index.set(entry.name, [entry]);
    }
    return index.get(name) ?? [];
  };
}

/** A component that cannot be read waits for nothing. Its fault is thrown if it is to run. */
function readNode(
  entry: Entry,
  stacks: Stacks,
  entriesNamed: EntriesNamed,
): Dependencies & { folder: string; source?: string } {
  const { programs, basePath } = stacks.settings;
  const result = caught(() => {
    const component = entry.resolve();
    const own = component.isEnabled ? dependenciesOf(component, entriesNamed, basePath) : undefined;
    return {
      awaited: new Map(),
      paths: [],
      warnings: [],
      ...own,
      folder: folderOf(component, stacks),
      source: keyOfSource(component, stacks),
    };
  });
  const unknown = { awaited: new Map(), paths: [], warnings: [], folder: programs[entry.type].basePath };
  return result instanceof ManifestError ? unknown : result;
}

/** It has the `wanted` components, which are of one type, and all that they wait for. Only those that `memberOf` gives a member are run. */
export function readStackGraph(
  stacks: Stacks,
  wanted: Entry[],
  memberOf: (entry: Entry) => Member | undefined,
): StackGraph {
  const entriesNamed = indexByName(stacks);
  const entries = new Map(wanted.map((entry) => [labelOf(entry), entry]));
  const read = new Map<string, [StackNode, Dependencies]>();
  // The loop also visits what it adds.
  for (const [name, entry] of entries) {
    const own = readNode(entry, stacks, entriesNamed);
    const layer = { name, key: name, path: own.folder, source: own.source, config: stacks.config };
    const member = read.size < wanted.length ? memberOf(entry) : undefined;
    read.set(name, [{ entry, layer, member, paths: own.paths, waitsFor: new Map() }, own]);
    for (const other of own.awaited.keys()) if (!entries.has(labelOf(other))) entries.set(labelOf(other), other);
  }
  for (const [node, { awaited }] of read.values()) {
    for (const [entry, reason] of awaited) {
      const [other] = read.get(labelOf(entry)) ?? [];
      // A component may read its own outputs, with a fallback for the first time.
      if (other && other !== node) node.waitsFor.set(other, reason);
    }
  }
  const nodes = [...read.values()].map(([node]) => node);
  const warnings = [...read.values()].flatMap(([{ member }, own]) => (member ? own.warnings : []));
  return { nodes: inOrder(nodes), found: nodes.map(({ layer }) => layer), warnings };
}
