// How a command is declared, and how its words become a batch. A typed line and a step both go this way.

import type { Batch } from '../batch/batch.js';
import { EXIT_CODES } from '../errors.js';
import { type ChildExit, endedWith } from '../run/process/child.js';
import { STDERR, STDOUT, write } from '../terminal/streams.js';
import { nearMiss } from '../text/suggest.js';
import { type Context, withGlobals } from './context.js';
import { GLOBAL_FLAGS, globalsOf } from './parse/flags.js';
import { type ParsedLine, parse, usageError } from './parse/parse.js';
import { type Flags, findSubcommand, lastWordOf, type Syntax } from './parse/syntax.js';

/** How a command takes the `identity` of its step, which becomes its `-i`. */
export interface StepIdentity<Options> {
  /** The options with which the line chooses for itself, as it does with `-i`. */
  readonly unless?: readonly (keyof Options & string)[];
  /** What is done for it before the first step: nothing, a sign-in, or that and a confirmation if it is protected. */
  readonly ahead: 'nothing' | 'sign-in' | 'confirmation';
}

export interface Declaration<Options> extends Syntax {
  readonly flags?: Flags<Options>;
  /** As a step it goes on with its caller's session, identity and stack. Any other command starts afresh. */
  readonly sharesScope?: boolean;
  /** With no words at all it shows its help, as a mistake. */
  readonly needsWords?: boolean;
  /** Whether this word after its name is its own, and cannot be a project's subcommand. Else its arguments tell. */
  keeps?(word: string): boolean;
  /** It is younger than a project's own command of its name may be, so that one wins. */
  readonly yields?: boolean;
  readonly stepIdentity?: StepIdentity<Options>;
  /** For words whose meaning depends on the configuration. Returns what they come to, unless that is as they stand. */
  reinterpret?(line: ParsedLine<Options>, context: Context): Promise<Invocation | undefined>;
  /** Called before a mistake in its words is reported. */
  onUsageError?(options: Options, context: Context): void;
  /** Checks all that can be checked, and starts nothing. `given` are the options whose flags were typed. */
  plan(options: Options, context: Context, given: ReadonlySet<string>): Promise<Batch>;
}

export type Command = Declaration<Record<string, unknown>>;

/** A command with its words. */
export interface Invocation {
  readonly command: Command;
  readonly line: ParsedLine<Record<string, unknown>>;
  readonly context: Context;
}

/** The type of the options is checked where a command is declared, and is of no use to those who list commands. */
export const asCommand = <Options>(declaration: Declaration<Options>): Command => declaration as Command;

/** Adds the global options. */
export function declareCommand<Options = object>(declaration: Declaration<Options>): Command {
  return { ...asCommand(declaration), flags: { ...declaration.flags, ...GLOBAL_FLAGS } };
}

type Action<Options> = (options: Options, context: Context, given: ReadonlySet<string>) => unknown;

export function batchOf(action: () => unknown): Batch {
  async function run(): Promise<ChildExit> {
    const status = await action();
    return endedWith(typeof status === 'number' ? status : 0);
  }
  return { needs: [], outline: [], run };
}

/** The plan of a command that starts no program, and so has nothing to check ahead. It may return an exit status. */
export function planOf<Options>(action: Action<Options>): Declaration<Options>['plan'] {
  return async (options, context, given) => batchOf(() => action(options, context, given));
}

/** `isError` is for a command that was given without the words that it needs. */
export async function showHelp(syntax: Syntax, isError = false): Promise<number> {
  const { helpOf } = await import('./parse/help.js');
  write(isError ? STDERR : STDOUT, helpOf(syntax, isError));
  return isError ? EXIT_CODES.usage : 0;
}

/** A project may add a subcommand to a built-in, where the word would otherwise be a mistake. */
export function keepsWord({ keeps, subcommands, arguments: [first] = [] }: Command, word: string): boolean {
  if (word.startsWith('-')) return true;
  if (keeps) return keeps(word);
  if (subcommands) return word === 'help' || Boolean(findSubcommand(subcommands, word));
  return first !== undefined && (first.choices?.includes(word) ?? true);
}

export function invoke(command: Command, words: string[], context: Context): Invocation {
  const line = parse<Record<string, unknown>>(command, words);
  return { command, line, context: withGlobals(context, globalsOf(line.options)) };
}

export async function interpret(command: Command, words: string[], context: Context): Promise<Invocation> {
  const invocation = invoke(command, words, context);
  if (invocation.line.wantsHelp) return invocation;
  return (await command.reinterpret?.(invocation.line, context)) ?? invocation;
}

/** A command that only names others, as `user` does. */
export function declareGroup(syntax: Syntax, ...subcommands: Command[]): Command {
  const group: Declaration<{ words: string[] }> = {
    ...syntax,
    flags: {},
    subcommands,
    grammar: { flagsFirst: true },
    arguments: [{ name: 'words', many: true, hidden: true }],
    needsWords: true,
    async reinterpret(
      {
        options: {
          words: [name, ...rest],
        },
        fault,
      },
      context,
    ) {
      const subcommand = fault ? undefined : findSubcommand(subcommands, name);
      return subcommand && interpret(subcommand, rest, context);
    },
    async plan({ words: [name = '', topic] }) {
      if (name === 'help') return batchOf(() => showHelp(findSubcommand(subcommands, topic) ?? group));
      const meant = nearMiss(name, subcommands.map(lastWordOf));
      throw usageError(group, `unknown command '${name}'${meant ? `\n(Did you mean ${meant}?)` : ''}`);
    },
  };
  return asCommand(group);
}

export async function planInvocation({ command, line, context }: Invocation): Promise<Batch> {
  const lacksWords = Boolean(command.needsWords) && line.words.length === 0;
  if (line.wantsHelp || lacksWords) return batchOf(() => showHelp(command, lacksWords));
  if (!line.fault) return command.plan(line.options, context, line.given);
  command.onUsageError?.(line.options, context);
  throw line.fault;
}
