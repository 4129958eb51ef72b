// The programs that take code in an argument or on their input.

import {
  type Argument,
  evaluatesAll,
  isOption,
  type Rule,
  runsAnything,
  runsAsBash,
  runsFile,
  withValues,
} from './command-use.js';

const SHELL = /^(?:(?:r?ba|da|a|z|m?k|t?c|fi|ya)?sh|\$\{?(?:SHELL|BASH|0)\b.*)$/;
const SCRIPT_FLAG = /^[-+][a-zA-Z]*c[a-zA-Z]*$/;

/** Where the options of a shell end. */
function firstOperand(args: Argument[]): number {
  for (let at = 0; at < args.length; at++) {
    const text = args[at]?.text ?? '';
    if (text === '--' || text === '-') return at + 1;
    if (!isOption(args[at])) return at;
    at += /^--(?:rc|init-)file$/.test(text) ? 1 : (/^[-+]\w+$/.exec(text)?.[0].match(/o/gi)?.length ?? 0);
  }
  return args.length;
}

const shell: Rule = (args, use) => {
  const [options, operands] = [args.slice(0, firstOperand(args)), args.slice(firstOperand(args))];
  const [first] = operands;
  if (options.some(({ text }) => SCRIPT_FLAG.test(text) || text === '--command')) runsAsBash(operands.slice(0, 1), use);
  // It may turn out to be `-c`.
  else if (first?.isUnknown || options.some(({ text }) => text.includes('$'))) runsAnything(operands, use);
  if (!options.some(({ text }) => SCRIPT_FLAG.test(text))) runsFile(operands, use);
  if (options.some(({ text }) => /^-[a-z]*s/.test(text))) use.runsInput = true;
  for (const arg of operands) use.positional.push(arg);
};

/** As in `docker run --entrypoint sh IMAGE -c SCRIPT`, its flags need not follow at once. */
const shellAmongArguments: Rule = (args, use) => {
  shell(args, use);
  if (SCRIPT_FLAG.test(args[1]?.text ?? '') && !isOption(args[0])) shell(args.slice(1), use);
};

/** An operand that follows an option may be that option's value. */
function language(codeFlag: RegExp): Rule {
  return (args, use) => {
    const end = args.findIndex((arg, at) => /^-m?$/.test(arg.text) || (!isOption(arg) && !isOption(args[at - 1])));
    const own = end < 0 ? args : args.slice(0, end);
    const code = withValues(own, codeFlag);
    evaluatesAll(code, use);
    if (code.length === 0 && args[end]?.text !== '-m')
      runsFile(
        args.filter((arg) => !isOption(arg)),
        use,
      );
  };
}

const awk: Rule = (args, use) => {
  const at = args.findIndex((arg, at) => !isOption(arg) && !/^-[vF]$/.test(args[at - 1]?.text ?? ''));
  (args[at - 1]?.text === '-f' ? runsFile : evaluatesAll)(args.slice(Math.max(at, 0), at + 1), use);
};

const LANGUAGES: [RegExp, Rule][] = [
  [/^python[\d.]*$/, language(/^-[a-zA-Z]*c/)],
  [/^(?:perl|ruby|lua|osascript)$/, language(/^-[\da-z]*[eE]/)],
  [/^(?:node|nodejs|bun)$/, language(/^-[ep]|^--(?:eval|print)/)],
  [/^php$/, language(/^-r/)],
  [/^[gmn]?awk$/, awk],
  [/^(?:pwsh|powershell)$/, (args, use) => args.some(({ text }) => /^-file$/i.test(text)) || runsAnything(args, use)],
];

export function interpreterFor(program: string, isAmongArguments: boolean): Rule | undefined {
  if (SHELL.test(program)) return isAmongArguments ? shellAmongArguments : shell;
  return LANGUAGES.find(([name]) => name.test(program))?.[1];
}
