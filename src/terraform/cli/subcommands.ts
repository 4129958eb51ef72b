// What a command does with state and variables.
import type { Environment } from '../../system/environment.js';
import { type Program, programOf, readCommand, type TerraformCommand } from './command-line.js';
import { isOn, readFlags, valuesOf } from './flags.js';
import { type Effect, TERRAFORM_COMMANDS, TERRAGRUNT_COMMANDS } from './known-commands.js';

const CHANGING_FLAGS = ['migrate-state', 'force-copy', 'or-create'];

/** These evaluate every variable. Each reads only its own TF_CLI_ARGS variable: `destroy` does not read that of `apply`. */
export const TAKE_VARIABLES = ['plan', 'apply', 'destroy', 'refresh', 'import', 'console', 'test', 'query'];

/** Whether status 2 will mean that there are changes. Any other program is taken to pass the flag on, or to have it too. */
export function hasDetailedStatus([program = '', ...args]: string[], env: Environment): boolean {
  const command = programOf(program)
    ? readCommand([program, ...args], env)
    : readFlags(args.filter((arg) => arg !== '--'));
  return isOn(command, 'detailed-exitcode') === true;
}

function effectOf(command: TerraformCommand): Effect {
  const { subcommand, unknown } = command;
  if (unknown) return 'changes';
  const traits = TERRAFORM_COMMANDS[subcommand] ?? TERRAGRUNT_COMMANDS[subcommand];
  if (!traits || (subcommand === 'init' && isOn(command, 'backend') === false)) return 'none';
  return CHANGING_FLAGS.some((flag) => isOn(command, flag)) ? 'changes' : traits.effect;
}

/** Any identity may run such a command anywhere. */
export const isStateless = (command: TerraformCommand): boolean => effectOf(command) === 'none';

export const changesSomething = (command: TerraformCommand): boolean => effectOf(command) === 'changes';

/** Whether it holds a lock while it prints. `init` does where it creates or moves a state. */
export const locksState = (command: TerraformCommand): boolean =>
  changesSomething(command) || (['plan', 'init'].includes(command.subcommand) && !isStateless(command));

/** What it does to the state of its own workspace. `test` keeps one of its own, and the others name theirs. */
export const effectOnState = (command: TerraformCommand): Effect =>
  /^(?:workspace|test|stacks|cloud|rpcapi)\b/.test(command.subcommand) ? 'none' : effectOf(command);

/** Whether it may leave the folder in another workspace, or with another backend than its files give. */
export function switchesState(command: TerraformCommand): boolean {
  const configures = command.flags.some(([name]) =>
    ['backend-config', 'reconfigure', ...CHANGING_FLAGS].includes(name),
  );
  return command.subcommand === 'init' ? configures : namedWorkspace(command) !== undefined;
}

/** For a question or a message. A command that we do not know is not repeated, as it may be a misplaced secret. */
export const describeCommand = (program: string, { subcommand, unknown }: TerraformCommand): string =>
  unknown ? `an unknown ${program} command` : `${program} ${subcommand}`.trim();

/** Its `-var` and `-var-file`, for another command. A pipe is left out, since it can be read only once. */
export const variableFlags = ({ flags }: TerraformCommand): string[] =>
  flags
    .filter(([name, value]) => name === 'var' || (name === 'var-file' && !/^\/(?:dev|proc)\/(?!shm\/)/.test(value)))
    .map(([name, value]) => `-${name}=${value}`);

/** The workspace that `workspace select`, `new` or `delete` is given. */
export const namedWorkspace = ({ subcommand, operands }: TerraformCommand): string | undefined =>
  /^workspace (?:select|new|delete)$/.test(subcommand) ? operands[0] : undefined;

/** The minor version of 1.x from which a subcommand takes `-var-file`. Terragrunt's Terraform is not known. */
export function takesVariablesSince(program: Program, subcommand: string): number | undefined {
  if (program !== 'terragrunt') return TERRAFORM_COMMANDS[subcommand]?.[program];
  return TAKE_VARIABLES.includes(subcommand) ? 0 : undefined;
}

/** The file that a `plan` is saved to, as it was typed. */
export function planFileOf({ subcommand, flags }: TerraformCommand): string | undefined {
  return subcommand === 'plan' ? valuesOf(flags, 'out').at(-1) : undefined;
}
