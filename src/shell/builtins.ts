// The built-in commands of Bash that evaluate an argument. Each that takes a variable's name does, since it may have a subscript.

import { evaluatesAll, isOption, namesIn, type Rule, runsAsBash, runsFile, withValues } from './command-use.js';

const takesNames: Rule = (args, use) => {
  evaluatesAll(args, use);
  for (const { text } of args) use.evaluates.push(...namesIn(/\[.*/s.exec(text)?.[0] ?? '').slice(0, 100));
};

const setsNames: Rule = (args, use) => {
  takesNames(args, use);
  for (const { text } of args) use.sets.push(text.replace(/^-[av]|\[.*/gs, ''));
};

const read: Rule = (args, use) => {
  const isPrompt = (at: number): boolean => /^-[ers]*[pid]$/.test(args[at - 1]?.text ?? '');
  setsNames(
    args.filter((_, at) => !isPrompt(at)),
    use,
  );
  use.sets.push('REPLY');
};

const mapfile: Rule = (args, use) => {
  setsNames(args, use);
  use.sets.push('MAPFILE');
  if (args.some(({ text }) => /^-t?C/.test(text))) use.runsInput = true;
};

const printf: Rule = ([first, second], use) => {
  if (first?.text.startsWith('-v')) setsNames(first.text === '-v' && second ? [second] : [first], use);
};

/** Its assignments are not among the arguments, unless their names are quoted or not known. */
const declare: Rule = (args, use) =>
  takesNames(
    args.filter((arg) => !isOption(arg) || arg.text !== arg.written),
    use,
  );

const test: Rule = (args, use) => takesNames(withValues(args, /^-v$/), use);

const setsPositional: Rule = (args, use) => {
  for (const arg of args) use.positional.push(arg);
};

const source: Rule = (args, use) => {
  const operands = args[0]?.text === '--' ? args.slice(1) : args;
  runsFile(operands, use);
  setsPositional(operands.slice(1), use);
};

const count: Rule = (args, use) => {
  evaluatesAll(args, use);
  for (const { text } of args) for (const name of namesIn(text)) use.evaluates.push(name);
};

const trap: Rule = (args, use) => runsAsBash(args.filter((arg) => arg.text !== '--').slice(0, 1), use);

export const DECLARING = ['declare', 'typeset', 'local', 'readonly', 'export'];

export const BUILTINS = new Map<string, Rule>([
  ...Object.entries({ read, mapfile, printf, test, source, trap }),
  ...Object.entries({ eval: runsAsBash, let: count, readarray: mapfile, '[': test, '.': source }),
  ...DECLARING.map((name): [string, Rule] => [name, declare]),
  ...['unset', 'wait', 'getopts'].map((name): [string, Rule] => [name, takesNames]),
  ...['alias', 'compgen', 'complete', 'bind', 'fc'].map((name): [string, Rule] => [name, evaluatesAll]),
  ['echo', () => {}],
]);
