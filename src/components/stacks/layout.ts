// The components of stacks as the layers of a batch. One job runs them all, each as its own identity.

import type { Scope } from '../../batch/scope.js';
import { reportOf, TfauthError } from '../../errors.js';
import { type Entry, labelOf } from '../../stacks/components/component.js';
import { caught, ManifestError } from '../../stacks/faults.js';
import { allEntries, faultsReaching } from '../../stacks/find.js';
import { readStackGraph, type StackGraph, type StackNode } from '../../stacks/terraform/graph.js';
import { isRunnable } from '../../stacks/terraform/states.js';
import { folderOf } from '../../stacks/terraform/values.js';
import type { Layer } from '../../terraform/states/layers.js';
import { matchesWildcard } from '../../text/pattern.js';
import type { Layout } from '../layers/layout.js';
import type { BatchMember, Members } from '../layers/members.js';
import { reachedByChanges, skippedBy } from '../layers/selection.js';
import { counting } from '../layers/visits.js';
import { createStackChangeTest } from './changed.js';
import { belongsToOthers } from './identity.js';
import type { StackPlanning } from './planning.js';
import { planComponentVisit, withOtherComponents } from './visit.js';

/** Also the folder that `--plans` keeps their plans in, whoever has made them. */
const MEMBER = 'stacks';

/** A manifest that does not even tell its stack may have anything in it, so `--all` of every stack cannot go without it. */
function entriesOfAll({ stacks, stack, scope }: StackPlanning): Entry[] {
  const entries = allEntries(stacks, stack).filter(({ type, isAbstract }) => type === 'terraform' && !isAbstract);
  const nameless = stack === undefined ? entries.filter((entry) => entry.stack === undefined) : [];
  const [fault] = nameless.flatMap(({ manifest }) => manifest.faults);
  if (fault) throw fault;
  const own = new Set(entries.flatMap(({ manifest }) => manifest.faults));
  const unread =
    stack === undefined
      ? nameless.map(({ resolve }) => caught(resolve))
      : faultsReaching(stacks, stack).filter((each) => !own.has(each));
  for (const each of unread) scope.session.log.warn(`this is left out: ${reportOf(each)}`);
  if (entries.some(isRunnable)) return entries.filter(isRunnable);
  throw new TfauthError(
    'usage',
    `${stack === undefined ? 'no stack has a' : `the stack ${stack} has no`} terraform component`,
    {
      hint: 'Check stacks.included_paths, or run: tfauth list components',
    },
  );
}

function graphOf(planning: StackPlanning, { members: [member] }: Members, only: Entry | undefined): StackGraph {
  if (only) {
    const layer = {
      name: labelOf(only),
      key: labelOf(only),
      path: folderOfEntry(planning, only),
      config: planning.stacks.config,
    };
    return { nodes: [{ entry: only, layer, member, paths: [], waitsFor: new Map() }], found: [layer], warnings: [] };
  }
  function memberOf(entry: Entry): BatchMember | undefined {
    const isLeftOut = caught(() => !entry.resolve().isEnabled || belongsToOthers(planning, entry.resolve()));
    return isLeftOut instanceof ManifestError || !isLeftOut ? member : undefined;
  }
  return readStackGraph(planning.stacks, entriesOfAll(planning), memberOf);
}

const folderOfEntry = ({ stacks }: StackPlanning, entry: Entry): string => folderOf(entry.resolve(), stacks);

/** A pattern may be for `stack/component`, for a stack or for a component. A name itself is never read as one. */
function layersMatching({ nodes }: StackGraph, text: string): Layer[] {
  const named = nodes.filter(({ layer }) => layer.name === text);
  const fits = ({ layer, entry }: StackNode): boolean =>
    [layer.name, entry.name, entry.stack ?? ''].some((name) => matchesWildcard(text, name));
  return (named.length > 0 ? named : nodes.filter(fits)).map(({ layer }) => layer);
}

/** `only` is given without `--all`. */
export function stackLayout(planning: StackPlanning, skipsInit: boolean, only?: Entry): Layout {
  const { stacks, named = [] } = planning;
  const entries = new Map<Layer, Entry>();
  const within = (scope: Scope): StackPlanning => ({ ...planning, scope });
  return {
    async members(scope) {
      return {
        scope,
        unlisted: [],
        members: [{ name: MEMBER, names: named, lead: undefined, env: scope.session.env }],
      };
    },
    async graph(who) {
      const graph = graphOf(planning, who, only);
      for (const { layer, entry } of graph.nodes) entries.set(layer, entry);
      return graph;
    },
    skipped: async (scope, run, graph) =>
      skippedBy((text) => layersMatching(graph as StackGraph, text), scope, run, graph),
    changed: (scope, run, graph) =>
      reachedByChanges(
        async (changes) => {
          const test = await createStackChangeTest(stacks, graph as StackGraph, changes);
          return (node) => test(node as StackNode);
        },
        scope,
        run,
        graph,
      ),
    async visit(scope, _run, _member, layer, args) {
      const visit = await planComponentVisit(within(scope), (entries.get(layer) as Entry).resolve(), {
        args,
        skipsInit,
      });
      return { ...visit, run: counting(visit) };
    },
    withOthers: async (needs) => withOtherComponents(needs, stacks),
  };
}
