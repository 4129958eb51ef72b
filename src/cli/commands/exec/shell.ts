import type { Command } from 'commander';
import { isFile } from '../../../system/files.js';
import { addExamples, addRunOptions } from '../../options.js';
import { globalOptions, inherited } from '../../start.js';
import { takeBareName } from './bare-name.js';
import { runCommand } from './plan.js';

export function define(command: Command): void {
  addRunOptions(command)
    .description('start a shell as an identity')
    .usage('[identity] [options] [-- <args...>]')
    .option('--shell <path>', 'the shell to start, in place of $SHELL')
    .argument('[args...]', 'arguments for the shell')
    .action(async (operands: string[]) => {
      const args = await takeBareName(command, operands, isFile);
      const { shell } = command.opts<{ shell?: string }>();
      const fallback = process.platform === 'win32' ? (inherited.ComSpec ?? 'cmd.exe') : '/bin/sh';
      const level = (Number.parseInt(inherited.TFAUTH_SHLVL ?? '', 10) || 0) + 1;
      return runCommand(globalOptions(command), command.opts(), [shell ?? (inherited.SHELL || fallback), ...args], {
        TFAUTH_SHLVL: String(level),
      });
    });
  addExamples(command, 'tfauth shell dev', 'tfauth shell -i dev --shell /bin/zsh -- -l');
}
