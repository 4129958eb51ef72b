import { TfauthError } from '../../../errors.js';
import type { CommandLine } from '../../../run/process/child.js';
import { findProgram } from '../../../system/programs.js';
import { posixWord } from '../../../text/quote.js';
import { type Command, declareCommand } from '../../command.js';
import { EACH_FLAGS } from '../../parse/flags.js';
import { readBareName } from './bare-name.js';
import { RUN_FLAGS, type RunFlags } from './flags.js';
import { planExec } from './plan.js';

interface Options extends RunFlags {
  command: CommandLine;
}

export const command: Command = declareCommand<Options>({
  name: 'exec',
  description: 'run a command as an identity, with credentials that renew',
  usage: '[identity] [options] -- <command...>',
  grammar: { flagsFirst: true },
  arguments: [{ name: 'command', help: 'the program and its arguments', many: true, required: true }],
  flags: {
    ...RUN_FLAGS,
    container: { help: 'pass the identity into the container of a docker run or podman run' },
    ...EACH_FLAGS,
  },
  examples: [
    'tfauth exec dev -- terraform plan',
    'tfauth exec -i prod -i state -- terraform apply',
    "tfauth exec --each '*/ReadOnly' --parallel 8 -- aws s3 ls",
    'tfauth exec --static --min-ttl 30m -- ./legacy-deploy.sh',
    'tfauth exec dev --container -- docker run --rm amazon/aws-cli s3 ls',
  ],
  stepIdentity: { unless: ['each'], ahead: 'confirmation' },
  async reinterpret(line, context) {
    const isTaken = (word: string): boolean => Boolean(findProgram(word, context.inherited));
    const named = await readBareName(command, line, context, { isTaken, isUsuallyName: false });
    if (!named || named.line.wantsHelp || (named.line.options.command as string[]).length > 0) return named;
    throw new TfauthError('usage', 'no command follows the identity', {
      hint: `For a shell, run: tfauth shell ${posixWord(line.options.command[0])}`,
    });
  },
  plan: ({ command: line, ...flags }, context) => planExec(line, flags, context),
});
