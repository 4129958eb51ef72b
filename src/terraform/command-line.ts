// Reads a command line as Terraform does. Only the words in these tables are ever taken for a subcommand, so that no
// argument's value can reach the history.
import { basename } from 'node:path';
import type { Environment } from '../system/environment.js';

const words = (list: string): Set<string> => new Set(list.split(/\s+/));

const PROGRAM = /^(terraform|tofu|terragrunt)(?:[-_]?v?\d[\d.]*)?(?:\.(?:exe|cmd|bat))?$/i;
const SUBCOMMANDS =
  words(`apply backend console destroy env fmt force-unlock get graph import init login logout metadata
  modules output plan providers query refresh show state taint test untaint validate version workspace`);
const NESTED: Record<string, Set<string>> = {
  state: words('identities list mv pull push replace-provider rm show'),
  workspace: words('delete list new select show'),
  backend: words('bootstrap delete migrate'),
};
const TAKE_VALUE = words(`backend-config backup backup-out config deprecation exclude exclude-file filter from-module
  generate-config-out id junit-xml lock-timeout lockfile out parallelism plan plugin-dir provider replace state state-out
  target target-file test-directory type var var-file`);
/** Terragrunt's own, as far as their values could be mistaken for something else. */
const TERRAGRUNT_VALUE =
  /^(?:terragrunt-.*(?:dir|config|path|role|level|source)|(?:working|download|out|json-out|queue-(?:in|ex)clude)-dir|tf-path|iam-assume-role|log-(?:level|format)|source|feature|experiment)$/;

export type Flag = [name: string, value: string];

export interface TerraformCommand {
  /** Such as `plan` or `state rm`; empty if it is none that we know. */
  subcommand: string;
  chdir: string | undefined;
  /** Those from `TF_CLI_ARGS*` first. A flag without a value has `true`. */
  flags: Flag[];
  operands: string[];
}

export const isTerraform = (program: string): boolean => PROGRAM.test(basename(program));

/** Splits `TF_CLI_ARGS` by the rules of go-shellwords, which expands nothing. */
export function splitWords(line: string): string[] {
  const found = line.match(/(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^ \t\r\n'"\\])+/gs) ?? [];
  return found.map((word) =>
    word.replace(
      /'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/gs,
      (_, single, double, escaped) => single ?? escaped ?? double.replace(/\\(.)/gs, '$1'),
    ),
  );
}

/** Terraform ends its flags at the first operand, and then refuses most that follow; reading on errs toward caution. */
export function readFlags(args: string[]): Pick<TerraformCommand, 'flags' | 'operands'> {
  const flags: Flag[] = [];
  const operands: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] as string;
    if (arg === '--') return { flags, operands: [...operands, ...args.slice(index + 1)] };
    const [, name, value] = /^--?([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    if (name === undefined) operands.push(arg);
    else flags.push([name, value ?? (takesValue(name) ? (args[++index] ?? '') : 'true')]);
  }
  return { flags, operands };
}

const takesValue = (name: string): boolean => name === 'chdir' || TAKE_VALUE.has(name) || TERRAGRUNT_VALUE.test(name);

export const valuesOf = (flags: Flag[], wanted: string): string[] =>
  flags.filter(([name]) => name === wanted).map(([, value]) => value);

/** Where the subcommand stands. Terragrunt puts words of its own, such as `run`, before it. */
function subcommandIndex(args: string[], terragrunt: boolean): number {
  for (let index = 0; index < args.length; index++) {
    const arg = args[index] as string;
    if (arg.startsWith('-')) index += Number(takesValue(arg.replace(/^--?/, '')));
    else if (!terragrunt || SUBCOMMANDS.has(arg.replace(/-all$/, ''))) return index;
  }
  return args.length;
}

export function readCommand([program = '', ...typed]: string[], env: Environment): TerraformCommand {
  const terragrunt = PROGRAM.exec(basename(program))?.[1]?.toLowerCase() === 'terragrunt';
  const args = terragrunt ? typed.filter((arg) => arg !== '--') : typed;
  const at = subcommandIndex(args, terragrunt);
  const word = (args[at] ?? '').replace(/-all$/, '').replace(/^env$/, 'workspace');
  const nested = SUBCOMMANDS.has(word) && NESTED[word]?.has(args[at + 1] ?? '') ? args[at + 1] : undefined;
  const subcommand = SUBCOMMANDS.has(word) ? [word, nested].filter(Boolean).join(' ') : '';

  const added = [env.TF_CLI_ARGS, env[`TF_CLI_ARGS_${subcommand.replace(/[ -]/g, '_')}`]].flatMap((line) =>
    splitWords(line ?? ''),
  );
  const before = readFlags(args.slice(0, at)).flags;
  const { flags, operands } = readFlags([...added, ...args.slice(at + (nested ? 2 : 1))]);
  const folders = terragrunt
    ? [
        env.TG_WORKING_DIR,
        env.TERRAGRUNT_WORKING_DIR,
        ...['terragrunt-working-dir', 'working-dir'].flatMap((name) => valuesOf([...before, ...flags], name)),
      ]
    : valuesOf(before, 'chdir');
  const onlyHelp = [...before, ...flags].some(([name, value]) => ['h', 'help'].includes(name) && value === 'true');
  return { subcommand: onlyHelp ? '' : subcommand, chdir: folders.findLast(Boolean), flags, operands };
}
