// Finds the custom command that a line names.

import type { Config } from '../../../config/load.js';
import { TfauthError } from '../../../errors.js';
import { didYouMean } from '../../../text/suggest.js';
import { type CommandEntry, findCommands, matchCommand } from '../../../workflows/command-files.js';
import type { Invocation } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { globalsAmong, globalsOf } from '../../parse/flags.js';
import { configInScope } from '../../scope.js';
import { invokeCustom } from './declare.js';

export interface Found {
  readonly config: Config;
  readonly entry: CommandEntry;
}

async function lookUp(words: string[], context: Context): Promise<Found | undefined> {
  const config = await configInScope(context);
  const entry = matchCommand(await findCommands(config), words);
  return entry && { config, entry };
}

/** A command may have a `--profile` of its own, so the flags after its name are tried only if it is not found without. */
export async function findCustomCommand(words: string[], context: Context): Promise<Found | undefined> {
  const globals = globalsAmong(words);
  const found = await lookUp(words, context);
  return found ?? (Object.keys(globals).length > 0 ? lookUp(words, withGlobals(context, globals)) : undefined);
}

async function unknownCommand(word: string, context: Context, builtIn: string[]): Promise<TfauthError> {
  const custom = await findCommands(await configInScope(context));
  return new TfauthError('usage', `unknown command '${word}'`, {
    hint: didYouMean(word, [...custom.keys(), ...builtIn]) ?? 'For usage, run: tfauth --help',
  });
}

/** `builtIn` are the other names that a mistyped one may have been meant for. */
export async function readCustomLine(words: string[], context: Context, builtIn: string[] = []): Promise<Invocation> {
  const found = await findCustomCommand(words, context);
  if (!found) throw await unknownCommand(words[0] ?? '', context, builtIn);
  const invocation = await invokeCustom(found.config, found.entry, words, context);
  if (Object.keys(globalsOf(invocation.line.options)).length === 0) return invocation;
  // The global options that it leaves to us may choose a configuration in which it is defined otherwise.
  const { config, entry } = (await lookUp(words, invocation.context)) ?? found;
  return invokeCustom(config, entry, words, context);
}
