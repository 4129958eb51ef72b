// What a command declares about its words. The parser, help and completion all read this.

/** What flags and arguments have in common. */
export interface Parameter<Value = unknown> {
  readonly help?: string;
  /** Left out of help and completion. */
  readonly hidden?: boolean;
  readonly choices?: readonly string[];
  readonly required?: boolean;
  /**
   * Makes a value of the text, in place of the check of `choices`. `earlier` is the value so far, for a flag that may
   * be repeated. Throws `InvalidValue`, or an error that is worded in full.
   */
  read?(text: string, earlier: Value | undefined): Value;
}

export interface Flag<Value = unknown> extends Parameter<Value> {
  /** With its dashes. Without it, the option `minTtl` is spelled `--min-ttl`. */
  readonly long?: string;
  readonly short?: string;
  /** More spellings, which help does not show. */
  readonly aliases?: readonly string[];
  /** Under `exactFlags`, its letter may still be joined to others and to its value, as in `-av` and `-nworld`. */
  readonly joins?: boolean;
  /** What help calls its value, such as `<name>`, or `[=name]` if that is never the next word. A switch has none. */
  readonly value?: string;
  /** The text that stands in for the value, where it may be left out. */
  readonly bare?: string;
  readonly default?: Value;
  /** The help of the `--no-…` spelling, for a switch that has one. */
  readonly opposite?: string;
  /** The options that cannot be given with it. */
  readonly conflicts?: readonly string[];
  /** The heading that help lists it under. */
  readonly group?: string;
}

export interface Argument extends Parameter {
  /** The option that it sets. */
  readonly name: string;
  /** What help calls it, if not by its name. */
  readonly label?: string;
  /** It takes all the remaining operands, as a list. */
  readonly many?: boolean;
  /** Help shows it as required, and the command itself sees to that. */
  readonly isNeeded?: boolean;
}

/** One flag for each option, apart from those that arguments set. */
export type Flags<Options> = { readonly [Key in keyof Options]?: Flag<NonNullable<Options[Key]>> };

export interface Grammar {
  /** The flags end at the first operand, since what follows is another program's command line. */
  readonly flagsFirst?: boolean;
  /** A word holds one flag. Otherwise `-yi dev` and `-idev` work, and `-input=false` would be `-i nput=false`. */
  readonly exactFlags?: boolean;
  /** A flag that is not declared is another program's, and counts as an operand. */
  readonly foreignFlags?: boolean;
  /** What follows `--` becomes the option `trailing`, and sets no argument. */
  readonly keepsTrailing?: boolean;
}

export interface Syntax {
  /** All the words that name it, such as `user configure`. */
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly description?: string;
  /** What help shows after the name, in place of the flags and arguments. */
  readonly usage?: string;
  /** The next step after a mistake in its words. */
  readonly usageHint?: string;
  readonly examples?: readonly string[];
  readonly hidden?: boolean;
  readonly group?: string;
  readonly grammar?: Grammar;
  readonly flags?: Readonly<Record<string, Flag | undefined>>;
  readonly arguments?: readonly Argument[];
  readonly subcommands?: readonly Syntax[];
}

/** A value that a flag or an argument cannot take. The message says what to write. */
export class InvalidValue extends Error {
  /** `predicate` says the same in words that follow the flag, for a command with `exactFlags`. */
  constructor(
    message: string,
    readonly predicate?: string,
  ) {
    super(message);
  }
}

export interface NamedFlag extends Flag {
  /** The option that it sets. */
  readonly option: string;
  readonly long: string;
}

const longOf = (option: string): string => `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export function flagsOf({ flags = {} }: Syntax): NamedFlag[] {
  return Object.entries(flags).flatMap(([option, flag]) =>
    flag ? { ...flag, option, long: flag.long ?? longOf(option) } : [],
  );
}

export const oppositeOf = ({ long }: NamedFlag): string => `--no-${long.slice(2)}`;

/** Such as `-i, --identity [name]`. */
export function termOf({ short, long, value }: NamedFlag): string {
  return [short && `${short},`, long, value].filter(Boolean).join(' ').replace(' [=', '[=');
}

export const lastWordOf = ({ name }: Syntax): string => name.slice(name.lastIndexOf(' ') + 1);

/** A command that only names others, as `tfauth` and `user` do, also has `help` among them. */
export const hasHelpCommand = ({ subcommands, usage, arguments: own }: Syntax): boolean =>
  Boolean(subcommands?.length) && !usage && !own?.some(({ hidden }) => !hidden);

export function findSubcommand<Found extends Syntax>(
  subcommands: readonly Found[] = [],
  word: string | undefined,
): Found | undefined {
  return subcommands.find((each) => [lastWordOf(each), ...(each.aliases ?? [])].some((name) => name === word));
}
