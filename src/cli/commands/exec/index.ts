import type { Command } from 'commander';
import { TfauthError } from '../../../errors.js';
import { findProgram } from '../../../system/programs.js';
import { posixWord } from '../../../text/quote.js';
import { addEachOptions, addExamples, addRunOptions } from '../../options.js';
import { globalOptions, inherited } from '../../start.js';
import { takeBareName } from './bare-name.js';
import { runCommand } from './plan.js';

export function define(command: Command): void {
  addEachOptions(addRunOptions(command))
    .description('run a command as an identity, with credentials that renew')
    .usage('[identity] [options] -- <command...>')
    .argument('<command...>', 'the program and its arguments')
    .action(async (operands: string[]) => {
      const [program, ...args] = await takeBareName(command, operands, (word) => Boolean(findProgram(word, inherited)));
      if (program !== undefined) return runCommand(globalOptions(command), command.opts(), [program, ...args]);
      throw new TfauthError('usage', 'no command follows the identity', {
        hint: `For a shell, run: tfauth shell ${posixWord(operands[0] ?? '')}`,
      });
    });
  addExamples(
    command,
    'tfauth exec dev -- terraform plan',
    'tfauth exec -i prod -i state -- terraform apply',
    "tfauth exec --each '*/ReadOnly' --parallel 8 -- aws s3 ls",
    'tfauth exec --static --min-ttl 30m -- ./legacy-deploy.sh',
  );
}
