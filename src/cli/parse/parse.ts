// Turns the words after a command's name into its options.

import { TfauthError } from '../../errors.js';
import { counted } from '../../text/plural.js';
import { nearMiss } from '../../text/suggest.js';
import {
  type Argument,
  flagsOf,
  InvalidValue,
  lastWordOf,
  oppositeOf,
  type Parameter,
  type Syntax,
  termOf,
} from './syntax.js';
import { type SortedWords, sortWords, type TypedFlag } from './words.js';

const HELP_FLAGS = ['-h', '--help'];

export interface ParsedLine<Options = object> {
  readonly words: string[];
  /** With a `fault`, these are the options that could be read. */
  readonly options: Options;
  /** The options whose flags were typed. */
  readonly given: ReadonlySet<string>;
  /** Undefined if there is none before `--`. */
  readonly firstOperandAt: number | undefined;
  readonly wantsHelp: boolean;
  /** The first mistake. It is not thrown here, since the words may yet turn out to be another command's. */
  readonly fault: TfauthError | undefined;
}

type Options = Record<string, unknown>;

type Fault = string | TfauthError;

/** Adds to the options, and returns what is wrong, if anything. */
type Stage = (syntax: Syntax, sorted: SortedWords, options: Options) => Fault | undefined;

export const usageError = ({ usageHint }: Pick<Syntax, 'usageHint'>, message: string): TfauthError =>
  new TfauthError('usage', message, { hint: usageHint ?? 'For usage, add --help.' });

/** Returns why the text is invalid, if it is. */
function setValue(
  options: Options,
  option: string,
  { choices, read }: Parameter,
  text: string,
): InvalidValue | TfauthError | undefined {
  if (!read && choices && !choices.includes(text))
    return new InvalidValue(`Allowed choices are ${choices.join(', ')}.`);
  try {
    options[option] = read ? read(text, options[option]) : text;
    return undefined;
  } catch (error) {
    if (error instanceof InvalidValue || error instanceof TfauthError) return error;
    throw error;
  }
}

function setFlag({ grammar }: Syntax, { flag, spelling, text: typed }: TypedFlag, options: Options): Fault | undefined {
  const text = typed ?? flag.bare;
  if (text !== undefined) {
    const error = setValue(options, flag.option, flag, text);
    if (!(error instanceof InvalidValue)) return error;
    if (grammar?.exactFlags && error.predicate) return `${spelling} ${error.predicate}`;
    return `option '${termOf(flag)}' argument '${typed ?? ''}' is invalid. ${error.message}`;
  }
  if (flag.value)
    return grammar?.exactFlags ? `${spelling} needs a value` : `option '${termOf(flag)}' argument missing`;
  options[flag.option] = spelling !== oppositeOf(flag);
  return undefined;
}

const setFlags: Stage = (syntax, { flags }, options) =>
  flags.map((typed) => setFlag(syntax, typed, options)).find(Boolean);

const checkRequiredFlags: Stage = (syntax, _, options) => {
  const missing = flagsOf(syntax).find(({ required, option }) => required && options[option] === undefined);
  return missing && `required option '${termOf(missing)}' not specified`;
};

const checkConflicts: Stage = (syntax, _, options) => {
  const given = flagsOf(syntax).filter(({ option }) => options[option] !== undefined);
  for (const flag of given) {
    const other = given.find(({ option }) => flag.conflicts?.includes(option));
    if (other) return `option '${termOf(flag)}' cannot be used with option '${termOf(other)}'`;
  }
  return undefined;
};

const checkUnknownFlags: Stage = (syntax, { unknown: [word] }) => {
  if (word === undefined) return undefined;
  const [spelling = ''] = word.split('=');
  if (syntax.grammar?.exactFlags) return `unknown option '${spelling}'`;
  const shown = flagsOf(syntax).flatMap(({ long, hidden }) => (hidden ? [] : long.slice(2)));
  const meant = word.startsWith('--') && nearMiss(spelling.slice(2), [...shown, 'help']);
  return `unknown option '${word}'${meant ? `\n(Did you mean --${meant}?)` : ''}`;
};

function setArgument(argument: Argument, remaining: string[], options: Options): Fault | undefined {
  const { name, many, required } = argument;
  const [text] = remaining;
  if (many) options[name] = remaining;
  if (text === undefined) return required ? `missing required argument '${name}'` : undefined;
  const error = many ? undefined : setValue(options, name, argument, text);
  if (!(error instanceof InvalidValue)) return error;
  return `command-argument value '${text}' is invalid for argument '${name}'. ${error.message}`;
}

const setArguments: Stage = (syntax, { operands, trailing }, options) => {
  const declared = syntax.arguments ?? [];
  const typed = syntax.grammar?.keepsTrailing ? operands : [...operands, ...trailing];
  if (syntax.grammar?.keepsTrailing) options.trailing = trailing;
  const fault = declared.map((argument, index) => setArgument(argument, typed.slice(index), options)).find(Boolean);
  if (typed.length <= declared.length || declared.at(-1)?.many) return fault;
  const expected = counted(declared.length, 'argument');
  return syntax.grammar?.exactFlags
    ? `${syntax.name} takes ${expected}, and got ${typed.length}`
    : `too many arguments for '${lastWordOf(syntax)}'. Expected ${expected} but got ${typed.length}.`;
};

const setDefaults: Stage = (syntax, _, options) => {
  for (const flag of flagsOf(syntax)) if (flag.default !== undefined) options[flag.option] ??= flag.default;
  return undefined;
};

const STAGES = [setFlags, checkRequiredFlags, checkConflicts, checkUnknownFlags, setArguments, setDefaults];

/** Among another program's flags, `-h` is that program's unless it stands alone. */
function wantsHelp({ grammar }: Syntax, words: string[], { unknown, operands }: SortedWords): boolean {
  const asked = grammar?.foreignFlags && words.length === 1 ? operands : unknown;
  return asked.some((word) => HELP_FLAGS.includes(word));
}

export function parse<Parsed = object>(syntax: Syntax, words: string[]): ParsedLine<Parsed> {
  const sorted = sortWords(syntax, words);
  const options: Options = {};
  const fault = STAGES.map((stage) => stage(syntax, sorted, options)).find(Boolean);
  return {
    words,
    options: options as Parsed,
    given: new Set(sorted.flags.map(({ flag }) => flag.option)),
    firstOperandAt: sorted.firstOperandAt,
    wantsHelp: wantsHelp(syntax, words, sorted),
    fault: typeof fault === 'string' ? usageError(syntax, fault) : fault,
  };
}
