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
import { changesSince } from '../../terraform/graph/git-changes.js';
import type { Graph } from '../../terraform/graph/graph.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import { withWaiters } from '../../terraform/graph/schedule.js';
import { createLayerMatcher } from '../../terraform/states/layer-patterns.js';
import type { Layer } from '../../terraform/states/layers.js';
import { suggestName } from '../../text/suggest.js';
import { DEFAULT_BRANCH } from '../arguments.js';
import type { ComponentRun } from './run.js';

const MOST_LISTED = 30;

function hintAt(typed: string, layers: Layer[]): string {
  const names = [...new Set(layers.map(({ name }) => name))];
  const listing = `The layers are: ${names.slice(0, MOST_LISTED).join(', ')}${names.length > MOST_LISTED ? ', …' : ''}`;
  return (names.length > MOST_LISTED && suggestName(typed, names)) || listing;
}

/** Their paths. In a change, a slip in a pattern would change the very layer that was to be spared. */
export async function skippedLayers({ session }: Scope, run: ComponentRun, { found }: Graph): Promise<Set<string>> {
  const { program, flags, args } = run;
  if (!flags.skip) return new Set();
  const { config, env, log } = session;
  const base = await folderSetting(config, ['components', program.name, 'base_path']);
  const match = createLayerMatcher(found);
  const skipped = flags.skip.flatMap((text) => {
    const layers = match({ text, bases: [config.cwd, ...(base ? [base] : [])] });
    if (layers.length > 0) return layers;
    const message = `--skip ${text} matches no layer`;
    if (!program.readsOnly(args, env)) throw new TfauthError('usage', message, { hint: hintAt(text, found) });
    log.warn(message);
    return [];
  });
  return new Set(skipped.map(({ path }) => path));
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

/** Undefined without `--changed`. */
export async function changedNodes(scope: Scope, run: ComponentRun, graph: Graph): Promise<Set<LayerNode> | undefined> {
  const { changed } = run.flags;
  if (changed === undefined) return undefined;
  const { config, log } = scope.session;
  const env = environmentWith(withoutPassword(scope.session), scope.variables);
  const { commit, paths } = await changesSince(changed === DEFAULT_BRANCH ? undefined : changed, config.cwd, env);
  const edited = config.sources.find(({ file }) => paths.includes(realPath(file)));
  if (edited)
    log.warn(
      `${displayPath(edited.file, process.cwd())} has changed too, and --changed does not tell which layers that affects`,
    );
  const nodes = withWaiters(
    graph.nodes,
    createChangeTest(paths, graph.found, run.program.name === 'terraform' ? run.args : []),
  );
  if (![...nodes].some(({ member }) => member)) log.info(`no layer has changed since ${commit.slice(0, 12)}`);
  return nodes;
}
