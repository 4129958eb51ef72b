// The batch that runs any one program, as an identity or as nobody.

import { isOffWord } from '../config/choice.js';
import { TfauthError } from '../errors.js';
import { configuredVariables, type Hop } from '../resolver/chain.js';
import { checkCompatible } from '../run/identities.js';
import type { RunOptions } from '../run/plan.js';
import type { ChildExit, CommandLine } from '../run/process/child.js';
import { runAs } from '../run/run.js';
import { runUntouched } from '../run/untouched.js';
import { environmentWith } from '../system/environment.js';
import { isFolder, realPath } from '../system/files.js';
import { findPrograms } from '../system/programs.js';
import { valuesOf } from '../terraform/cli/flags.js';
import { changesSomething } from '../terraform/cli/subcommands.js';
import type { Review } from '../terraform/guard/guard.js';
import { noteLeftIn } from '../terraform/guard/unsaved/advice.js';
import { mayLeaveUnsaved } from '../terraform/guard/unsaved/check.js';
import { protectionOf } from '../terraform/ownership/bindings.js';
import { hasUnsaved } from '../terraform/ownership/unsaved-records.js';
import { type Batch, runBatch } from './batch.js';
import type { Need } from './needs.js';
import { planOutputOf } from './plan-files.js';
import type { Scope } from './scope.js';

export interface ProgramRun {
  line: CommandLine;
  /** None leaves the inherited environment as it is. */
  hops: Hop[];
  /** What it does, for a question and for `--dry-run`. */
  action: string;
  /** `maybe` is for a script, or a program that we know nothing about. */
  changes: boolean | 'maybe';
  options?: RunOptions;
}

export const namesOfHops = (hops: Hop[]): string =>
  hops.flatMap(({ name }) => (isOffWord(name) ? [] : name)).join(', ') || 'no identity';

export function requireProgram(
  name: string,
  { session, variables }: Scope,
  hops: Hop[],
  hint = 'Install it, or correct PATH.',
): string {
  const env = environmentWith(session.env, variables, configuredVariables(hops));
  const [path] = findPrograms(name, env, session.config.cwd);
  if (path) return path;
  throw new TfauthError('not-found', `${name}: command not found`, { hint });
}

export function requireFolder(folder: string): void {
  if (isFolder(folder)) return;
  throw new TfauthError('config', `the folder ${folder} does not exist`, { hint: 'Check working_directory.' });
}

type Asker = Pick<Scope, 'session' | 'yes'>;

export function needOf({ session, yes }: Asker, { hops, action, changes, options }: Omit<ProgramRun, 'line'>): Need {
  checkCompatible(hops, options?.static ? 'static' : 'server');
  const protections = changes && !yes ? hops.flatMap(({ name }) => protectionOf(session.config, name)) : [];
  return { session, hops, protections, action, mustConfirm: changes === true, runsScript: changes === 'maybe' };
}

/** The guard knows whether a call changes state, and who is protected in its folder. */
export function needOfCall(
  { session, yes }: Asker,
  { hops, action }: Pick<ProgramRun, 'hops' | 'action'>,
  { call }: Review,
  changes = changesSomething(call.command),
): Need {
  return { session, hops, protections: changes && !yes ? call.unconfirmed : [], action, mustConfirm: true };
}

/** For a call that Terraform itself will get. */
export function needOfTerraform(scope: Scope, run: Pick<ProgramRun, 'hops' | 'action'>, review: Review): Need {
  const { changedStates, yes } = scope;
  const { state, program, command, unsaved } = review.call;
  const terraformState = state && { ...state, changedStates, yes };
  const applying = mayLeaveUnsaved(command) && { appliesIn: review.module, unsaved };
  const appliesPlan = command.subcommand === 'apply' && command.operands.length > 0;
  const converges = mayLeaveUnsaved(command) && !appliesPlan && valuesOf(command.flags, 'replace').length === 0;
  return {
    ...needOfCall(scope, run, review),
    ...applying,
    terraformState,
    runsScript: program === 'terragrunt',
    appliesPlan,
    writesPlan: planOutputOf(command, review.module),
    mayRepeat: converges || !changesSomething(command),
  };
}

export async function startProgram(
  { session, inherited, yes, variables: outer, changedStates, region }: Scope,
  { hops, line, options = {} }: Pick<ProgramRun, 'hops' | 'line' | 'options'>,
  confirmed: readonly string[],
): Promise<ChildExit> {
  const child = { cwd: session.config.cwd, ...options.child };
  const variables = { ...outer, ...options.variables };
  requireFolder(child.cwd);
  const earlier = { confirmed: yes ? ('all' as const) : confirmed, told: confirmed, changedStates };
  const hadUnsaved = hasUnsaved(child.cwd);
  const exit = await (hops.length > 0
    ? runAs(session, hops, line, { region, ...options, variables, child, ...earlier })
    : runUntouched(line, environmentWith(inherited, variables, { PWD: child.cwd }), session.log, child));
  // The guard does not see a Terraform that has no identity, or that passes no shim.
  if (!hadUnsaved && hasUnsaved(child.cwd)) noteLeftIn(realPath(child.cwd), session.env);
  return exit;
}

export function programBatch(scope: Scope, run: ProgramRun): Batch {
  return {
    needs: [needOf(scope, run)],
    outline: [`${run.action}  (as ${namesOfHops(run.hops)})`],
    run: (confirmed) => startProgram(scope, run, confirmed),
  };
}

/** For what can be planned only once the steps before it have run. Its likely identities are signed in and confirmed now. */
export function planLater(scope: Scope, hops: Hop[], action: string, plan: (scope: Scope) => Promise<Batch>): Batch {
  return {
    needs: [needOf(scope, { hops, action, changes: 'maybe' })],
    outline: [`${action}  (as ${namesOfHops(hops)})`],
    run: async (confirmed) => runBatch(await plan({ ...scope, early: false }), confirmed),
  };
}
