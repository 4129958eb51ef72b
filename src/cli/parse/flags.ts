// The flags and arguments that several commands have.

import { PICK } from '../../config/choice.js';
import { TfauthError } from '../../errors.js';
import { parseDuration } from '../../text/duration.js';
import { parse } from './parse.js';
import { type Argument, type Flag, type Flags, InvalidValue } from './syntax.js';

export interface GlobalOptions {
  config?: string;
  profile?: string;
  chdir?: string;
  logLevel?: string;
}

export interface IdentityOptions {
  identity?: string[];
}

export interface EachOptions {
  each?: string;
  parallel?: number;
}

const group = 'Global options:';

export const GLOBAL_FLAGS: Required<Flags<GlobalOptions>> = {
  config: { group, value: '<file>', help: "read this file in place of the project's configuration" },
  profile: {
    group,
    value: '<names>',
    help: 'apply these profiles, separated by commas',
    read: (names, earlier) => (earlier ? `${earlier},${names}` : names),
  },
  chdir: { group, value: '<folder>', help: 'act as if started in this folder' },
  logLevel: { group, value: '<level>', help: 'Debug, Info, Warn or Error' },
};

export function globalsOf(options: object): GlobalOptions {
  return Object.fromEntries(Object.entries(options).filter(([option]) => Object.hasOwn(GLOBAL_FLAGS, option)));
}

/** For the words of a command that has not been found yet, and whose other flags are therefore unknown. */
export function globalsAmong(words: string[]): GlobalOptions {
  const grammar = { exactFlags: true, foreignFlags: true };
  return globalsOf(parse({ name: '', grammar, flags: GLOBAL_FLAGS }, words).options);
}

export function readCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidValue('Write a whole number above 0.', 'takes a whole number above 0');
  return Number(text);
}

/** Yields seconds. */
export function readDuration(text: string): number {
  const seconds = parseDuration(text);
  if (seconds === undefined) throw new InvalidValue('Write a duration such as 4h, 1h30m, 3600s or 3600.');
  return seconds;
}

/** For a flag that an unset variable, as in `-s "$STACK"`, must not turn into no choice at all. */
export function readNonEmpty(text: string): string {
  if (text === '') throw new InvalidValue('It needs a value.', 'needs a value');
  return text;
}

function readRegion(text: string): string {
  if (!/^[a-z][a-z\d-]*$/.test(text)) throw new InvalidValue('Write a region such as us-east-1.');
  return text;
}

const withName = (name: string, earlier: string[] = []): string[] => [...earlier, name.replace(/^=/, '')];

export const IDENTITIES_FLAG: Flag<string[]> = {
  short: '-i',
  value: '[name]',
  bare: PICK,
  help: 'the identity (repeat for several); without a name, pick one',
  read: withName,
};

export const IDENTITY_FLAG: Flag<string[]> = {
  ...IDENTITIES_FLAG,
  help: 'the identity; without a name, pick one',
  read(name, earlier) {
    if (earlier) throw new InvalidValue('This command takes one identity.');
    return withName(name);
  },
};

/** `tfauth env dev -i state`. The name goes before those of `-i`. */
export const FIRST_IDENTITY_ARGUMENT: Argument = {
  name: 'identity',
  help: 'the identity, as with -i',
  read: (name, others) => [name, others ?? []].flat(),
};

/** `tfauth login dev`. */
export const IDENTITY_ARGUMENT: Argument = {
  ...FIRST_IDENTITY_ARGUMENT,
  read(name, earlier) {
    if (!earlier) return [name];
    throw new TfauthError('usage', 'this command takes one identity', { hint: 'Give the name, or -i, but not both.' });
  },
};

export const YES_FLAG: Flag<boolean> = { short: '-y', help: 'do not ask about a protected identity or a shared state' };

export const STACK_FLAG: Flag<string> = {
  short: '-s',
  value: '<name>',
  help: 'the stack; in a project without stacks, the identity of this name',
  read: readNonEmpty,
};

export const EACH_FLAGS: Flags<EachOptions> = {
  each: { value: '<pattern>', help: 'run once for each identity that matches a name pattern, or tag:NAME' },
  parallel: { value: '<count>', help: 'with --each, this many at a time', read: readCount },
};

export const providerFlag = (help: string): Flag<string> => ({
  short: '-p',
  value: '<name>',
  help,
  conflicts: ['identity'],
});

export const regionFlag = (help: string): Flag<string> => ({ value: '<region>', help, read: readRegion });

/** The first of the formats is the default. */
export function formatFlag<Format extends string>(choices: readonly Format[]): Flag<Format> {
  const [usual] = choices;
  return {
    short: '-f',
    aliases: ['-o', '--output'],
    value: '<format>',
    help: 'how to print it',
    choices,
    default: usual,
  };
}
