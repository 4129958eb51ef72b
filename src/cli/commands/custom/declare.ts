// Makes a command of an entry in the configuration.

import { afterDashes } from '../../../components/arguments.js';
import type { Config } from '../../../config/load.js';
import { type Problem, raise } from '../../../config/problems.js';
import { TfauthError } from '../../../errors.js';
import { environmentWith } from '../../../system/environment.js';
import { planAtmosCommand, planCommand } from '../../../workflows/command.js';
import { type CommandEntry, type CustomCommand, checkCommand, isForAtmos } from '../../../workflows/command-files.js';
import { asCommand, type Command, type Invocation, invoke } from '../../command.js';
import type { Context } from '../../context.js';
import { planInScope } from '../../scope.js';
import { ATMOS_SYNTAX, type CustomOptions, callOf, saysYes, syntaxOf } from './syntax.js';

function atmosCommand(entry: CommandEntry): Command {
  return asCommand<CustomOptions & { words: string[] }>({
    ...ATMOS_SYNTAX,
    name: entry.words.join(' '),
    plan({ identity, yes, words, trailing }, context) {
      const line = [...words, ...afterDashes(trailing)];
      return planInScope(context, { yes }, (scope) => planAtmosCommand(scope, entry, line, identity));
    },
  });
}

function ownCommand(entry: CommandEntry, settings: CustomCommand): Command {
  return asCommand<CustomOptions>({
    ...syntaxOf(entry, settings),
    plan: (options, context) =>
      planInScope(context, { yes: saysYes(options), dryRun: options.dryRun }, (scope) =>
        planCommand(scope, entry, settings, callOf(settings, options)),
      ),
  });
}

async function checkedSettings(config: Config, entry: CommandEntry): Promise<CustomCommand> {
  const problems: Problem[] = [];
  const settings = checkCommand(entry, config.env, problems);
  await raise(problems, config);
  return settings as CustomCommand;
}

function withoutSteps({ words, subcommands }: CommandEntry, next: string | undefined): TfauthError {
  const name = words.join(' ');
  if (subcommands.size === 0)
    return new TfauthError('config', `the command ${name} has no steps`, { hint: 'Add some, or subcommands.' });
  return new TfauthError('usage', next ? `${name} has no subcommand "${next}"` : `${name} needs a subcommand`, {
    hint: `It has: ${[...subcommands.keys()].join(', ')}`,
  });
}

/** `words` start with the command's name. Throws the faults of its definition. */
export async function invokeCustom(
  config: Config,
  entry: CommandEntry,
  words: string[],
  context: Context,
): Promise<Invocation> {
  if (await isForAtmos(entry, config, environmentWith(config.env, context.step?.scope.variables)))
    return invoke(atmosCommand(entry), words, context);
  const settings = await checkedSettings(config, entry);
  const rest = words.slice(entry.words.length);
  const invocation = invoke(ownCommand(entry, settings), rest, context);
  if (settings.steps.length === 0 && !invocation.line.wantsHelp) throw withoutSteps(entry, rest[0]);
  return invocation;
}
