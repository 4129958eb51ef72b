import type { Command } from 'commander';
import { type Run, readHistory } from '../../run/history.js';
import { homeFolder } from '../../system/paths.js';
import type { FormatOptions } from '../../terminal/data.js';
import { DATA_FORMATS, printAs } from '../../terminal/data.js';
import { formatTable } from '../../terminal/table.js';
import { addExamples, addFormat, countArgument } from '../options.js';
import { currentLog, inherited } from '../start.js';

interface Flags extends FormatOptions {
  identity?: string;
  limit: number;
}

function rowOf({ time, identity, principal, folder, workspace, program, subcommand, status }: Run): string[] {
  const home = homeFolder(inherited);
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

export function define(command: Command): void {
  addFormat(command, DATA_FORMATS)
    .description('show the latest runs on this machine')
    .option('-i, --identity <name>', "only this identity's")
    .option('-n, --limit <count>', 'how many', countArgument, 20)

    .action(async ({ identity: wanted, limit, format }: Flags) => {
      const runs = readHistory(inherited)
        .filter(({ identity }) => !wanted || identity.toLowerCase().split(', ').includes(wanted.toLowerCase()))
        .slice(-limit);
      if (runs.length === 0 && ['table', 'text'].includes(format)) return currentLog().info('no run has been recorded');
      const header = ['TIME', 'IDENTITY', 'COMMAND', 'EXIT', 'WORKSPACE', 'FOLDER', 'PRINCIPAL'];
      const data = runs.map((run) => ({ ...run, time: new Date(run.time).toISOString() }));
      await printAs({ format }, data, () => formatTable(header, runs.map(rowOf), ['PRINCIPAL', 'FOLDER', 'WORKSPACE']));
    });
  addExamples(command, 'tfauth history', 'tfauth history -i prod -n 100 --format json');
}
