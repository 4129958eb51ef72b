// Finds the program that a command runs, also behind `sudo` and its like, and with that what becomes of its words.

import { BUILTINS } from './builtins.js';
import {
  type Argument,
  type CommandUse,
  evaluatesAll,
  isOption,
  type Rule,
  runsAnything,
  runsAsBash,
} from './command-use.js';
import { interpreterFor } from './interpreters.js';

/** They join their arguments and hand them to a shell, or take a script on their input. */
const WITH_SHELL = 'ssh su runuser sg script watch parallel at batch tmux screen nix-shell cmd'.split(' ');
/** They run the command that follows their options, and so many operands of their own. */
const WRAPPERS = new Map([
  ...'sudo doas env exec nohup nice ionice setsid stdbuf time xargs sshpass busybox unbuffer'
    .split(' ')
    .map((name): [string, number] => [name, 0]),
  ...['timeout', 'flock', 'chroot', 'taskset'].map((name): [string, number] => [name, 1]),
]);
/** With these among its own options, a wrapper brings in a shell. */
const SHELL_FLAGS: Record<string, RegExp> = {
  sudo: /^-[A-Za-z]*[is]$|^--(?:shell|login)$/,
  doas: /^-s$/,
  env: /^-[iv]*S|^--split-string/,
  flock: /^(?:-c|--command)$/,
};
/** A command that names more programs than this is not looked into. */
const MOST_PROGRAMS = 50;

interface Search extends CommandUse {
  looks: number;
}

/** A program that the person names is theirs to answer for, and so is none that we know. */
function programOf({ written }: Argument): string {
  return /^\$\{SHELL:?-/.test(written) ? '$SHELL' : written.replace(/^.*\/|\.exe$/gs, '');
}

const isKnown = (program: string): boolean =>
  WITH_SHELL.includes(program) || WRAPPERS.has(program) || Boolean(interpreterFor(program, false));

/** A word that follows an option may be its value, and is then passed over unless it is a program that we know. */
function commandAt(args: Argument[], operands: number): number {
  let left = operands;
  const at = args.findIndex((arg, at) => {
    if (isOption(arg) || /^\w+=/.test(arg.text)) return false;
    if (isKnown(programOf(arg)) || (arg.isUnknown && args[at + 1]?.text === '-c')) return true;
    const mayBeValue = isOption(args[at - 1]) && !/=|^--$/.test(args[at - 1]?.text ?? '');
    return !mayBeValue && left-- === 0;
  });
  return at < 0 ? args.length : at;
}

function readWrapper(program: string, args: Argument[], search: Search): void {
  const at = commandAt(args, WRAPPERS.get(program) ?? 0);
  const count = (): number => search.code.length + search.scripts.length;
  const before = count();
  if (args.slice(0, at).some(({ text }) => SHELL_FLAGS[program]?.test(text))) runsAnything(args, search);
  readProgram(args.slice(at), search);
  // It puts its input among those arguments.
  if (program === 'xargs' && count() > before) search.runsInput = true;
}

/** As in `gcloud compute ssh`, whose other arguments are its own. */
const sshSubcommand: Rule = (args, use) => {
  const dashes = args.findIndex(({ written }) => written === '--');
  const isFlag = (at: number): boolean => /^(?:-c$|--command)/.test(args[at]?.written ?? '');
  const remote = args.filter((_, at) => isFlag(at) || isFlag(at - 1) || (dashes >= 0 && at > dashes));
  runsAnything(remote, use);
};

/** Any program may start one that its arguments name, as `docker run`, `find -exec` and `tfauth exec` do. */
function readOther(args: Argument[], search: Search): void {
  for (const [at, arg] of args.entries()) {
    const program = programOf(arg);
    const startsCommand = /^(?:--|-exec(?:dir)?|exec)$/.test(arg.written);
    const rule = program === 'ssh' ? sshSubcommand : interpreterFor(program, true);
    if (!rule && !startsCommand) continue;
    const rest = args.slice(at + 1);
    if (++search.looks > MOST_PROGRAMS) return;
    rule?.(rest, search);
    const command = startsCommand ? rest.slice(commandAt(rest, arg.text === 'exec' ? 1 : 0)) : [];
    if (command[0] && isKnown(programOf(command[0]))) readProgram(command, search);
  }
}

function readProgram([name, ...args]: Argument[], search: Search): void {
  if (!name || ++search.looks > MOST_PROGRAMS) return;
  const program = programOf(name);
  const interpreter = interpreterFor(program, false);
  if (name.text.includes('/') || name.isUnknown) search.files.push(name);
  if (interpreter) interpreter(args, search);
  else if (WRAPPERS.has(program)) readWrapper(program, args, search);
  else if (WITH_SHELL.includes(program)) {
    runsAsBash(args, search);
    search.runsInput = true;
  } else if (program.includes('$') || program.includes('`') || name.isUnknown) {
    // It may be `eval`. Where it is the arguments of a function, the call is looked into.
    if (name.text !== '$@') evaluatesAll([name], search);
    if (name.text !== '$@' || args.length > 0) runsAnything(args, search);
  } else if (program !== 'echo' && program !== 'printf') readOther(args, search);
}

function readCommand(words: Argument[], search: Search): void {
  const at = words.findIndex((word) => !/^(?:command|builtin|-p|--)$/.test(word.text));
  const [name, ...args] = at < 0 ? [] : words.slice(at);
  const builtin = name && BUILTINS.get(name.written);
  if (builtin) builtin(args, search);
  else if (name) readProgram([name, ...args], search);
}

/** A function may run its arguments as a command, as `retry 3 ssh …` does. */
export function useOf(words: Argument[], isFunction: boolean): CommandUse {
  const search: Search = {
    code: [],
    scripts: [],
    files: [],
    positional: [],
    sets: [],
    evaluates: [],
    runsInput: false,
    looks: 0,
  };
  readCommand(words, search);
  if (isFunction || words[0]?.text === 'set') {
    search.positional = search.positional.concat(words.slice(1));
    const at = words.findIndex((word, at) => at > 0 && !/^(?:\d+$|-)/.test(word.text));
    if (at > 0 && !words[at]?.isUnknown && !words[at]?.text.includes('$')) readCommand(words.slice(at), search);
  }
  if (search.looks > MOST_PROGRAMS) runsAnything(words, search);
  return search;
}
