// The guard's one decision. It is pure: every way of starting Terraform ends here with the same plain data.

import type { Variables } from '../../system/environment.js';
import { isOn } from '../cli/flags.js';
import { changesSomething, describeCommand, isStateless, namedWorkspace } from '../cli/subcommands.js';
import type { Claim } from '../ownership/claims.js';
import { allowsWorkspace } from '../ownership/workspaces.js';
import type { Call } from './call.js';
import { describeMissingFiles } from './missing-files.js';
import { confirmationFor, type Doubt, type Question } from './protection.js';
import {
  checkBackend,
  checkFiles,
  checkFolder,
  checkInit,
  checkPlan,
  checkProgram,
  checkStack,
  checkWorkspace,
  describeUnseen,
  type Parties,
  type Refusal,
} from './refusals.js';
import { checkBackendConfig, doubtsOfSharing } from './shared-state.js';
import { variablesFor } from './supply.js';
import { checkOtherFolders, checkUnitIsKnown, terragruntWarnings } from './terragrunt/checks.js';
import { checkUnsaved } from './unsaved/check.js';

/** How to start the program. Its typed arguments are never changed; ours travel in the variables. */
export interface Start {
  variables: Variables;
  /** The arguments of a call that has to succeed first. */
  before?: string[];
  /** For `init`: the workspace that it needs, and the arguments that create it should it be missing, unless none may. */
  create?: { workspace: string; args?: string[]; mayAsk: boolean };
  /** For a dependency's `output`: a workspace that it would create, should that be missing. */
  onlyIn?: string;
  /** Whether it holds the state's lock, which it would leave behind if it died. */
  locksState?: boolean;
}

export interface Approval {
  question?: Question;
  warnings: string[];
  doubts: Doubt[];
  start: Start;
}

export type Decision = { refusal: Refusal } | Approval;

function checkWorkspaces(parties: Parties, call: Call): Refusal | undefined {
  const { command, program, workspace, workspaceFrom, hostedWorkspace = workspace } = call;
  const { subcommand } = command;
  const named = namedWorkspace(command);
  // A workspace can be deleted only from another one.
  const leaves = subcommand === 'workspace select' && named === 'default';
  // Without a shim to create a missing workspace, `init` in `default` is the only way to reach a new backend.
  const prepares = subcommand === 'init' && workspace === 'default';
  // `init` and `workspace` must work in a forbidden workspace, or nobody could leave it. Terragrunt's selection lies in
  // its cache, where it cannot be seen from here.
  const usesSelected =
    !/^(?:init|workspace)/.test(subcommand) && !(program === 'terragrunt' && workspace === 'default');
  const checked = workspaceFrom === 'variable' ? !prepares : usesSelected;
  const used = allowsWorkspace(parties.own, workspace) ? workspace : hostedWorkspace;
  return (
    (checked ? checkWorkspace(parties, used, workspaceFrom) : undefined) ??
    (named === undefined || leaves ? undefined : checkWorkspace(parties, named, 'named'))
  );
}

function refusalOf(parties: Parties, call: Call): Refusal | undefined {
  const { command, program, unit } = call;
  // Terragrunt may create a bucket even for a command that touches no state.
  if (isStateless(command)) return checkOtherFolders(parties, call);
  if (unit?.isOthers) return undefined;
  const checks = [
    checkUnitIsKnown,
    checkStack,
    checkFolder,
    checkOtherFolders,
    checkProgram,
    checkWorkspaces,
    checkFiles,
    checkPlan,
  ];
  // Terragrunt's own folder has no backend. The Terraform that it starts is checked in its turn.
  if (program !== 'terragrunt') checks.push(command.subcommand === 'init' ? checkInit : checkBackend);
  return checks.map((check) => check(parties, call)).find(Boolean);
}

const readsOutputs = ({ unit, component }: Call): boolean => Boolean(unit?.readsOutputs || component?.readsOutputs);

function stepsAround({ own }: Parties, call: Call): Omit<Start, 'variables'> {
  const { command, workspace, workspaceFrom, selected } = call;
  const { subcommand, chdir } = command;
  const workspaceCall = (...args: string[]): string[] => [...(chdir ? [`-chdir=${chdir}`] : []), 'workspace', ...args];
  if (subcommand === 'workspace delete') {
    const isCurrent = namedWorkspace(command) === selected && workspaceFrom !== 'variable';
    return isCurrent && allowsWorkspace(own, selected) ? { before: workspaceCall('select', 'default') } : {};
  }
  if (['selected', 'block'].includes(workspaceFrom) || workspace === 'default' || isStateless(command)) return {};
  if (readsOutputs(call))
    return subcommand === 'init' ? { create: { workspace, mayAsk: false } } : { onlyIn: workspace };
  if (subcommand !== 'init' || !allowsWorkspace(own, workspace)) return {};
  return { create: { workspace, args: workspaceCall('new', workspace), mayAsk: isOn(command, 'input') !== false } };
}

/**
 * Where a backend has no other workspace, `init` creates the one that it is given. A dependency is therefore initialised
 * in `default`, except in the backends that would create that one too.
 */
const initializesInDefault = (call: Call): boolean =>
  readsOutputs(call) &&
  call.command.subcommand === 'init' &&
  ['s3', 'local'].includes(call.configured?.type ?? 'local');

function startOf(parties: Parties, call: Call): Start {
  const variables = variablesFor(call);
  if (initializesInDefault(call)) return { variables: { ...variables, TF_WORKSPACE: 'default' } };
  return call.program === 'terragrunt' ? { variables } : { variables, ...stepsAround(parties, call) };
}

function fileWarnings({ own }: Parties, call: Call): string[] {
  const { plan, program } = call;
  if (program === 'terragrunt') return [];
  if (plan) {
    const unknown = plan.exists && !plan.content && !plan.record;
    return unknown
      ? [
          `cannot tell whether the plan ${plan.typed} is for ${own.name}: it is encrypted, damaged or of an unknown form, and was not made here`,
        ]
      : [];
  }
  return describeMissingFiles(call, own.name).map((fault) => `${fault}; where that is right, mark it "optional: true"`);
}

function backendWarnings({ own }: Parties, { command, plan, configured, recorded }: Call): string[] {
  const { type, signsInBy = [] } = plan?.content?.backend ?? configured ?? recorded ?? {};
  return isStateless(command) || signsInBy.length === 0
    ? []
    : [
        `the ${type} backend signs in by its own ${signsInBy.join(' and ')}, so it may not be ${own.name} who reads and writes the state`,
      ];
}

/** `claims` are those of the identities that have a `terraform` block; `own` is the chosen one's, or an empty one. */
export function decide(claims: Claim[], own: Claim, call: Call): Decision {
  const parties = { own, all: claims };
  const { state, early, shownFrom = '' } = call;
  const conflicts = early ? [] : (state?.conflicts ?? []);
  const refusal =
    refusalOf(parties, call) ?? checkBackendConfig(conflicts, shownFrom) ?? (early ? undefined : checkUnsaved(call));
  if (refusal) return { refusal };
  const risky = changesSomething(call.command) ? call.unconfirmed : [];
  const confirmation = confirmationFor(risky, describeCommand(call.program, call.command), {
    mustConfirm: call.direct,
    hasTerminal: call.hasTerminal,
  });
  if ('refusal' in confirmation) return confirmation;
  return {
    question: confirmation.question,
    warnings: [
      ...(call.unseenFile ? [describeUnseen(call.unseenFile)] : []),
      ...fileWarnings(parties, call),
      ...backendWarnings(parties, call),
      ...terragruntWarnings(parties, call),
      ...confirmation.warnings,
    ],
    doubts: doubtsOfSharing(conflicts, shownFrom),
    start: startOf(parties, call),
  };
}
