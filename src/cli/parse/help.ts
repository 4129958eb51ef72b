// Commander lays out a command's help. It reads no command line.

import { Argument, Command, Option } from 'commander';
import {
  findSubcommand,
  flagsOf,
  hasHelpCommand,
  lastWordOf,
  type NamedFlag,
  oppositeOf,
  type Syntax,
  termOf,
} from './syntax.js';

function optionsFor(flag: NamedFlag): Option[] {
  const option = new Option(termOf(flag), flag.help).default(flag.default);
  if (flag.choices) option.choices(flag.choices);
  if (flag.group) option.helpGroup(flag.group);
  return flag.opposite === undefined ? [option] : [option, new Option(oppositeOf(flag), flag.opposite)];
}

function argumentsFor({ arguments: declared = [] }: Syntax): Argument[] {
  return declared
    .filter(({ hidden }) => !hidden)
    .map(({ name, label = name, many, required, isNeeded, help, choices }) => {
      const term = many ? `${label}...` : label;
      const argument = new Argument(required || isNeeded ? `<${term}>` : `[${term}]`, help);
      return choices ? argument.choices(choices) : argument;
    });
}

function commandFor(syntax: Syntax, name: string): Command {
  const command = new Command(name).description(syntax.description ?? '').aliases(syntax.aliases ?? []);
  if (syntax.usage) command.usage(syntax.usage);
  if (syntax.group) command.helpGroup(syntax.group);
  const flags = flagsOf(syntax).filter(({ hidden }) => !hidden);
  for (const option of flags.flatMap(optionsFor)) command.addOption(option);
  for (const argument of argumentsFor(syntax)) command.addArgument(argument);
  for (const subcommand of syntax.subcommands ?? [])
    if (!subcommand.hidden) command.addCommand(commandFor(subcommand, lastWordOf(subcommand)));
  // `help` stands beside `version`, and needs no heading of its own.
  const group = findSubcommand(syntax.subcommands, 'version')?.group;
  if (group) command.commandsGroup(group);
  return command.helpCommand(hasHelpCommand(syntax));
}

/** `isError` says that it goes to stderr, whose width may differ. */
export function helpOf(syntax: Syntax, isError: boolean): string {
  const command = commandFor(syntax, `tfauth ${syntax.name}`.trim());
  // With its arguments beside each built-in command, the descriptions would not fit 80 columns.
  if (!syntax.group) command.configureHelp({ subcommandTerm: (each) => [each.name(), ...each.aliases()].join('|') });
  const text = command.helpInformation({ error: isError });
  const examples = syntax.examples?.map((example) => `  ${example}\n`).join('');
  return examples ? `${text}\nExamples:\n${examples}` : text;
}
