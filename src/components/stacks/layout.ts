// The components of stacks as the layers of a batch. One job runs them all, each as its own identity.

import { reportOf, TfauthError } from '../../errors.js';
import { type Entry, isConcrete, labelOf } from '../../stacks/components/component.js';
import { folderOf } from '../../stacks/components/values.js';
import { caught } from '../../stacks/faults.js';
import { allEntries, faultsReaching } from '../../stacks/find.js';
import { readStackGraph, type StackGraph, type StackNode } from '../../stacks/graph/graph.js';
import type { ComponentType } from '../../stacks/settings.js';
import { keyOfSource } from '../../stacks/sources/source.js';
import type { Changes } from '../../terraform/graph/git-changes.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import type { Layer } from '../../terraform/states/layers.js';
import { matchesWildcard } from '../../text/pattern.js';
import type { Layout } from '../layers/layout.js';
import type { BatchMember } from '../layers/members.js';
import { reachedByChanges, skippedBy } from '../layers/selection.js';
import { counting } from '../layers/visits.js';
import { createStackChangeTest } from './changed.js';
import { isLeftOut } from './identity.js';
import type { StackCommand, StackPlanning } from './planning.js';
import { withOtherComponents } from './visit.js';

/** Also the folder that `--plans` keeps their plans in, whoever has made them. */
const MEMBER = 'stacks';

/** A broken manifest that does not even tell its stack may have anything in it, so all stacks cannot go without it. */
function checkUnnamed({ stacks, stack, scope }: StackPlanning, entries: Entry[]): void {
  const unnamed = entries.filter((entry) => entry.stack === undefined);
  const [fault] = unnamed.flatMap(({ manifest }) => manifest.faults);
  if (fault) throw fault;
  const known = new Set(entries.flatMap(({ manifest }) => manifest.faults));
  const unknown = faultsReaching(stacks, stack).filter((each) => !known.has(each));
  for (const each of [...unknown, ...unnamed.map(({ resolve }) => caught(resolve))])
    scope.session.log.warn(`this is left out: ${reportOf(each)}`);
}

function entriesOfAll(planning: StackPlanning, type: ComponentType): Entry[] {
  const { stacks, stack } = planning;
  const entries = allEntries(stacks, stack).filter(
    (entry) => (entry.type === type || entry.standsForManifest) && !entry.isAbstract,
  );
  checkUnnamed(planning, entries);
  if (entries.some(isConcrete)) return entries.filter(isConcrete);
  const where = stack === undefined ? 'any stack' : `the stack ${stack}`;
  throw new TfauthError('usage', `there is no ${type} component in ${where}`, {
    hint: 'Check stacks.included_paths, or run: tfauth list components',
  });
}

function graphOfOne({ stacks }: StackPlanning, entry: Entry, member: BatchMember | undefined): StackGraph {
  const name = labelOf(entry);
  const component = entry.resolve();
  const layer = {
    name,
    key: name,
    path: folderOf(component, stacks),
    source: keyOfSource(component, stacks),
    config: stacks.config,
  };
  return { nodes: [{ entry, layer, member, paths: [], waitsFor: new Map() }], found: [layer], warnings: [] };
}

/** A pattern may be for `stack/component`, for a stack or for a component. A name itself is never read as one. */
function layersMatching(nodes: StackNode[], text: string): Layer[] {
  const named = nodes.filter(({ layer }) => layer.name === text);
  const fits = ({ layer, entry }: StackNode): boolean =>
    [layer.name, entry.name, entry.stack ?? ''].some((name) => matchesWildcard(text, name));
  return (named.length > 0 ? named : nodes.filter(fits)).map(({ layer }) => layer);
}

/** `only` is given without `--all`. */
export function stackLayout(planning: StackPlanning, command: StackCommand, only?: Entry): Layout {
  const { stacks, scope, named = [] } = planning;
  const member = { name: MEMBER, names: named, lead: undefined, env: scope.session.env };
  const graph = only
    ? graphOfOne(planning, only, member)
    : readStackGraph(stacks, entriesOfAll(planning, command.program.name), (entry) =>
        isLeftOut(planning, entry) ? undefined : member,
      );
  const entries = new Map<Layer, Entry>(graph.nodes.map(({ layer, entry }) => [layer, entry]));

  async function testOf(changes: Changes): Promise<(node: LayerNode) => boolean> {
    const changed = new Set<LayerNode>(graph.nodes.filter(await createStackChangeTest(stacks, graph, changes)));
    return (node) => changed.has(node);
  }

  return {
    members: async (own) => ({ scope: own, members: [member], unlisted: [] }),
    graph: async () => graph,
    skipped: async (own, run) => skippedBy((text) => layersMatching(graph.nodes, text), own, run, graph),
    changed: (own, run) => reachedByChanges(testOf, own, run, graph),
    async visit(own, _run, _member, layer, args) {
      const component = (entries.get(layer) as Entry).resolve();
      const visit = await command.visit({ ...planning, scope: own }, component, args);
      return { ...visit, run: counting(visit) };
    },
    withOthers: async (needs) => withOtherComponents(needs, stacks),
  };
}
