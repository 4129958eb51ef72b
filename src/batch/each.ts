// One program, run once for each identity that matches.

import { environmentWith } from '../system/environment.js';
import { hasDetailedStatus } from '../terraform/cli/subcommands.js';
import type { Batch } from './batch.js';
import { type Job, type Part, runJobs } from './jobs.js';
import { matchIdentities, separateData } from './matching.js';
import { isOwnDenial, type Need } from './needs.js';
import { type ProgramRun, startProgram } from './program.js';
import { needOfRun } from './run-need.js';
import { type Scope, scopeOfMany } from './scope.js';

export interface EachRun extends Omit<ProgramRun, 'hops'> {
  each: string;
  parallel?: number;
  /** The words that do the same for one identity. */
  wordsFor(name: string): string[];
}

async function planIdentity(scope: Scope, each: EachRun, identity: string): Promise<{ need: Need; job: Job }> {
  const { hops } = await scope.choose(scope.session, [identity]);
  const options = { ...each.options, variables: { ...each.options?.variables, ...separateData(scope, hops) } };
  const run = { ...each, hops, options };
  const part: Part = {
    run: (child, confirmed) => startProgram(scope, { ...run, options: { ...options, child } }, confirmed),
  };
  const resume = (): string => scope.commandLine(each.wordsFor(identity), scope.session.config.cwd);
  return {
    need: { ...(await needOfRun(scope, run)), tolerates: isOwnDenial },
    job: { identity, parts: [part], resume },
  };
}

export async function eachBatch(outer: Scope, each: EachRun): Promise<Batch> {
  const { scope, names } = await matchIdentities(scopeOfMany(outer), each.each);
  const planned: { need: Need; job: Job }[] = [];
  for (const name of names) planned.push(await planIdentity(scope, each, name));
  const jobs = planned.map(({ job }) => job);
  const { env, log } = scope.session;
  const detailed = hasDetailedStatus(each.line, environmentWith(env, scope.variables));
  return {
    needs: planned.map(({ need }) => need),
    outline: names.map((name) => `${each.action}  (as ${name})`),
    run: (confirmed) => runJobs(jobs, { parallel: each.parallel ?? 1, detailed, confirmed }, log),
  };
}
