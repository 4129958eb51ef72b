import type { Batch } from '../../../batch/batch.js';
import { isFile } from '../../../system/files.js';
import { type Command, declareCommand } from '../../command.js';
import type { Context } from '../../context.js';
import { readBareName } from './bare-name.js';
import { RUN_FLAGS, type RunFlags } from './flags.js';
import { planExec } from './plan.js';

interface Options extends RunFlags {
  shell?: string;
  args: string[];
}

function planShell({ shell, args, ...flags }: Options, context: Context): Promise<Batch> {
  const { inherited } = context;
  const fallback = process.platform === 'win32' ? (inherited.ComSpec ?? 'cmd.exe') : '/bin/sh';
  const level = (Number.parseInt(inherited.TFAUTH_SHLVL ?? '', 10) || 0) + 1;
  const options = { ...flags, shell: { TFAUTH_SHLVL: String(level) } };
  return planExec([shell ?? (inherited.SHELL || fallback), ...args], options, context);
}

export const command: Command = declareCommand<Options>({
  name: 'shell',
  description: 'start a shell as an identity',
  usage: '[identity] [options] [-- <args...>]',
  grammar: { flagsFirst: true },
  arguments: [{ name: 'args', help: 'arguments for the shell', many: true }],
  flags: { ...RUN_FLAGS, shell: { value: '<path>', help: 'the shell to start, in place of $SHELL' } },
  examples: ['tfauth shell dev', 'tfauth shell -i dev --shell /bin/zsh -- -l'],
  stepIdentity: { ahead: 'confirmation' },
  reinterpret: (line, context) => readBareName(command, line, context, { isTaken: isFile, isUsuallyName: true }),
  plan: planShell,
});
