// The graph of layers, as `list layers` prints it.
import type { Config } from '../config/load.js';
import { hasStacks } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import { DATA_FORMATS, printAs } from '../terminal/data.js';
import type { Log } from '../terminal/log.js';
import { print } from '../terminal/streams.js';
import { formatTable } from '../terminal/table.js';
import type { LayerNode, Reason } from '../terraform/graph/nodes.js';
import { readProjectGraph } from '../terraform/graph/project.js';
import { projectRoot } from '../terraform/states/project.js';
import { type Drawing, graphviz, mermaid } from './diagrams.js';

const DRAWERS = new Map(Object.entries({ graphviz, dot: graphviz, mermaid }));

interface LayerRow {
  layer: string;
  depends_on: string[];
  /** For each of those, why. */
  reasons: Record<string, Reason>;
}

/** A layer waits for what it waits for as any identity. */
function rowsOf(nodes: LayerNode[]): LayerRow[] {
  const byLayer = new Map<string, Map<string, Reason>>();
  for (const { layer, waitsFor } of nodes) {
    const reasons = byLayer.get(layer.name) ?? new Map<string, Reason>();
    for (const [other, reason] of waitsFor) if (other.layer !== layer) reasons.set(other.layer.name, reason);
    byLayer.set(layer.name, reasons);
  }
  return [...byLayer].map(([layer, reasons]) => ({
    layer,
    depends_on: [...reasons.keys()],
    reasons: Object.fromEntries(reasons),
  }));
}

/** An arrow leads from a layer to one that waits for it. */
function drawingOf(rows: LayerRow[]): Drawing {
  const places = new Map(rows.map(({ layer }, at) => [layer, at]));
  return {
    nodes: rows.map(({ layer }) => ({ lines: [layer] })),
    edges: rows.flatMap(({ depends_on }, to) =>
      depends_on.map((name): [number, number] => [places.get(name) ?? to, to]),
    ),
  };
}

function tableOf(rows: LayerRow[]): string {
  const cellOf = ({ depends_on, reasons }: LayerRow): string =>
    depends_on.map((name) => `${name} (${reasons[name]})`).join(', ');
  return formatTable(
    ['LAYER', 'WAITS FOR'],
    rows.map((row) => [row.layer, cellOf(row)]),
  );
}

export async function listLayers(config: Config, log: Log, typed: string): Promise<void> {
  const [draw, format] = [DRAWERS.get(typed), DATA_FORMATS.find((each) => each === typed)];
  if (!draw && !format)
    throw new TfauthError('usage', `layers cannot be shown as ${typed}`, {
      hint: 'Use table, json, yaml, mermaid or graphviz.',
    });
  const root = projectRoot(config) ?? config.cwd;
  const { nodes, warnings } = hasStacks(config)
    ? await (await import('./stacks.js')).readGraphOfStacks(config)
    : await readProjectGraph(config, root);
  const rows = rowsOf(nodes);
  if (rows.length === 0 && ['table', 'text'].includes(typed)) log.info(`there is no layer below ${root}`);
  else if (format) await printAs({ format }, rows, () => tableOf(rows));
  else print(draw?.(drawingOf(rows)) ?? '');
  for (const warning of warnings) log.warn(warning);
}
