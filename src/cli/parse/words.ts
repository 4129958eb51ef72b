// Sorts the words of a command line into flags, operands and unknown flags. It checks no value.

import { flagsOf, type NamedFlag, oppositeOf, type Syntax } from './syntax.js';

export interface TypedFlag {
  readonly flag: NamedFlag;
  /** As it was typed, without its value. */
  readonly spelling: string;
  /** Undefined for a switch, and where the value is missing. */
  readonly text: string | undefined;
}

export interface SortedWords {
  readonly flags: TypedFlag[];
  /** Those before any `--` that ends the flags. */
  readonly operands: string[];
  readonly trailing: string[];
  readonly unknown: string[];
  /** Where the first of `operands` stands among the words. */
  firstOperandAt: number | undefined;
}

const NEGATIVE_NUMBER = /^-(?:\d+|\d*\.\d+)(?:e[+-]?\d+)?$/;
/** More than there are letters for. A word with still more is no flag that we know. */
const MOST_JOINED = 100;

const looksLikeFlag = (word: string): boolean => word.length > 1 && word.startsWith('-') && !NEGATIVE_NUMBER.test(word);

/** Of two flags with one spelling, the first that is declared has it. */
export function findFlag(flags: NamedFlag[], spelling: string): NamedFlag | undefined {
  return flags.find(
    (flag) =>
      [flag.long, flag.short, ...(flag.aliases ?? [])].includes(spelling) ||
      (flag.opposite !== undefined && oppositeOf(flag) === spelling),
  );
}

/** `--name`, `-n` or either with `=value`. A switch takes a value only if it has a way to read one. */
function oneFlagIn(word: string, flags: NamedFlag[]): TypedFlag[] | undefined {
  const [spelling = '', text] = word.split(/=(.*)/s);
  const flag = findFlag(flags, spelling);
  return flag && (text === undefined || flag.value || flag.read) ? [{ flag, spelling, text }] : undefined;
}

/** `-yi` and `-idev`. */
function shortFlagsIn(word: string, flags: NamedFlag[], joined = 1): TypedFlag[] | undefined {
  const [spelling, rest] = [word.slice(0, 2), word.slice(2)];
  const flag = findFlag(flags, spelling);
  if (flag?.value) return [{ flag, spelling, text: rest }];
  if (!flag || rest.startsWith('-') || joined >= MOST_JOINED) return undefined;
  const others = oneFlagIn(`-${rest}`, flags) ?? shortFlagsIn(`-${rest}`, flags, joined + 1);
  return others && [{ flag, spelling, text: undefined }, ...others];
}

function takesNextWord({ flag, text }: TypedFlag, next: string | undefined, { grammar }: Syntax): boolean {
  if (!flag.value || flag.value.startsWith('[=') || text !== undefined || next === undefined) return false;
  if (flag.bare !== undefined) return !looksLikeFlag(next);
  return next !== '--' || !grammar?.keepsTrailing;
}

export function sortWords(syntax: Syntax, words: string[]): SortedWords {
  const { flagsFirst, exactFlags, foreignFlags } = syntax.grammar ?? {};
  const declared = flagsOf(syntax);
  const joining = exactFlags ? declared.filter(({ joins }) => joins) : declared;
  const sorted: SortedWords = { flags: [], operands: [], trailing: [], unknown: [], firstOperandAt: undefined };
  for (let at = 0; at < words.length; at++) {
    const word = words[at] as string;
    if (word === '--') return { ...sorted, trailing: words.slice(at + 1) };
    const found = oneFlagIn(word, declared) ?? (word.startsWith('-') ? shortFlagsIn(word, joining) : undefined);
    const last = found?.pop();
    if (found && last) {
      sorted.flags.push(...found, takesNextWord(last, words[at + 1], syntax) ? { ...last, text: words[++at] } : last);
    } else if (looksLikeFlag(word) && !foreignFlags) {
      sorted.unknown.push(word);
    } else {
      sorted.firstOperandAt ??= at;
      if (flagsFirst) return { ...sorted, operands: words.slice(at) };
      sorted.operands.push(word);
    }
  }
  return sorted;
}
