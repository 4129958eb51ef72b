import { PROGRAMS } from '../../../components/programs.js';
import { type CommandEntry, findCommands } from '../../../workflows/command-files.js';
import type { Context } from '../../context.js';
import { findSubcommand, type Syntax } from '../../parse/syntax.js';
import { loadConfig } from '../../start.js';
import { syntaxesOf } from './syntax.js';

/** The commands that help and completion show. They have to work whatever is wrong with the configuration. */
export async function withCustomCommands(builtIn: Syntax[], context: Context): Promise<Syntax[]> {
  const entries = await loadConfig(context)
    .then(findCommands)
    .catch(() => new Map<string, CommandEntry>());
  const custom = syntaxesOf(entries);
  function withAdditions(syntax: Syntax): Syntax {
    if (syntax.name === 'run') return { ...syntax, subcommands: custom };
    if (!Object.hasOwn(PROGRAMS, syntax.name)) return syntax;
    const extending = custom.filter(({ name }) => findSubcommand([syntax], name));
    return { ...syntax, subcommands: extending.flatMap(({ subcommands = [] }) => subcommands) };
  }
  return [...builtIn.map(withAdditions), ...custom.filter(({ name }) => !findSubcommand(builtIn, name))];
}
