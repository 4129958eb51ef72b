// A top manifest, merged with all that it imports.

import { relative } from 'node:path';
import { realPath } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';
import { broken, caught, ManifestError } from '../faults.js';
import { type MapNode, mapAt, type Node, nodeAt, type Place } from '../node.js';
import type { StackSettings } from '../settings.js';
import { itemsOf } from '../shapes.js';
import { renderText } from '../templates/text.js';
import { type MergeRules, mergeMaps } from '../yaml/merge.js';
import { type ContentRequest, type ContentSource, readContent } from './content.js';
import { filesOfImport, type ImportEntry, readImportEntry } from './import-entry.js';
import { CONTEXT_SECTIONS } from './locals.js';
import { afterImport, enteringFile, noOverrides, type Overrides, withOverrides } from './overrides.js';

const MOST_IMPORTS = 10_000;
const DEEPEST = 100;

export interface Manifest {
  file: string;
  /** Its path among the stacks, without the extension. */
  name: string;
  /** With a fault, only what could be read. That still tells which stacks the fault reaches. */
  root: MapNode;
  faults: ManifestError[];
  /** For each file, the imports by which it was first reached, the nearest first. */
  chains: Map<string, Place[]>;
}

interface Walk extends Pick<Manifest, 'faults' | 'chains'> {
  source: ContentSource;
  settings: StackSettings;
  rules: MergeRules;
  imports: number;
}

interface Arrival extends ContentRequest {
  chain: Place[];
  /** The real paths of the files that are being read. */
  open: string[];
  overrides: Overrides;
  /** All that has been imported before, which the path of an import may refer to. */
  earlier: MapNode[];
}

interface Loaded {
  root: MapNode;
  overrides: Overrides;
}

const nameAmongStacks = (file: string, { stacksPath }: StackSettings): string =>
  withSlashes(relative(stacksPath, file));

function withRenderedPath(entry: ImportEntry, earlier: MapNode[], { settings, rules, source }: Walk): ImportEntry {
  if (entry.skipsTemplates || !settings.templates.isEnabled || !entry.path.includes('{{')) return entry;
  function field(name: string): Node | undefined {
    const roots = [...(CONTEXT_SECTIONS.includes(name) ? earlier : []), entry.context];
    const sections = roots.map((root) => mapAt(root, [[name, nodeAt(root, name)]]));
    return nodeAt(mergeMaps([mapAt(entry), ...sections], rules), name);
  }
  const toleratesMissing = entry.toleratesMissing || settings.templates.toleratesMissing;
  return {
    ...entry,
    path: renderText(entry.path, { field, variable: source.files.variable, toleratesMissing }, entry),
  };
}

function checkMayEnter(file: string, entry: ImportEntry, { open, chain }: Arrival, walk: Walk): void {
  const name = nameAmongStacks(file, walk.settings);
  if (open.includes(realPath(file)))
    throw broken(entry, `importing ${name} here closes a circle`, 'Remove one of these imports.');
  if (chain.length >= DEEPEST)
    throw broken(entry, `imports nest deeper than the limit of ${DEEPEST} levels`, 'Flatten them.');
  if (++walk.imports > MOST_IMPORTS) {
    const hint = 'A file is merged each time that it is imported, so import it fewer times.';
    throw broken(entry, 'one manifest has more than the limit of 10,000 imports', hint);
  }
}

/** The files of one pattern all start from the same overrides. A context from further out wins. */
function loadImport(item: Node, importer: string, arrival: Arrival, walk: Walk): Loaded[] {
  const { settings, source, rules } = walk;
  const entry = withRenderedPath(readImportEntry(item), arrival.earlier, walk);
  const inner = {
    ...arrival,
    chain: [entry, ...arrival.chain],
    context: mergeMaps([entry.context, arrival.context], rules),
    skipsTemplates: entry.skipsTemplates,
    toleratesMissing: entry.toleratesMissing || settings.templates.toleratesMissing,
  };
  return filesOfImport(entry, importer, settings.stacksPath, source.files).flatMap((file) => {
    checkMayEnter(file, entry, arrival, walk);
    return noting(walk, inner.chain, () => loadFile(file, inner, walk)) ?? [];
  });
}

/** Notes a fault and goes on, unless a limit has been met. */
function noting<Result>(walk: Walk, chain: Place[], work: () => Result): Result | undefined {
  const result = walk.faults.some(({ fault }) => fault.reason.includes('the limit')) ? undefined : caught(work);
  if (!(result instanceof ManifestError)) return result;
  if (walk.faults.length < 100) walk.faults.push(new ManifestError(result.fault, chain));
  return undefined;
}

function loadFile(file: string, arrival: Arrival, walk: Walk): Loaded {
  const { rules, chains, source } = walk;
  if (!chains.has(file)) chains.set(file, arrival.chain);
  const { root, context } = readContent(file, arrival, source);
  const open = [...arrival.open, realPath(file)];
  const imported: MapNode[] = [];
  let overrides = enteringFile(arrival.overrides, root, rules);
  for (const item of noting(walk, arrival.chain, () => itemsOf(root, 'import')) ?? []) {
    const own = { ...arrival, context, open, overrides, earlier: [...arrival.earlier, ...imported] };
    for (const loaded of noting(walk, arrival.chain, () => loadImport(item, file, own, walk)) ?? []) {
      imported.push(loaded.root);
      overrides = afterImport(overrides, loaded.overrides, rules);
    }
  }
  return { overrides, root: mergeMaps([mapAt(root), ...imported, withOverrides(root, overrides, rules)], rules) };
}

export function readManifest(file: string, settings: StackSettings, source: ContentSource): Manifest {
  const rules = { lists: settings.lists, budget: { steps: 0 } };
  const walk: Walk = { source, settings, rules, imports: 0, faults: [], chains: new Map() };
  const start = { file, line: 1 };
  const arrival: Arrival = {
    chain: [],
    open: [],
    earlier: [],
    overrides: noOverrides(start),
    context: mapAt(start),
    skipsTemplates: false,
    toleratesMissing: settings.templates.toleratesMissing,
  };
  const root = noting(walk, [], () => loadFile(file, arrival, walk))?.root ?? mapAt(start);
  const name = nameAmongStacks(file, settings).replace(/\.ya?ml(?:\.tmpl)?$/, '');
  return { file, name, root, faults: walk.faults, chains: walk.chains };
}

/** Adds to any fault the imports by which this manifest reaches it. */
export function withinManifest<Result>({ chains }: Pick<Manifest, 'chains'>, work: () => Result): Result {
  const result = caught(work);
  if (!(result instanceof ManifestError)) return result;
  throw result.chain ? result : new ManifestError(result.fault, chains.get(result.fault.file) ?? []);
}
