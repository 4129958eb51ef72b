// The state map, as `list states` prints it.
import type { Config } from '../config/load.js';
import { hasStacks } from '../config/whole-files.js';
import { type FormatOptions, printAs } from '../terminal/data.js';
import type { Log } from '../terminal/log.js';
import { formatTable } from '../terminal/table.js';
import { isKnown } from '../terraform/states/address.js';
import { unknownWarnings, warningOf } from '../terraform/states/conflict-messages.js';
import { type Conflict, conflictsAmong, distinctConflicts } from '../terraform/states/conflicts.js';
import { type MappedUse, readStateMap } from '../terraform/states/map.js';
import { projectRoot } from '../terraform/states/project.js';

interface StateRow {
  layer: string;
  identity: string;
  address: string | null;
  /** `unknown` is no null, so that a script which selects the conflicts gets those rows too. */
  conflict: boolean | 'unknown';
}

function rowOf({ layer, identity, address }: MappedUse, conflict: Conflict | undefined): StateRow {
  if (!isKnown(address)) return { layer, identity, address: null, conflict: 'unknown' };
  return { layer, identity, address: address.text, conflict: conflict ? conflict.isCertain || 'unknown' : false };
}

function tableOf(rows: StateRow[]): string {
  const words = { true: 'yes', false: 'no', unknown: 'unknown' };
  return formatTable(
    ['LAYER', 'IDENTITY', 'ADDRESS', 'CONFLICT'],
    rows.map(({ layer, identity, address, conflict }) => [layer, identity, address ?? 'unknown', words[`${conflict}`]]),
  );
}

export async function listStates(config: Config, log: Log, options: FormatOptions): Promise<void> {
  const root = projectRoot(config) ?? config.cwd;
  const { uses, unreadable } = hasStacks(config)
    ? await (await import('../stacks/terraform/state-map.js')).readStackStateMap(config)
    : await readStateMap(config, root);
  const conflicts = conflictsAmong(uses);
  const rows = uses.map((use) => rowOf(use, conflicts.get(use)));
  if (rows.length === 0 && ['table', 'text'].includes(options.format))
    log.info(`there is no layer in or below ${root}`);
  else await printAs(options, rows, () => tableOf(rows));
  const warnings = distinctConflicts(conflicts.values()).map((conflict) => warningOf(conflict, config.cwd));
  for (const warning of [...unreadable, ...unknownWarnings(uses, config.cwd), ...warnings]) log.warn(warning);
}
