// What a command line says of saved plans.

import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { isOn, valuesOf } from '../../terraform/cli/flags.js';
import { commandOf } from '../programs.js';
import type { ComponentRun } from './run.js';

/** After any other flag that has no `=`, a word may be the value of a flag that we do not know. */
const SWITCH = /^--?(?:auto-approve|no-color|json|compact-warnings|destroy|refresh-only|concise|input|lock)$/;

export type PlanUse = { saves: true } | { applies: 'kept' } | { applies: 'typed'; typed: string };

const usage = (message: string, hint: string): TfauthError => new TfauthError('usage', message, { hint });

function typedPlanIn(args: string[]): string | undefined {
  const { subcommand, operands } = commandOf(args);
  const [typed] = subcommand === 'apply' ? operands : [];
  const before = typed === undefined ? '' : (args[args.lastIndexOf(typed) - 1] ?? '');
  return /^--?[\w-]+$/.test(before) && !SWITCH.test(before) ? undefined : typed;
}

export function planUseOf({ program, flags, args }: ComponentRun, env: Environment): PlanUse | undefined {
  if (program.name !== 'terraform') return undefined;
  const typed = typedPlanIn(args);
  if (flags.plans === undefined) return typed === undefined ? undefined : { applies: 'typed', typed };
  const command = commandOf(args, env);
  if (!['plan', 'apply'].includes(command.subcommand))
    throw usage('--plans is for plan and apply', 'To destroy, make the plans with plan -destroy, and apply those.');
  if (valuesOf(commandOf(args).flags, 'out').length > 0 || typed !== undefined)
    throw usage('--plans names the plan files itself', `Drop ${typed ?? '-out'}, or --plans.`);
  return command.subcommand === 'plan' ? { saves: true } : { applies: 'kept' };
}

export function checkApproval({ program, flags, args }: ComponentRun, env: Environment): void {
  if (program.name !== 'terraform' || (flags.parallel ?? 1) === 1 || flags.plans !== undefined) return;
  const command = commandOf(args, env);
  const isApproved = isOn(command, 'auto-approve') || command.operands.length > 0;
  if (isApproved || !['apply', 'destroy'].includes(command.subcommand)) return;
  throw usage('parallel runs cannot ask for approval', 'Add -auto-approve, or drop --parallel.');
}
