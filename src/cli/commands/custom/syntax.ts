// The flags and arguments of one of the project's custom commands.

import * as v from 'valibot';
import { scalarOf } from '../../../config/env-tag.js';
import { printable } from '../../../text/redact.js';
import { flag as booleanText, TRUE_PATTERN } from '../../../text/setting.js';
import type { CommandCall } from '../../../workflows/command.js';
import { usageHintOf } from '../../../workflows/command-arguments.js';
import { type CommandEntry, checkCommand } from '../../../workflows/command-files.js';
import type { CommandSettings } from '../../../workflows/schema.js';
import { GLOBAL_FLAGS, IDENTITIES_FLAG, YES_FLAG } from '../../parse/flags.js';
import { type Flag, InvalidValue, type Syntax } from '../../parse/syntax.js';

type Settings = Pick<CommandSettings, 'flags' | 'arguments'>;
type WrittenFlag = Settings['flags'][number];

// The options of the command's own flags and arguments have a prefix, which keeps them apart from tfauth's.
const optionOfFlag = (name: string): string => `flag ${name}`;
const optionOfArgument = (index: number): string => `argument ${index}`;

const oneLine = (text: unknown): string => (typeof text === 'string' ? printable(text).trim() : '');

const IDENTITY: Flag<string[]> = {
  ...IDENTITIES_FLAG,
  short: undefined,
  aliases: ['-i'],
  value: '<name>',
  help: 'run every step as this identity',
};
const YES: Flag<boolean> = { help: YES_FLAG.help };
const DRY_RUN: Flag = { help: 'show the steps, and sign nobody in' };

function readBoolean(text: string): string {
  if (!v.is(booleanText, text)) throw new InvalidValue('Write true or false.', 'takes true or false');
  return text;
}

function flagsAbove({ parent }: CommandEntry): WrittenFlag[] {
  return parent ? [...(checkCommand(parent, undefined, [])?.flags ?? []), ...flagsAbove(parent)] : [];
}

/** The first flag of a name or a letter has it. Those of the commands above are accepted and ignored. */
function ownFlags(entry: CommandEntry, { flags: own }: Settings): Record<string, Flag> {
  const written = [...own, ...flagsAbove(entry)];
  const lettersOf = (name: string): string[] =>
    written
      .filter((flag) => flag.name === name && flag.shorthand)
      .filter((flag) => flag === written.find(({ shorthand }) => shorthand === flag.shorthand))
      .map(({ shorthand }) => `-${shorthand}`);
  const flags: Record<string, Flag> = {};
  for (const flag of written) {
    const [short, ...aliases] = lettersOf(flag.name);
    flags[optionOfFlag(flag.name)] ??= {
      long: `--${flag.name}`,
      short,
      aliases,
      joins: true,
      help: oneLine(flag.description ?? flag.usage),
      hidden: !own.includes(flag),
      ...(flag.type === 'bool' ? { read: readBoolean } : { value: '<value>' }),
    };
  }
  return flags;
}

/** tfauth's own flags come last, so they have only the spellings that the command leaves them. */
function flagsOf(entry: CommandEntry, settings: Settings): Record<string, Flag> {
  const isTaken = (name: string): boolean => settings.flags.some((flag) => flag.name === name);
  const globals = Object.entries(GLOBAL_FLAGS).map(([option, flag]) => [option, { ...flag, hidden: true }]);
  return {
    ...ownFlags(entry, settings),
    identity: { ...IDENTITY, hidden: isTaken('identity') },
    yes: { ...YES, aliases: ['-y'], hidden: isTaken('yes') },
    dryRun: { ...DRY_RUN, hidden: isTaken('dry-run') },
    ...Object.fromEntries(globals),
  };
}

/** Only Atmos knows the flags of a command that it runs, so all but these are left to it. */
export const ATMOS_SYNTAX = {
  grammar: { exactFlags: true, foreignFlags: true, keepsTrailing: true },
  flags: { identity: IDENTITY, yes: YES },
  arguments: [{ name: 'words', many: true, hidden: true }],
};

/** Without `settings`, it is described as far as that can be done unchecked. */
export function syntaxOf(entry: CommandEntry, settings?: Settings): Syntax {
  const name = entry.words.join(' ');
  const known = settings ?? checkCommand(entry, undefined, []);
  return {
    name,
    description: oneLine(entry.raw.description),
    usageHint: usageHintOf(name),
    hidden: TRUE_PATTERN.test(scalarOf(entry.raw.internal, {}) ?? ''),
    group: "This project's commands:",
    grammar: { exactFlags: true, keepsTrailing: true },
    flags: flagsOf(entry, known ?? { flags: [], arguments: [] }),
    arguments: known?.arguments.map((argument, index) => ({
      name: optionOfArgument(index),
      label: argument.name,
      isNeeded: argument.required && argument.default === undefined,
      help: oneLine(argument.description),
    })),
    subcommands: syntaxesOf(entry.subcommands),
  };
}

/** Those whose names can be shown and completed. */
export function syntaxesOf(entries: Map<string, CommandEntry>): Syntax[] {
  return [...entries].filter(([name]) => /^\w[\w.:-]*$/.test(name)).map(([, entry]) => syntaxOf(entry));
}

/** The command's own flags and arguments are in it too, under names that only this file knows. */
export interface CustomOptions {
  identity?: string[];
  yes?: boolean;
  dryRun?: boolean;
  trailing: string[];
}

const textOf = (options: object, option: string): string | undefined => Reflect.get(options, option)?.toString();

export function callOf(settings: Settings, options: CustomOptions): CommandCall {
  return {
    identity: options.identity,
    operands: settings.arguments.map((_, index) => textOf(options, optionOfArgument(index))),
    flags: Object.fromEntries(settings.flags.map(({ name }) => [name, textOf(options, optionOfFlag(name))])),
    trailing: options.trailing,
  };
}

/** A command's own `--yes` confirms too, or nothing could confirm a protected identity in advance. */
export const saysYes = (options: CustomOptions): boolean =>
  Boolean(options.yes) || TRUE_PATTERN.test(textOf(options, optionOfFlag('yes')) ?? '');
