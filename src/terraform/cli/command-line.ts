// Reads a command line as Terraform does. Only a known command is ever taken for a subcommand, so that no argument's
// value can reach the history.
import { basename } from 'node:path';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { LONGEST_COMMAND } from '../../text/limits.js';
import { type Arguments, type Flag, isOn, readFlags, takesValue, valuesOf } from './flags.js';
import { findCommand, TERRAFORM_COMMANDS, TERRAGRUNT_COMMANDS } from './known-commands.js';
import { readTerragruntLine, type TerragruntOptions } from './terragrunt-line.js';

const PROGRAM = /^(terraform|tofu|terragrunt)(?:[-_]?v?\d[\d.]*)?(?:\.(?:exe|cmd|bat))?$/i;
const MOST_EXECS = 32;

export type Program = 'terraform' | 'tofu' | 'terragrunt';

/** The flags from `TF_CLI_ARGS*` come first. */
export interface TerraformCommand extends Arguments {
  /** Such as `plan` or `state rm`; empty if the line asks for help, or names none that we know. */
  subcommand: string;
  /** The alias that it was called by, such as `state ls`, after which its variable is named. */
  alias?: string;
  /** Whether the line names a command that we do not know. */
  unknown?: boolean;
  /** Terraform's `-chdir`, or Terragrunt's working folder. */
  chdir: string | undefined;
  terragrunt?: TerragruntOptions;
}

export const programOf = (path: string): Program | undefined =>
  PROGRAM.exec(basename(path))?.[1]?.toLowerCase() as Program | undefined;

/** The file behind a link decides, as where `terraform` is a link to `tofu`. */
export const programAt = (path: string, name = path): Program =>
  programOf(realPath(path)) ?? programOf(name) ?? 'terraform';

export const argumentsVariable = (subcommand: string): string => `TF_CLI_ARGS_${subcommand.replace(/[ -]/g, '_')}`;

/** The words of `TF_CLI_ARGS` as they are written, quotes included. */
export function rawWords(line: string): string[] {
  if (line.length > LONGEST_COMMAND) {
    throw new TfauthError('usage', 'a TF_CLI_ARGS variable is longer than the limit of 1 MiB', {
      hint: 'Move its values into a file, and name that with -var-file.',
    });
  }
  return line.match(/(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^ \t\r\n'"\\])+/gs) ?? [];
}

/** Splits `TF_CLI_ARGS` by the rules of go-shellwords, which expands nothing. */
export function splitWords(line: string): string[] {
  return rawWords(line).map((word) =>
    word.replace(
      /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/gs,
      (_, single, double, escaped) => single ?? escaped ?? double.replace(/\\(.)/gs, '$1'),
    ),
  );
}

export function subcommandIndex(args: string[]): number {
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] as string;
    if (arg !== '' && !arg.startsWith('-')) return index;
    if (takesValue(arg.replace(/^--?/, ''))) index++;
  }
  return args.length;
}

function unlessHelp(command: TerraformCommand, otherFlags: Flag[]): TerraformCommand {
  const flags = [...otherFlags, ...command.flags];
  return isOn({ flags }, 'h') || isOn({ flags }, 'help') ? { ...command, subcommand: '', unknown: false } : command;
}

function readTerraformCommand(args: string[], env: Environment): TerraformCommand {
  const at = subcommandIndex(args);
  const before = readFlags(args.slice(0, at)).flags;
  const { name = '', length = 1 } = findCommand(TERRAFORM_COMMANDS, args.slice(at)) ?? {};
  const typed = name && args.slice(at, at + length).join(' ');
  const added = [env[argumentsVariable(typed)], env.TF_CLI_ARGS].flatMap((line) => splitWords(line ?? ''));
  const command = {
    subcommand: name,
    ...(typed === name ? {} : { alias: typed }),
    // With COMP_LINE set, a shell asks for completions, and the program runs no command.
    ...(!name && at < args.length && !env.COMP_LINE ? { unknown: true } : {}),
    chdir: valuesOf(before, 'chdir').findLast(Boolean),
    ...readFlags([...added, ...args.slice(at + length)]),
  };
  return unlessHelp(command, before);
}

/** One of Terragrunt's own, or else the one that it will give to Terraform. */
function commandUnderTerragrunt(words: string[], env: Environment, execs: number): TerraformCommand {
  const own = findCommand(TERRAGRUNT_COMMANDS, words);
  if (!own) return readTerraformCommand(words, env);
  const operands = words.slice(own.length);
  if (own.name === 'exec' && programOf(operands[0] ?? '')) return readNested(operands, env, execs + 1);
  return { subcommand: own.name, chdir: undefined, flags: [], operands };
}

function readTerragruntCommand(args: string[], env: Environment, execs: number): TerraformCommand {
  const { options, flags, words } = readTerragruntLine(args, env);
  const command = commandUnderTerragrunt(words, env, execs);
  return unlessHelp(
    { ...command, flags: [...command.flags, ...flags], chdir: options.folder, terragrunt: options },
    [],
  );
}

function readNested([program = '', ...args]: string[], env: Environment, execs: number): TerraformCommand {
  if (execs > MOST_EXECS) {
    throw new TfauthError('usage', `terragrunt exec nests deeper than the limit of ${MOST_EXECS} levels`, {
      hint: 'Run the innermost command directly.',
    });
  }
  return programOf(program) === 'terragrunt'
    ? readTerragruntCommand(args, env, execs)
    : readTerraformCommand(args, env);
}

export const readCommand = (words: string[], env: Environment): TerraformCommand => readNested(words, env, 0);
