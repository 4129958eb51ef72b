// A project's commands that stand under the name of a built-in.

import { TRAIL_VARIABLE } from '../../../batch/scope.js';
import type { Config } from '../../../config/load.js';
import { posixLine } from '../../../text/quote.js';
import type { CommandEntry } from '../../../workflows/command-files.js';
import type { Command, Invocation } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { globalsAmong } from '../../parse/flags.js';
import { configIfAny } from '../../scope.js';
import { currentLog } from '../../start.js';

async function subcommandIn(
  config: Config | undefined,
  names: string[],
  rest: string[],
  mayReplace = false,
): Promise<CommandEntry | undefined> {
  if (!config?.sources.some(({ root }) => Object.hasOwn(root, 'commands'))) return undefined;
  const { findCommands, matchCommand } = await import('../../../workflows/command-files.js');
  const commands = await findCommands(config);
  return names
    .map((name) => matchCommand(commands, [name, ...rest]))
    .find((entry) => entry?.parent || (mayReplace && entry?.raw.steps));
}

/** `words` start with the built-in's name, or with an alias. */
export async function readAddedSubcommand(
  builtIn: Command,
  [typed = '', ...rest]: string[],
  context: Context,
): Promise<Invocation | undefined> {
  const globals = globalsAmong(rest);
  const contexts = Object.keys(globals).length > 0 ? [context, withGlobals(context, globals)] : [context];
  for (const each of contexts) {
    const entry = await subcommandIn(await configIfAny(each), [typed, builtIn.name], rest, builtIn.yields);
    if (entry) return (await import('./find.js')).readCustomLine([entry.words[0] ?? typed, ...rest], context);
  }
  return undefined;
}

/** Its own steps are likely to call the built-in, and are not told. */
export async function warnIfPassedOver(
  { command, context }: Invocation,
  [typed = '', ...rest]: string[],
): Promise<void> {
  if (context.step || context.inherited[TRAIL_VARIABLE]) return;
  const entry = await subcommandIn(await configIfAny(context), [typed, command.name], rest);
  if (!entry?.raw.steps) return;
  const name = posixLine(entry.words);
  currentLog().warn(
    `the project's command ${name} cannot replace the built-in, which runs now\n  For the project's, run: tfauth run ${name}`,
  );
}
