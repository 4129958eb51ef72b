// Which nodes of the graph a batch runs: what `--skip`, `--from` and `--changed` leave.

import { posix } from 'node:path';
import type { Scope } from '../../batch/scope.js';
import { folderSetting } from '../../config/whole-files.js';
import { TfauthError } from '../../errors.js';
import { withoutPassword } from '../../resolver/session.js';
import { environmentWith } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { displayPath, withSlashes } from '../../system/paths.js';
import { createChangeTest } from '../../terraform/graph/changed.js';
import { type Changes, changesSince } from '../../terraform/graph/git-changes.js';
import type { Graph } from '../../terraform/graph/graph.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import { withWaiters } from '../../terraform/graph/schedule.js';
import { createLayerMatcher } from '../../terraform/states/layer-patterns.js';
import type { Layer } from '../../terraform/states/layers.js';
import { someOf } from '../../text/plural.js';
import { suggestName } from '../../text/suggest.js';
import { DEFAULT_BRANCH } from '../arguments.js';
import type { ComponentRun } from './run.js';

const MOST_LISTED = 30;

function hintAt(typed: string, layers: Layer[]): string {
  const names = [...new Set(layers.map(({ name }) => name))];
  const listing = `The layers are: ${someOf(names, MOST_LISTED)}`;
  return (names.length > MOST_LISTED && suggestName(typed, names)) || listing;
}

/** Their names. In a change, a slip in a pattern would change the very layer that was to be spared. */
export function skippedBy(
  match: (text: string) => Layer[],
  { session }: Scope,
  run: ComponentRun,
  { found }: Graph,
): Set<string> {
  const { program, flags, args } = run;
  const skipped = (flags.skip ?? []).flatMap((text) => {
    const layers = match(text);
    if (layers.length > 0) return layers;
    const message = `--skip ${text} matches no layer`;
    if (!program.readsOnly(args, session.env)) throw new TfauthError('usage', message, { hint: hintAt(text, found) });
    session.log.warn(message);
    return [];
  });
  return new Set(skipped.map(({ name }) => name));
}

export async function skippedLayers(scope: Scope, run: ComponentRun, graph: Graph): Promise<Set<string>> {
  if (!run.flags.skip) return new Set();
  const { config } = scope.session;
  const base = await folderSetting(config, ['components', run.program.name, 'base_path']);
  const match = createLayerMatcher(graph.found);
  return skippedBy((text) => match({ text, bases: [config.cwd, ...(base ? [base] : [])] }), scope, run, graph);
}

/** Each member starts at its own turn in that layer, if it has one. */
export function startingAt(ordered: LayerNode[], from: string | undefined): LayerNode[] {
  if (from === undefined) return ordered;
  const name = posix.normalize(withSlashes(from)).replace(/\/$/, '');
  const starts = ordered.flatMap(({ layer, member }, at) => (layer.name === name ? { member, at } : []));
  const [first] = starts;
  if (first)
    return ordered.filter(({ member }, at) => at >= (starts.find((each) => each.member === member) ?? first).at);
  const layers = ordered.map(({ layer }) => layer);
  throw new TfauthError('usage', `there is no layer "${from}"`, { hint: hintAt(from, layers) });
}

/** The nodes that a change touches, by `testOf`, and those that wait for them. Undefined without `--changed`. */
export async function reachedByChanges(
  testOf: (changes: Changes) => Promise<(node: LayerNode) => boolean>,
  scope: Scope,
  { flags: { changed } }: ComponentRun,
  graph: Graph,
): Promise<Set<LayerNode> | undefined> {
  if (changed === undefined) return undefined;
  const { config, log } = scope.session;
  const env = environmentWith(withoutPassword(scope.session), scope.variables);
  const changes = await changesSince(changed === DEFAULT_BRANCH ? undefined : changed, config.cwd, env);
  const edited = config.sources.find(({ file }) => changes.paths.includes(realPath(file)));
  if (edited)
    log.warn(
      `${displayPath(edited.file, process.cwd())} has changed too, and --changed does not tell which layers that affects`,
    );
  const nodes = withWaiters(graph.nodes, await testOf(changes));
  if (![...nodes].some(({ member }) => member)) log.info(`no layer has changed since ${changes.commit.slice(0, 12)}`);
  return nodes;
}

export function changedNodes(scope: Scope, run: ComponentRun, graph: Graph): Promise<Set<LayerNode> | undefined> {
  const args = run.program.name === 'terraform' ? run.args : [];
  return reachedByChanges(async ({ paths }) => createChangeTest(paths, graph.found, args), scope, run, graph);
}
