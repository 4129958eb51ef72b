import type { Command } from 'commander';
import type { CommandLine } from '../../run/child.js';
import { addExamples } from '../options.js';
import { addRunOptions, runCommand } from '../run-command.js';

export function define(command: Command): void {
  addRunOptions(command)
    .description('run a command as an identity, with credentials that renew')
    .usage('[options] -- <command...>')
    .argument('<command...>', 'the program and its arguments')
    .action((line: CommandLine) => runCommand(command, line));
  addExamples(
    command,
    'tfauth exec -i dev -- terraform plan',
    'tfauth exec -i prod -i state -- terraform apply',
    'tfauth exec --static --min-ttl 30m -- ./legacy-deploy.sh',
  );
}
