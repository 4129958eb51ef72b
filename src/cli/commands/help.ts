// The commands that speak of the others, and so load them all.

import { STDOUT, write } from '../../terminal/streams.js';
import { type Command, planOf, showHelp } from '../command.js';
import { type Context, withGlobals } from '../context.js';
import { globalsAmong } from '../parse/flags.js';
import { findSubcommand, type Syntax } from '../parse/syntax.js';
import { withCustomCommands } from './custom/listing.js';
import { everyBuiltIn, taskOf } from './index.js';
import { ROOT } from './root.js';

async function wholeSyntax(context: Context): Promise<Syntax> {
  return { ...ROOT, subcommands: await withCustomCommands(await everyBuiltIn(), context) };
}

/** For the overview alone, since the help of one command has no use for its heading. */
function byTask({ subcommands = [], ...root }: Syntax): Syntax {
  return { ...root, subcommands: subcommands.map((each) => ({ ...each, group: each.group ?? taskOf(each.name) })) };
}

type Words = { words: string[] };

const takingAnyWords = (name: string, plan: Command['plan']): Command => ({
  name,
  grammar: { exactFlags: true, foreignFlags: true },
  // Declared so that `help --help` shows the overview, and not this command.
  flags: { help: { short: '-h' } },
  arguments: [{ name: 'words', many: true }],
  plan,
});

/** `tfauth` with no command, which is a mistake unless help is what was asked for. */
export function overview(isError: boolean): Command {
  return { name: '', plan: planOf(async (_, context) => showHelp(byTask(await wholeSyntax(context)), isError)) };
}

export const help: Command = takingAnyWords(
  'help',
  planOf(async (options, context) => {
    const { words } = options as Words;
    const root = await wholeSyntax(withGlobals(context, globalsAmong(words)));
    const [name] = words;
    const named = findSubcommand(root.subcommands, name);
    return showHelp(named ?? byTask(root), !named && name !== undefined);
  }),
);

/** What the completion scripts call, with the words so far after `--`. */
export const complete: Command = takingAnyWords(
  'complete',
  planOf(async (options, outer) => {
    const { words } = options as Words;
    const context = withGlobals(outer, globalsAmong(words));
    const { complete } = await import('../parse/complete.js');
    const candidates = await complete(await wholeSyntax(context), words, context);
    write(STDOUT, candidates.map((candidate) => `${candidate}\n`).join(''));
  }),
);
