import { type Run, readHistory } from '../../run/history.js';
import { homeFolder } from '../../system/paths.js';
import type { FormatOptions } from '../../terminal/data.js';
import { DATA_FORMATS, printAs } from '../../terminal/data.js';
import { formatTable } from '../../terminal/table.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { formatFlag, readCount } from '../parse/flags.js';
import { currentLog } from '../start.js';

interface Flags extends FormatOptions {
  identity?: string;
  limit: number;
}

function rowOf(
  { time, identity, principal, folder, workspace, program, subcommand, status }: Run,
  home: string,
): string[] {
  // Swedish writes local time in ISO order.
  const local = new Date(time).toLocaleString('sv').slice(0, 16);
  const place = `${folder}/`.startsWith(`${home}/`) ? `~${folder.slice(home.length)}` : folder;
  return [
    local,
    identity,
    `${program} ${subcommand ?? ''}`.trim(),
    String(status),
    workspace ?? '',
    place,
    principal ?? '',
  ];
}

async function showHistory({ identity: wanted, limit, format }: Flags, { inherited }: Context): Promise<void> {
  const runs = readHistory(inherited)
    .filter(({ identity }) => !wanted || identity.toLowerCase().split(', ').includes(wanted.toLowerCase()))
    .slice(-limit);
  if (runs.length === 0 && ['table', 'text'].includes(format)) return currentLog().info('no run has been recorded');
  const header = ['TIME', 'IDENTITY', 'COMMAND', 'EXIT', 'WORKSPACE', 'FOLDER', 'PRINCIPAL'];
  const rows = runs.map((run) => rowOf(run, homeFolder(inherited)));
  const data = runs.map((run) => ({ ...run, time: new Date(run.time).toISOString() }));
  await printAs({ format }, data, () => formatTable(header, rows, ['PRINCIPAL', 'FOLDER', 'WORKSPACE']));
}

export const command: Command = declareCommand<Flags>({
  name: 'history',
  description: 'show the latest runs on this machine',
  flags: {
    format: formatFlag(DATA_FORMATS),
    identity: { short: '-i', value: '<name>', help: "only this identity's" },
    limit: { short: '-n', value: '<count>', help: 'how many', read: readCount, default: 20 },
  },
  examples: ['tfauth history', 'tfauth history -i prod -n 100 --format json'],
  plan: planOf(showHistory),
});
