// One program, run once for each identity that matches.

import { environmentWith } from '../system/environment.js';
import { hasDetailedStatus } from '../terraform/cli/subcommands.js';
import type { Batch } from './batch.js';
import { askingOnce } from './failed-sign-ins.js';
import { failingPart, type Job, type Part, turnsOf } from './jobs/job.js';
import { runJobs } from './jobs/run.js';
import { chooseMatch, matchIdentities, namingOfMatch, separateData } from './matching.js';
import type { Need } from './needs.js';
import { checkPlanFiles } from './plan-files.js';
import { type ProgramRun, startProgram } from './program.js';
import type { Way } from './rest.js';
import { wayOf } from './resume.js';
import { needOfRun } from './run-need.js';
import { type Scope, scopeOfMany } from './scope.js';

export interface EachRun extends Omit<ProgramRun, 'hops'> {
  each: string;
  parallel?: number;
  /** The words that do the same, with these flags to choose one identity. */
  wordsFor(choice: string[]): string[];
}

async function planIdentity(scope: Scope, each: EachRun, identity: string): Promise<{ need?: Need; job: Job }> {
  function resume(): Way {
    const { words, change, obstacle } = namingOfMatch(scope, identity);
    return wayOf(scope, { words: each.wordsFor(words), instruction: `repeat your command with ${change}`, obstacle });
  }
  const chosen = await chooseMatch(scope, identity, each.options?.static ? 'static' : 'server');
  if ('fault' in chosen) return { job: { identity, parts: [failingPart(chosen.fault)], resume } };
  const { session, hops } = chosen;
  const own = { ...scope, session };
  const options = { ...each.options, variables: { ...each.options?.variables, ...separateData(own, hops) } };
  const run = { ...each, hops, options };
  const need = { ...(await needOfRun(own, run)), isOfEach: true };
  const part: Part = {
    need,
    run: (child, confirmed) =>
      askingOnce(need, () => startProgram(own, { ...run, options: { ...options, child } }, confirmed)),
  };
  return { need, job: { identity, parts: [part], resume } };
}

export async function eachBatch(outer: Scope, each: EachRun): Promise<Batch> {
  const { scope, names, unlisted } = await matchIdentities(scopeOfMany(outer), each.each);
  const planned: { need?: Need; job: Job }[] = [];
  for (const name of names) planned.push(await planIdentity(scope, each, name));
  const jobs = [...planned.map(({ job }) => job), ...unlisted];
  const { env } = scope.session;
  const detailed = hasDetailedStatus(each.line, environmentWith(env, scope.variables));
  const needs = planned.flatMap(({ need }) => need ?? []);
  checkPlanFiles(needs);
  return {
    needs,
    outline: names.map((name) => `${each.action}  (as ${name})`),
    run: (confirmed) =>
      runJobs(turnsOf(jobs), { atOnce: each.parallel ?? 1, isOfEach: true, detailed }, scope, confirmed),
  };
}
