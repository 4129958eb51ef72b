// The batch of running any one program, as an identity or as nobody.

import { isOffWord } from '../config/choice.js';
import { TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import { checkCompatible } from '../run/identities.js';
import type { RunOptions } from '../run/plan.js';
import type { ChildExit, CommandLine } from '../run/process/child.js';
import { runAs } from '../run/run.js';
import { runUntouched } from '../run/untouched.js';
import { environmentWith } from '../system/environment.js';
import { isFolder } from '../system/files.js';
import { findPrograms } from '../system/programs.js';
import { protectionOf } from '../terraform/ownership/bindings.js';
import type { Batch, Need, Scope } from './batch.js';
import { runBatch } from './batch.js';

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

export const namesOfHops = (hops: Hop[]): string => hops.map(({ name }) => name).join(', ') || 'no identity';

/** No identity, unless one is named. */
export async function chooseIfNamed({ session, choose }: Scope, typed: string[] | undefined): Promise<Hop[]> {
  return !typed || typed.every(isOffWord) ? [] : choose(session, typed);
}

export function requireProgram(
  name: string,
  { session, variables }: Scope,
  hops: Hop[],
  hint = 'Install it, or correct PATH.',
): string {
  const [path] = findPrograms(
    name,
    environmentWith(session.env, variables, configuredVariables(hops)),
    session.config.cwd,
  );
  if (path) return path;
  throw new TfauthError('not-found', `${name}: command not found`, { hint });
}

export function needOf({ session }: Scope, { hops, action, changes, options }: Omit<ProgramRun, 'line'>): Need {
  checkCompatible(hops, options?.static ? 'static' : 'server');
  const protections = changes ? hops.flatMap(({ name }) => protectionOf(session.config, name)) : [];
  return { session, hops, protections, action, mustConfirm: changes === true };
}

export function startProgram(
  scope: Scope,
  need: Need,
  line: CommandLine,
  options: RunOptions = {},
): Promise<ChildExit> {
  const { session, inherited } = scope;
  const child = { cwd: session.config.cwd, ...options.child };
  if (!isFolder(child.cwd))
    throw new TfauthError('config', `the folder ${child.cwd} does not exist`, { hint: 'Check working_directory.' });
  const variables = { ...scope.variables, ...options.variables };
  if (need.hops.length > 0)
    return runAs(session, need.hops, line, { ...options, variables, child, confirmed: need.confirmed ? 'all' : [] });
  return runUntouched(line, environmentWith(inherited, variables, { PWD: child.cwd }), session.log, child);
}

export function programBatch(scope: Scope, run: ProgramRun): Batch {
  const need = needOf(scope, run);
  return {
    needs: [need],
    outline: [`${run.action}  (as ${namesOfHops(run.hops)})`],
    run: () => startProgram(scope, need, run.line, run.options),
  };
}

/** For what can be planned only once the steps before it have run. Its identities are signed in and confirmed now. */
export function planLater(scope: Scope, hops: Hop[], action: string, plan: (scope: Scope) => Promise<Batch>): Batch {
  const need = needOf(scope, { hops, action, changes: 'maybe' });
  const run = async (): Promise<ChildExit> => runBatch(await plan({ ...scope, early: false }), { yes: need.confirmed });
  return { needs: [need], outline: [`${action}  (as ${namesOfHops(hops)})`], run };
}
