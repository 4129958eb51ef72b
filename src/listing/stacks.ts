// `list stacks` and `list components`.

import type { Config } from '../config/load.js';
import { reportOf } from '../errors.js';
import type { Session } from '../resolver/session.js';
import type { Entry } from '../stacks/components/component.js';
import { caught, ManifestError, warnOfFaults } from '../stacks/faults.js';
import { allEntries, faultsReaching, type Stacks } from '../stacks/find.js';
import { readStackGraph } from '../stacks/graph/graph.js';
import { nodeAt } from '../stacks/node.js';
import { openStacks } from '../stacks/open.js';
import { textOf } from '../stacks/shapes.js';
import { isRunnable } from '../stacks/terraform/states.js';
import { displayPath, withSlashes } from '../system/paths.js';
import { type FormatOptions, printAs } from '../terminal/data.js';
import type { Log } from '../terminal/log.js';
import { formatTable } from '../terminal/table.js';
import type { Graph } from '../terraform/graph/graph.js';

interface ListOptions extends FormatOptions {
  stack?: string;
}

interface StackRow {
  stack: string;
  components: string[];
  manifests: string[];
}

interface ComponentRow {
  component: string;
  stack: string;
  type: string;
  /** Under its type's base path. Null where the component cannot be read. */
  folder: string | null;
  status: 'enabled' | 'disabled' | 'locked' | 'unreadable';
}

async function printRows<Row>(
  stacks: Stacks,
  log: Log,
  options: FormatOptions,
  rows: Row[],
  table: () => string,
): Promise<void> {
  if (rows.length > 0 || ['json', 'yaml'].includes(options.format)) return printAs(options, rows, table);
  log.info(`no manifest in ${displayPath(stacks.settings.stacksPath, process.cwd())} gives a stack`);
}

export async function listStacks({ written, log }: Session, options: ListOptions): Promise<void> {
  const stacks = await openStacks(written);
  const byName = new Map<string, StackRow>();
  for (const { file, groups, isBroken } of stacks.summaries) {
    for (const { stack, names } of groups.filter(({ isAbstract }) => !isAbstract)) {
      if (stack === null) continue;
      const { components = [], manifests = [] } = byName.get(stack) ?? {};
      byName.set(stack, {
        stack,
        components: [...new Set([...components, ...(isBroken ? [] : names)])].sort(),
        manifests: [...new Set([...manifests, withSlashes(displayPath(file, written.cwd))])],
      });
    }
  }
  const rows = [...byName.keys()].sort().flatMap((name) => byName.get(name) ?? []);
  const cellsOf = ({ stack, components, manifests }: StackRow): string[] => [
    stack,
    String(components.length),
    manifests.join(', '),
  ];
  await printRows(stacks, log, options, rows, () =>
    formatTable(['STACK', 'COMPONENTS', 'MANIFESTS'], rows.map(cellsOf), ['MANIFESTS']),
  );
  warnOfFaults(faultsReaching(stacks, undefined), log);
  if (
    stacks.summaries.some(
      ({ groups, isBroken }) => !isBroken && groups.some(({ stack, isAbstract }) => stack === null && !isAbstract),
    )
  )
    log.warn('some components are in no stack. To see why, run: tfauth validate');
}

function rowOf({ name, stack = '', type, resolve }: Entry): ComponentRow | ManifestError {
  return caught((): ComponentRow => {
    const { values, isEnabled, isLocked } = resolve();
    const folder = textOf(nodeAt(values, 'metadata'), 'component') || textOf(values, 'component');
    return { component: name, stack, type, folder, status: !isEnabled ? 'disabled' : isLocked ? 'locked' : 'enabled' };
  });
}

export async function listComponents({ written, log }: Session, options: ListOptions): Promise<void> {
  const stacks = await openStacks(written);
  const faults: ManifestError[] = [];
  const rows = allEntries(stacks, options.stack)
    .filter(({ isAbstract }) => !isAbstract)
    .flatMap((entry): ComponentRow[] => {
      const { name, stack, type, manifest } = entry;
      const row = rowOf(entry);
      if (!(row instanceof ManifestError)) return [row];
      faults.push(row);
      return stack && manifest.faults.length === 0
        ? [{ component: name, stack, type, folder: null, status: 'unreadable' }]
        : [];
    });
  const cells = rows.map(({ component, stack, type, folder, status }) => [
    stack,
    component,
    type,
    folder ?? '',
    status,
  ]);
  await printRows(stacks, log, options, rows, () =>
    formatTable(['STACK', 'COMPONENT', 'TYPE', 'FOLDER', 'STATUS'], cells, ['FOLDER', 'TYPE']),
  );
  warnOfFaults(faults, log);
}

export async function readGraphOfStacks(config: Config): Promise<Graph> {
  const stacks = await openStacks(config);
  const outcomes = allEntries(stacks)
    .filter(isRunnable)
    .map((entry) => ({ entry, result: caught(entry.resolve) }));
  const enabled = outcomes.flatMap(({ entry, result }) =>
    result instanceof ManifestError || !result.isEnabled ? [] : entry,
  );
  const faults = outcomes.flatMap(({ result }) => (result instanceof ManifestError ? reportOf(result) : []));
  const graph = readStackGraph(stacks, enabled, () => ({ name: undefined, lead: undefined, env: config.env }));
  return { ...graph, warnings: [...new Set(faults), ...graph.warnings] };
}
