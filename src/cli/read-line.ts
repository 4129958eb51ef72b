// Finds the command that a line names.

import { type Command, type Invocation, interpret, invoke, keepsWord } from './command.js';
import { BUILT_IN_NAMES, findBuiltIn } from './commands/index.js';
import type { RootLine } from './commands/root.js';
import { type Context, withGlobals } from './context.js';
import { globalsAmong, globalsOf } from './parse/flags.js';

async function findOwnCommand([name = '', next]: string[]): Promise<Command | undefined> {
  if (name === 'help') return (await import('./commands/help.js')).help;
  if (name === 'complete' && next === '--') return (await import('./commands/help.js')).complete;
  return findBuiltIn(name);
}

export async function isBuiltIn(words: string[]): Promise<boolean> {
  const [name, next] = words;
  const command = await findOwnCommand(words);
  return (
    name === 'auth' || (command !== undefined && !command.yields && (next === undefined || keepsWord(command, next)))
  );
}

async function readBuiltIn(command: Command, words: string[], context: Context): Promise<Invocation> {
  const [, next] = words;
  const loadAdded = (): Promise<typeof import('./commands/custom/added.js')> => import('./commands/custom/added.js');
  const isKept = !command.yields && (next === undefined || keepsWord(command, next));
  const added = isKept ? undefined : await (await loadAdded()).readAddedSubcommand(command, words, context);
  if (added) return added;
  const invocation = await interpret(command, words.slice(1), context);
  // The commands that sign in are spared a look at the project's.
  if (isKept && next && command.keeps) await (await loadAdded()).warnIfPassedOver(invocation, words);
  return invocation;
}

export async function readLine({ options, wantsHelp, fault, words }: RootLine, outer: Context): Promise<Invocation> {
  const context = withGlobals(outer, globalsOf(options));
  if (options.version) return invoke((await import('./commands/version.js')).command, [], context);
  if (fault && !wantsHelp) throw fault;
  if (wantsHelp || options.command.length === 0) {
    const { overview } = await import('./commands/help.js');
    return invoke(overview(!wantsHelp), [], withGlobals(context, globalsAmong(words)));
  }
  const command = await findOwnCommand(options.command);
  if (command) return readBuiltIn(command, options.command, context);
  const { readCustomLine } = await import('./commands/custom/find.js');
  return readCustomLine(options.command, context, BUILT_IN_NAMES);
}
