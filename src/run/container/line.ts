// Reads a `docker run` or `podman run` line as those clients do.

import { basename } from 'node:path';
import { TfauthError } from '../../errors.js';
import { type Flag, isOn, valuesOf } from '../../terraform/cli/flags.js';
import type { CommandLine } from '../process/child.js';
import { type FlagTable, GLOBAL_FLAGS, RUN_FLAGS } from './flags.js';

const CLIENT = /^(docker|podman)$/;

export interface ContainerLine {
  client: 'docker' | 'podman';
  words: CommandLine;
  /** Where its relative paths start. */
  cwd: string;
  /** By their long names. */
  globalFlags: Flag[];
  flags: Flag[];
  /** The index in `words` at which the flags of `run` end. */
  flagsEnd: number;
  image: string;
  command: string[];
}

export const unusable = (message: string, hint: string): TfauthError => new TfauthError('usage', message, { hint });

const longName = ({ aliases }: FlagTable, name: string): string =>
  Object.hasOwn(aliases, name) ? (aliases[name] as string) : name;

/** A flag that lacks its value here takes the next word. */
function flagsInWord(word: string, table: FlagTable): [name: string, value?: string][] {
  const isLong = word.startsWith('--');
  const [, typed = '', rest = ''] = (isLong ? /^--([^=]*)(.*)$/s : /^-(.)(.*)$/s).exec(word) ?? [];
  const name = longName(table, typed);
  if (rest.startsWith('=')) return [[name, rest.slice(1)]];
  if (table.valued.includes(name)) return [[name, rest || undefined]];
  if (table.switches.includes(name)) return [[name, 'true'], ...(rest ? flagsInWord(`-${rest}`, table) : [])];
  const flag = `${isLong ? '--' : '-'}${typed}`;
  throw unusable(
    `--container does not know whether ${flag} takes a value, and so cannot find the image`,
    `Write it as ${flag}=VALUE, or as ${flag}=true.`,
  );
}

function readFlags(words: string[], start: number, table: FlagTable): { flags: Flag[]; end: number } {
  const flags: Flag[] = [];
  let end = start;
  while (/^-(?!-?$)/.test(words[end] ?? '')) {
    for (const [name, value] of flagsInWord(words[end++] as string, table))
      flags.push([name, value ?? words[end++] ?? '']);
  }
  return { flags, end };
}

function notAClient([program, ...args]: CommandLine): TfauthError {
  const name = basename(program);
  if (['sudo', 'doas'].includes(name) && args.some((arg) => CLIENT.test(basename(arg)))) {
    return unusable(
      `--container cannot work through ${name}, which drops the variables that the container is to get`,
      'Run docker as a user who may reach its engine, or use rootless podman.',
    );
  }
  return unusable(
    `--container needs a line that starts with docker run or podman run, not with ${name}`,
    'Write it as: tfauth exec --container -- docker run IMAGE',
  );
}

const INSTEAD_OF = new Map([
  ['exec', 'A container that is running cannot be given files or a network. Start another with run.'],
  ['compose', "Compose takes a container's settings from its own file. Start that image with run."],
]);

export function readContainerLine(words: CommandLine, cwd = process.cwd()): ContainerLine {
  if (process.platform === 'win32')
    throw unusable('--container does not work on Windows, whose paths no container can have', 'Run tfauth in WSL.');
  const client = CLIENT.exec(basename(words[0]))?.[1] as ContainerLine['client'] | undefined;
  if (!client) throw notAClient(words);
  const global = readFlags(words, 1, GLOBAL_FLAGS);
  const at = global.end + (words[global.end] === 'container' ? 1 : 0);
  const subcommand = words[at] ?? '';
  if (subcommand !== 'run') {
    throw unusable(
      `--container works only with ${client} run${subcommand && `, not with ${client} ${subcommand}`}`,
      INSTEAD_OF.get(subcommand) ?? 'Drop --container. The client itself acts as the identity without it.',
    );
  }
  const { flags, end } = readFlags(words, at + 1, RUN_FLAGS);
  const [image, ...command] = words.slice(words[end] === '--' ? end + 1 : end);
  if (!image) throw unusable(`the ${client} run line names no image`, 'Put the image after its flags.');
  return { client, words, cwd, globalFlags: global.flags, flags, flagsEnd: end, image, command };
}

export const hasHostNetwork = ({ flags }: ContainerLine): boolean =>
  valuesOf(flags, 'network').some((network) => /^(?:name=)?host$/.test(network));

/** Refuses the flags under which the container could not reach the run's server for as long as it lives. */
export function checkFlags(line: ContainerLine, isStatic: boolean): void {
  if (isStatic) return;
  const has = (...names: string[]): boolean => line.flags.some(([name]) => names.includes(name));
  const withStatic = 'Drop it, or add --static for credentials that do not renew.';
  if (isOn(line, 'detach'))
    throw unusable('with --detach the run would end at once, and the credentials of its container with it', withStatic);
  const own = [
    has('network') && !hasHostNetwork(line) && '--network',
    has('pod', 'pod-id-file') && '--pod',
    (has('publish') || isOn(line, 'publish-all')) && '--publish',
  ].find(Boolean);
  if (own) throw unusable(`credentials renew over the host's network, which rules out this ${own}`, withStatic);
}
