import { messageOf } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import type { Environment, Variables } from '../system/environment.js';
import { isFile, readUserText, realPath } from '../system/files.js';
import { findProgram } from '../system/programs.js';
import { claimants, under } from './claims.js';
import { isTerraform, readCommand, readFlags, splitWords, type TerraformCommand, valuesOf } from './command-line.js';
import { rememberPlan } from './plans.js';
import { checkFiles, checkPlan, checkWorkspace, type GuardContext } from './refusals.js';
import { terraformVariables } from './variables.js';

/** These touch no workspace's state, and some are needed to leave a workspace that is not allowed. */
const STATELESS = /^(?:|init|workspace.*|fmt|get|login|logout|metadata|modules|validate|version)$/;

/** What the guard makes of a run. */
export interface Inspection {
  /** The identity whose `terraform` settings apply. */
  owner: Hop;
  /** Undefined unless the program is Terraform itself. */
  command: TerraformCommand | undefined;
  module: string;
  /** The plan that an `apply` is given. */
  savedPlan: string | undefined;
  workspace: string;
  variables: Variables;
}

/** Only the identity that a cloud's provider uses by default may bring its settings. */
function ownerOf(hops: Hop[]): Hop {
  const leads = hops.filter(
    (hop, index) =>
      index === 0 || (!hop.common.required && !hops.slice(0, index).some(({ yields }) => yields === hop.yields)),
  );
  return leads.find(({ common }) => common.terraform) ?? (hops[0] as Hop);
}

function terraformCommand([program, ...args]: string[], hops: Hop[], env: Environment): TerraformCommand | undefined {
  if (!program) return undefined;
  // A link such as `tf` is looked for only where much depends on it.
  const follow = !isTerraform(program) && hops.some(({ common }) => common.terraform || common.protected);
  const real = follow ? realPath(findProgram(program, env) ?? program) : program;
  return isTerraform(real) ? readCommand([real, ...args], env) : undefined;
}

function selectedWorkspace(module: string, env: Environment): string {
  const file = under(under(module, env.TF_DATA_DIR || '.terraform'), 'environment');
  return (isFile(file) && readUserText(file).trim()) || 'default';
}

/** The value of a flag that we do not know looks like an operand, and must not cost an apply its variable files. */
function savedPlanOf(command: TerraformCommand | undefined, module: string): string | undefined {
  const operands = command?.subcommand === 'apply' ? command.operands : [];
  // Terragrunt's plans lie in a folder of its own.
  return operands.find((operand) => isFile(under(module, operand)) || /plan$/.test(operand));
}

/** `line` is empty where no program is known, as for `env`. */
export function inspect({ config, env: inherited }: Session, hops: Hop[], line: string[]): Inspection {
  const env = { ...inherited, ...configuredVariables(hops) };
  const owner = ownerOf(hops);
  const command = terraformCommand(line, hops, env);
  const module = command?.chdir ? realPath(under(config.cwd, command.chdir)) : config.cwd;
  const savedPlan = savedPlanOf(command, module);
  // Terragrunt runs Terraform in folders of its own.
  const known = command && !/terragrunt/i.test(line[0] ?? '');
  const variables = terraformVariables(config, owner, env, {
    module: known ? module : '.',
    savedPlan: savedPlan !== undefined,
  });
  const workspace = variables.TF_WORKSPACE ?? (env.TF_WORKSPACE || selectedWorkspace(module, { ...env, ...variables }));
  return { owner, command, module, savedPlan, workspace, variables };
}

function checkCommand(context: GuardContext, command: TerraformCommand, { savedPlan, workspace }: Inspection): void {
  const { subcommand, flags, operands } = command;
  // A workspace can be deleted only from another one.
  const leavesWorkspace = subcommand === 'workspace select' && operands[0] === 'default';
  if (/^workspace (?:select|new|delete)$/.test(subcommand) && operands[0] && !leavesWorkspace)
    checkWorkspace(context, operands[0], 'named');
  if (!STATELESS.test(subcommand)) checkWorkspace(context, workspace, 'selected');
  checkFiles(context, flags);
  if (savedPlan !== undefined && claimants(context.config).length > 0) checkPlan(context, savedPlan, workspace);
}

/** Throws if the run would act in another identity's environment. Needs no credentials. */
export function enforce({ config, env: inherited }: Session, hops: Hop[], inspection: Inspection): void {
  const { owner, command, module, workspace } = inspection;
  const env = { ...inherited, ...configuredVariables(hops) };
  const context = { config, name: owner.name, module };
  // The only way to initialise a backend in which the identity's workspace is yet to be made.
  const prepares = command?.subcommand === 'init' && env.TF_WORKSPACE === 'default';
  if (env.TF_WORKSPACE && !prepares) checkWorkspace(context, env.TF_WORKSPACE, 'variable');
  if (command) return void checkCommand(context, command, inspection);
  // Any other program may start Terraform here. In most folders, though, `default` only means that nobody has.
  if (workspace !== 'default') checkWorkspace(context, workspace, 'selected');
  for (const [name, line = ''] of Object.entries(env)) {
    if (name.startsWith('TF_CLI_ARGS')) checkFiles(context, readFlags(splitWords(line)).flags);
  }
}

/** Terraform's own advice is a dead end here: `workspace new` needs the `init` that has just failed. */
export function explainFailedInit({ log }: Session, { command, variables }: Inspection, status: number): void {
  const workspace = variables.TF_WORKSPACE ?? 'default';
  if (command?.subcommand !== 'init' || status !== 1 || workspace === 'default') return;
  log.info(
    `if the backend has no workspace ${workspace} yet, run init once with TF_WORKSPACE=default, then: terraform workspace new ${workspace}`,
  );
}

/** Notes who wrote the plan that a run saved. */
export async function notePlan(
  { config, log }: Session,
  { owner, command, module, workspace }: Inspection,
  status: number,
): Promise<void> {
  const out = command?.subcommand === 'plan' ? valuesOf(command.flags, 'out').at(-1) : undefined;
  // 2 is a plan with changes, under -detailed-exitcode.
  if (!out || ![0, 2].includes(status) || !isFile(under(module, out)) || claimants(config).length === 0) return;
  await rememberPlan(under(module, out), { version: 1, identity: owner.name, workspace }, config.env).catch((error) =>
    log.warn(`cannot note who made the plan, so any identity may apply it: ${messageOf(error)}`),
  );
}
