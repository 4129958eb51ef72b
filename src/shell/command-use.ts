// What a command does with its arguments and its input, as far as running them goes.

export interface Argument {
  /** Without its quotes, with the values filled in, and with each expansion as it is written. */
  text: string;
  /** The same with a mask for each value, and so only what the author wrote. */
  written: string;
  /** Whether it is known only when the script runs, as `"$x"` is, and `"$x/run.sh"` is not. */
  isUnknown: boolean;
}

export interface CommandUse {
  /** Those that are evaluated. */
  code: Argument[];
  /** What it runs as Bash. */
  scripts: string[];
  /** Those that name a file which it runs. */
  files: Argument[];
  /** Those that become `$1` and so on. */
  positional: Argument[];
  /** The variables that it sets from its arguments or its input. */
  sets: string[];
  /** The variables whose values it evaluates. */
  evaluates: string[];
  runsInput: boolean;
}

/** Notes what one program does with the words after its name. */
export type Rule = (args: Argument[], use: CommandUse) => void;

export const isOption = (arg: Argument | undefined): boolean => /^[-+]./.test(arg?.text ?? '');

export const namesIn = (text: string): string[] => text.match(/[A-Za-z_]\w*/g) ?? [];

export const evaluatesAll: Rule = (args, use) => {
  for (const arg of args) use.code.push(arg);
};

export const runsAsBash: Rule = (args, use) => {
  evaluatesAll(args, use);
  use.scripts.push(args.map(({ text }) => text).join(' '));
};

export const runsAnything: Rule = (args, use) => {
  evaluatesAll(args, use);
  use.runsInput = true;
};

/** The first of `args` is the file, and the others are its arguments. */
export const runsFile: Rule = ([file], use) => {
  if (file) use.files.push(file);
  if (!file || /^(?:-|\/dev\/stdin|\/(?:dev|proc\/self)\/fd\/\d+)$/.test(file.text)) use.runsInput = true;
};

/** Each such flag and the word after it, since its value may stand in either. */
export const withValues = (args: Argument[], flag: RegExp): Argument[] =>
  args.filter((arg, at) => flag.test(arg.text) || flag.test(args[at - 1]?.text ?? ''));
