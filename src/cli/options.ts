import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../text/duration.js';

/** What a bare `-i` yields. No name can hold this character. */
export const PICK = '\0';

export interface GlobalOptions {
  config?: string;
  profile?: string;
  logLevel?: string;
  chdir?: string;
}

export interface IdentityOptions {
  identity?: string[];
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

export function outputOption(): Option {
  return new Option('-o, --output <format>', 'how to print it').choices(['text', 'json']).default('text');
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
