import { type Command, InvalidArgumentError } from 'commander';
import { type Run, readHistory } from '../../run/history.js';
import { homeFolder } from '../../system/paths.js';
import { print } from '../../terminal/streams.js';
import { formatTable } from '../../terminal/table.js';
import { addExamples, outputOption } from '../options.js';
import { currentLog, inherited } from '../start.js';

interface Flags {
  identity?: string;
  limit: number;
  output: 'text' | 'json';
}

function countArgument(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Write a whole number above 0.');
  return Number(text);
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
  command
    .description('show the latest runs on this machine')
    .option('-i, --identity <name>', "only this identity's")
    .option('-n, --limit <count>', 'how many', countArgument, 20)
    .addOption(outputOption())
    .action(({ identity: wanted, limit, output }: Flags) => {
      const runs = readHistory(inherited)
        .filter(({ identity }) => !wanted || identity.toLowerCase().split(', ').includes(wanted.toLowerCase()))
        .slice(-limit);
      if (output === 'json')
        print(
          JSON.stringify(
            runs.map((run) => ({ ...run, time: new Date(run.time) })),
            null,
            2,
          ),
        );
      else if (runs.length === 0) currentLog().info('no run has been recorded');
      else
        print(
          formatTable(['TIME', 'IDENTITY', 'COMMAND', 'EXIT', 'WORKSPACE', 'FOLDER', 'PRINCIPAL'], runs.map(rowOf)),
        );
    });
  addExamples(command, 'tfauth history', 'tfauth history -i prod -n 100 --output json');
}
