// Reads a command line as Terraform does. Only the words in these tables are ever taken for a subcommand, so that no
// argument's value can reach the history.
import { basename } from 'node:path';
import type { Environment } from '../../system/environment.js';

const words = (list: string): Set<string> => new Set(list.split(/\s+/));

const PROGRAM = /^(terraform|tofu|terragrunt)(?:[-_]?v?\d[\d.]*)?(?:\.(?:exe|cmd|bat))?$/i;
const SUBCOMMANDS =
  words(`apply backend console destroy env fmt force-unlock get graph import init login logout metadata
  modules output plan providers query refresh show state taint test untaint validate version workspace`);
const NESTED: Record<string, Set<string>> = {
  state: words('identities list mv pull push replace-provider rm show'),
  providers: words('lock mirror schema'),
  workspace: words('delete list new select show'),
  backend: words('bootstrap delete migrate'),
};
const TAKE_VALUE = words(`backend-config backup backup-out config deprecation exclude exclude-file filter from-module
  generate-config-out id junit-xml lock-timeout lockfile out parallelism plan plugin-dir provider replace state state-out
  target target-file test-directory type var var-file`);
/** Terragrunt's own, some of which also go by an older name that starts with `terragrunt-`. */
const TERRAGRUNT_VALUE = words(`auth-provider-cmd cas-clone-depth discovery-boundary engine-cache-path engine-log-level
  experiment feature filters-file format graph-root iam-assume-role iam-assume-role-duration iam-assume-role-session-name
  iam-assume-role-web-identity-token iam-role log-custom-format log-format log-level no-tip override-attr
  provider-cache-hostname provider-cache-port provider-cache-registry-names provider-cache-token queue-construct-as
  queue-excludes-file queue-include-units-reading report-file report-format report-schema-file source source-map
  strict-control tf-path tfpath units-that-include version-manager-file-name`);

export type Program = 'terraform' | 'tofu' | 'terragrunt';

export type Flag = [name: string, value: string];

export interface TerraformCommand {
  /** Such as `plan` or `state rm`; empty if it is none that we know. */
  subcommand: string;
  chdir: string | undefined;
  /** Those from `TF_CLI_ARGS*` first. A flag without a value has `true`. */
  flags: Flag[];
  operands: string[];
}

export const programOf = (path: string): Program | undefined =>
  PROGRAM.exec(basename(path))?.[1]?.toLowerCase() as Program | undefined;

export const argumentsVariable = (subcommand: string): string => `TF_CLI_ARGS_${subcommand.replace(/[ -]/g, '_')}`;

/** The words of `TF_CLI_ARGS` as they are written, quotes included. */
export const rawWords = (line: string): string[] =>
  line.match(/(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^ \t\r\n'"\\])+/gs) ?? [];

/** Splits `TF_CLI_ARGS` by the rules of go-shellwords, which expands nothing. */
export function splitWords(line: string): string[] {
  return rawWords(line).map((word) =>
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

function takesValue(flag: string): boolean {
  const name = flag.replace(/^terragrunt-/, '');
  return /^(?:ch|(?!in-download-|no-)[a-z-]+-)dir$/.test(name) || TAKE_VALUE.has(name) || TERRAGRUNT_VALUE.has(name);
}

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
  const terragrunt = programOf(program) === 'terragrunt';
  const args = terragrunt ? typed.filter((arg) => arg !== '--') : typed;
  const at = subcommandIndex(args, terragrunt);
  const word = (args[at] ?? '').replace(/-all$/, '').replace(/^env$/, 'workspace');
  const nested = SUBCOMMANDS.has(word) && NESTED[word]?.has(args[at + 1] ?? '') ? args[at + 1] : undefined;
  const subcommand = SUBCOMMANDS.has(word) ? [word, nested].filter(Boolean).join(' ') : '';

  const added = [env[argumentsVariable(subcommand)], env.TF_CLI_ARGS].flatMap((line) => splitWords(line ?? ''));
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
