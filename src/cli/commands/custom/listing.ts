import { type CommandEntry, findCommands } from '../../../workflows/command-files.js';
import { type Command, keepsWord } from '../../command.js';
import type { Context } from '../../context.js';
import { findSubcommand, lastWordOf, type Syntax } from '../../parse/syntax.js';
import { loadConfig } from '../../start.js';
import { syntaxesOf } from './syntax.js';

/** The commands that help and completion show. They have to work whatever is wrong with the configuration. */
export async function withCustomCommands(builtIn: Command[], context: Context): Promise<Syntax[]> {
  const entries = await loadConfig(context)
    .then(findCommands)
    .catch(() => new Map<string, CommandEntry>());
  const custom = syntaxesOf(entries);
  function withAdditions(syntax: Command): Syntax {
    if (syntax.name === 'run') return { ...syntax, subcommands: custom };
    const extending = custom.filter(({ name }) => findSubcommand([syntax], name));
    if (syntax.yields && entries.get(syntax.name)?.raw.steps) return extending[0] ?? syntax;
    const added = extending
      .flatMap(({ subcommands = [] }) => subcommands)
      .filter((each) => !keepsWord(syntax, lastWordOf(each)));
    return added.length > 0 ? { ...syntax, subcommands: [...(syntax.subcommands ?? []), ...added] } : syntax;
  }
  return [...builtIn.map(withAdditions), ...custom.filter(({ name }) => !findSubcommand(builtIn, name))];
}
