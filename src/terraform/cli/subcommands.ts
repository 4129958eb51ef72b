// What each subcommand does with state and variables.
import type { Environment } from '../../system/environment.js';
import { type Program, programOf, readCommand, readFlags, type TerraformCommand } from './command-line.js';

/** These touch no state, so that any identity may run them anywhere. */
const STATELESS = /^(?:|fmt|get|login|logout|metadata|modules|providers.*|validate|version|workspace|workspace show)$/;
const CHANGING =
  /^(?:apply|destroy|force-unlock|import|refresh|taint|test|untaint|state (?:mv|push|replace-provider|rm)|workspace (?:new|delete)|backend .+)$/;
const CHANGING_FLAGS = ['migrate-state', 'force-copy', 'or-create'];

/** Each reads only its own TF_CLI_ARGS variable: `destroy` does not read that of `apply`. */
export const TAKE_VARIABLES = ['plan', 'apply', 'destroy', 'refresh', 'import', 'console', 'test', 'query'];
/** OpenTofu evaluates variables early, in backend and module blocks, so nearly every subcommand takes them. */
const TOFU_TAKES_VARIABLES =
  /^(?:init|get|graph|output|show|validate|taint|untaint|force-unlock|providers.*|state .+|workspace .+)$/;

/** The last value of a flag counts, and Go reads a boolean in several spellings. */
export function isOn({ flags }: Pick<TerraformCommand, 'flags'>, wanted: string): boolean | undefined {
  const value = flags.findLast(([name]) => name === wanted)?.[1];
  return value === undefined ? undefined : !/^(?:0|f|false)$/i.test(value);
}

/** Whether status 2 will mean that there are changes. Any other program is taken to pass the flag on, or to have it too. */
export function hasDetailedStatus([program = '', ...args]: string[], env: Environment): boolean {
  const command = programOf(program)
    ? readCommand([program, ...args], env)
    : readFlags(args.filter((arg) => arg !== '--'));
  return isOn(command, 'detailed-exitcode') === true;
}

export const isStateless = (command: TerraformCommand): boolean =>
  STATELESS.test(command.subcommand) || (command.subcommand === 'init' && isOn(command, 'backend') === false);

export const changesSomething = (command: TerraformCommand): boolean =>
  CHANGING.test(command.subcommand) ||
  (command.subcommand !== '' && CHANGING_FLAGS.some((flag) => isOn(command, flag)));

/** The workspace that `workspace select`, `new` or `delete` is given. */
export const namedWorkspace = ({ subcommand, operands }: TerraformCommand): string | undefined =>
  /^workspace (?:select|new|delete)$/.test(subcommand) ? operands[0] : undefined;

/** The minor version of 1.x from which a subcommand takes `-var-file`, if it ever does. */
export function takesVariablesSince(program: Program, subcommand: string): number | undefined {
  if (TAKE_VARIABLES.includes(subcommand)) return 0;
  if (program === 'tofu') return TOFU_TAKES_VARIABLES.test(subcommand) ? 8 : undefined;
  return subcommand === 'init' ? 15 : undefined;
}
