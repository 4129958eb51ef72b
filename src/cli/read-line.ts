// Finds the command that a line names.

import { type Command, type Invocation, interpret, invoke } from './command.js';
import { BUILT_IN_NAMES, findBuiltIn } from './commands/index.js';
import type { RootLine } from './commands/root.js';
import { type Context, withGlobals } from './context.js';
import { globalsAmong, globalsOf } from './parse/flags.js';

async function findOwnCommand([name = '', next]: string[]): Promise<Command | undefined> {
  if (name === 'help') return (await import('./commands/help.js')).help;
  if (name === 'complete' && next === '--') return (await import('./commands/help.js')).complete;
  return findBuiltIn(name);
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
  if (command) return interpret(command, options.command.slice(1), context);
  const { readCustomLine } = await import('./commands/custom/find.js');
  return readCustomLine(options.command, context, BUILT_IN_NAMES);
}
