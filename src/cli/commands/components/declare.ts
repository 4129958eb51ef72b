// What `terraform` and `helmfile` have in common.

import type { Command } from 'commander';
import { readArguments } from '../../../components/arguments.js';
import { planComponents } from '../../../components/plan.js';
import type { ComponentProgram } from '../../../components/programs.js';
import { hasStacks } from '../../../config/whole-files.js';
import { addEachOptions, identityOption, scanGlobalOptions, takeWordsAsTyped } from '../../options.js';
import { finishBatch, startScope } from '../../scope.js';
import { globalOptions, loadConfig } from '../../start.js';

export async function runComponentCommand(
  command: Command,
  program: ComponentProgram,
  words: string[],
): Promise<never> {
  if (words.length === 0 || (words.length === 1 && ['-h', '--help'].includes(words[0] ?? '')))
    command.help({ error: words.length === 0 });
  const line = [program.name, ...words];
  const config = await loadConfig(globalOptions(command)).catch(() => undefined);
  if (config?.sources.some(({ root }) => Object.hasOwn(root, 'commands'))) {
    const { addedSubcommand } = await import('../../../workflows/line.js');
    if (await addedSubcommand(config, line))
      return (await import('../custom/declare.js')).runCustomCommand(command, line);
  }
  const typed = readArguments(words);
  // A backend's --dry-run has to look at what is there, and so does sign in.
  const looks = words[0] === 'backend' && !(config && hasStacks(config));
  const scope = await startScope(
    { ...globalOptions(command), ...scanGlobalOptions(words) },
    { ...typed.flags, dryRun: typed.flags.dryRun && !looks },
  );
  return finishBatch(scope, planComponents(scope, program, typed));
}

export function defineComponentCommand(command: Command, program: ComponentProgram): Command {
  addEachOptions(command)
    .usage('<subcommand> [component] [options] [its own arguments]')
    .addOption(identityOption(true))
    .option('-s, --stack <name>', 'the identity of this name, or an Atmos stack')
    .option('--all', 'in every layer below this folder, in order')
    .option('--from <layer>', 'with --all, start at this layer')
    .option('-y, --yes', 'do not ask to confirm a protected identity')
    .option('--dry-run', 'show what would run, and sign nobody in');
  return takeWordsAsTyped(command, (words) => runComponentCommand(command, program, words));
}
