// Which of the identity's settings one call gets, and by which way.
import type { Variables } from '../../system/environment.js';
import { namedWorkspace, TAKE_VARIABLES, takesVariablesSince, variableFlags } from '../cli/subcommands.js';
import type { Settings } from '../files/module.js';
import { INVOCATION_VARIABLE, UNIT_VARIABLE, withoutAuthCommand } from '../terragrunt/invocation.js';
import type { Call } from './call.js';
import { suppliedVariables } from './variables.js';

/** What tfauth may run before or after a subcommand. */
const STEPS_AROUND: Record<string, string[]> = {
  init: ['workspace new'],
  output: ['workspace list'],
  'workspace delete': ['workspace select'],
};

/** Whether it makes a difference which version the program is. */
export function versionMatters({ program, command: { subcommand }, own, earlyVariables }: Call): boolean {
  const gets = own.varFiles.some(({ exists }) => exists) && wantsFiles(subcommand, { program, earlyVariables });
  return gets && Boolean(takesVariablesSince(program, subcommand));
}

/** Terraform's `validate` and others warn of each value that the module does not declare, so they get none needlessly. */
function wantsFiles(
  subcommand: string,
  { program, earlyVariables }: Pick<Call, 'program' | 'earlyVariables'>,
): boolean {
  return program === 'tofu' || ['init', ...TAKE_VARIABLES].includes(subcommand) || Boolean(earlyVariables?.exist);
}

function takesFiles(subcommand: string, call: Call): boolean {
  const since = takesVariablesSince(call.program, subcommand);
  if (since === undefined || !wantsFiles(subcommand, call)) return false;
  return call.minorVersion === undefined ? TAKE_VARIABLES.includes(subcommand) : call.minorVersion >= since;
}

/** A saved plan holds its variables, and most versions reject any. Only ephemeral ones must be given again. */
function argumentsForPlan({ plan, own }: Call): string[] {
  const { ephemeral = [], strings = {} } = plan?.content ?? {};
  const files = own.varFiles.filter(({ values }) =>
    Object.keys(values).some((key) => ephemeral.includes(key.split('.')[0] ?? '')),
  );
  // Where `plan -var` overrode one of these files, Terraform would refuse the file's value.
  const overridden = Object.entries(strings).filter(([name, planned]) =>
    files.some(({ values }) => (values[name] ?? planned) !== planned),
  );
  return [
    ...files.map(({ path }) => `-var-file=${path}`),
    ...overridden.map(([name, planned]) => `-var=${name}=${planned}`),
  ];
}

/** For the call's own subcommand, or for one that tfauth runs on its behalf. */
function argumentsFor(subcommand: string, call: Call): string[] {
  const { own, plan, command, program } = call;
  if (plan && subcommand === 'apply') return argumentsForPlan(call);
  const takes = takesFiles(subcommand, call);
  // Where the files are a mere convenience, as for `validate` in a child module, a missing one is no fault.
  const files = own.varFiles.filter(({ exists }) => takes && (exists || TAKE_VARIABLES.includes(subcommand)));
  const typed = program === 'tofu' && subcommand !== command.subcommand ? variableFlags(command) : [];
  return [
    ...files.map(({ path }) => `-var-file=${path}`),
    ...typed,
    ...(subcommand === 'init' ? own.backendArguments : []),
    ...(subcommand === 'init' && call.statesAreInPlace ? ['-force-copy'] : []),
  ];
}

function valuesToDecrypt({ earlyVariables, plan }: Call): Settings {
  if (!earlyVariables || !plan) return {};
  // Which ephemeral variables an encrypted plan wants cannot be read from it.
  if (!plan.content) return { ...earlyVariables.ofEncryption, ...earlyVariables.ephemeral };
  const { strings } = plan.content;
  return Object.fromEntries(
    Object.entries(earlyVariables.ofEncryption).map(([name, value]) => [name, strings[name] ?? value]),
  );
}

/**
 * OpenTofu needs its passphrase to apply a saved plan. A whole file will not do: older versions reject any, and newer
 * ones refuse a value that differs from the plan's.
 */
const variablesForPlan = (call: Call): Variables =>
  Object.fromEntries(Object.entries(valuesToDecrypt(call)).map(([name, value]) => [`TF_VAR_${name}`, value]));

export function variablesFor(call: Call): Variables {
  const { command, program, workspace, workspaceFrom, invocation } = call;
  const { subcommand, alias = subcommand } = command;
  const others = program === 'terragrunt' ? [...TAKE_VARIABLES, 'init'] : (STEPS_AROUND[subcommand] ?? []);
  const supply = {
    // Terraform selects, creates and deletes workspaces only while the variable is unset.
    workspace: workspaceFrom === 'identity' && namedWorkspace(command) === undefined ? workspace : undefined,
    arguments: {
      ...Object.fromEntries(others.map((each) => [each, argumentsFor(each, call)])),
      [alias]: argumentsFor(subcommand, call),
    },
  };
  return {
    ...suppliedVariables(supply, call.env),
    ...variablesForPlan(call),
    TF_DATA_DIR: call.dataFolder,
    ...(invocation && { [INVOCATION_VARIABLE]: JSON.stringify(invocation), [UNIT_VARIABLE]: undefined }),
    // Of its two variables, ours may be in the one that wins.
    ...(invocation?.hasAuthCommand ? withoutAuthCommand(call.env) : {}),
  };
}
