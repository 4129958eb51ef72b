import { type Command, InvalidArgumentError, Option } from 'commander';
import { PICK } from '../config/choice.js';
import { GLOBAL_FLAGS } from '../config/pin.js';
import { TfauthError } from '../errors.js';
import { parseDuration } from '../text/duration.js';

export interface GlobalOptions {
  config?: string;
  profile?: string;
  logLevel?: string;
  chdir?: string;
}

export interface IdentityOptions {
  identity?: string[];
}

export interface RunFlags extends IdentityOptions {
  each?: string;
  parallel?: number;
  static?: boolean;
  region?: string;
  minTtl?: number;
  yes?: boolean;
}

export function addGlobalOptions(command: Command): void {
  const joined = (value: string, earlier: string | undefined): string => (earlier ? `${earlier},${value}` : value);
  command
    .optionsGroup('Global options:')
    .option('--config <file>', "read this file in place of the project's configuration")
    .option('--profile <names>', 'apply these profiles, separated by commas', joined)
    .option('--chdir <folder>', 'act as if started in this folder')
    .option('--log-level <level>', 'Debug, Info, Warn or Error');
}

export function identityOption(repeatable = false): Option {
  const description = `the identity${repeatable ? ' (repeat for several)' : ''}; without a name, pick one`;
  return new Option('-i, --identity [name]', description).preset(PICK).argParser((value, earlier: string[] = []) => {
    if (!repeatable && earlier.length > 0) throw new InvalidArgumentError('This command takes one identity.');
    // Atmos also takes `-i=name`.
    return [...earlier, value.replace(/^=/, '')];
  });
}

/** Every command that has formats takes both spellings of the flag, and has the choice under `format`. */
export function addFormat(command: Command, choices: readonly string[]): Command {
  return command
    .addOption(new Option('-f, --format <format>', 'how to print it').choices(choices).default(choices[0]))
    .addOption(new Option('-o, --output <format>', 'the same as --format').choices(choices).hideHelp())
    .on('option:output', (format: string) => command.setOptionValue('format', format));
}

/** `tfauth login dev`. The name joins those of `-i`, so that the action need not look for it. */
export function addIdentityAction<Flags extends IdentityOptions>(
  command: Command,
  action: (flags: Flags, command: Command) => Promise<void>,
  repeatable = false,
): Command {
  return command
    .argument('[identity]', 'the identity, as with -i')
    .addOption(identityOption(repeatable))
    .action((name: string | undefined, flags: Flags) => {
      if (name !== undefined && flags.identity && !repeatable) {
        throw new TfauthError('usage', 'this command takes one identity', {
          hint: 'Give the name, or -i, but not both.',
        });
      }
      return action(name === undefined ? flags : { ...flags, identity: [name, ...(flags.identity ?? [])] }, command);
    });
}

/** The options that choose a configuration, among words that have not been parsed yet. */
export function scanGlobalOptions(typed: string[]): GlobalOptions {
  const words = typed
    .slice(0, typed.includes('--') ? typed.indexOf('--') : undefined)
    .flatMap((word) => word.split(/=(.*)/s, 2));
  const given = (name: string): string[] => words.filter((_, index) => words[index - 1] === `--${name}`);
  const entries = GLOBAL_FLAGS.map((flag) => flag.slice(2))
    .filter((name) => given(name).length > 0)
    .map((name) => [name.replace('-l', 'L'), name === 'profile' ? given(name).join(',') : given(name).at(-1)]);
  return Object.fromEntries(entries);
}

export function countArgument(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Write a whole number above 0.');
  return Number(text);
}

/** Yields seconds. */
export function durationArgument(text: string): number {
  const seconds = parseDuration(text);
  if (seconds === undefined) throw new InvalidArgumentError('Write a duration such as 4h, 1h30m, 3600s or 3600.');
  return seconds;
}

export function regionArgument(text: string): string {
  if (!/^[a-z][a-z\d-]*$/.test(text)) throw new InvalidArgumentError('Write a region such as us-east-1.');
  return text;
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

/** For a command that reads its words itself. Its options are then declared only for help and completion. */
export function takeWordsAsTyped(command: Command, action: (words: string[]) => Promise<unknown>): Command {
  command.parseOptions = (args) => ({ operands: args, unknown: [] });
  return command.allowExcessArguments().action(async () => void (await action(command.args)));
}

export function addEachOptions(command: Command): Command {
  return command
    .option('--each <pattern>', 'run once for each identity that matches a name pattern, or tag:NAME')
    .option('--parallel <count>', 'with --each, this many at a time', countArgument);
}

/** Those of `exec` and `shell`. */
export function addRunOptions(command: Command): Command {
  return command
    .addOption(identityOption(true))
    .option('--static', 'give fixed credentials, which do not renew')
    .option('--region <region>', 'work in this region', regionArgument)
    .option('--min-ttl <duration>', 'start only with credentials that last this long', durationArgument)
    .option('-y, --yes', 'do not ask to confirm a protected identity')
    .passThroughOptions();
}
