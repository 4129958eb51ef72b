// Plans one command for many layers, many identities, or both.

import { resolve } from 'node:path';
import { type Batch, runBatch } from '../../batch/batch.js';
import { type JobOptions, turnsOf } from '../../batch/jobs/job.js';
import { checkReport, writeReport } from '../../batch/jobs/report.js';
import { runJobs } from '../../batch/jobs/run.js';
import { checkPlanFiles } from '../../batch/plan-files.js';
import type { BatchExit } from '../../batch/rest.js';
import { type Scope, scopeOfMany } from '../../batch/scope.js';
import type { Hop } from '../../resolver/chain.js';
import { type Environment, environmentWith } from '../../system/environment.js';
import { STDERR, STDOUT } from '../../terminal/streams.js';
import { hasDetailedStatus } from '../../terraform/cli/subcommands.js';
import { checkAhead } from './checks-ahead.js';
import { planCourse } from './course.js';
import { FOLDER_LAYOUT } from './folder-layout.js';
import { planJobs, waitsOfParts } from './jobs.js';
import type { Layout } from './layout.js';
import { checkApproval, type PlanUse, planUseOf } from './plan-flags.js';
import { planFolderOf } from './plan-folder.js';
import type { ComponentRun } from './run.js';
import { createPlanSaver } from './saving-plans.js';

function optionsOf({ program, flags, args, from }: ComponentRun, env: Environment): JobOptions {
  return {
    atOnce: flags.parallel ?? 1,
    isOfEach: Boolean(flags.each),
    detailed: hasDetailedStatus([program.name, ...args], env),
    readsOnly: program.readsOnly(args, env),
    textOn: program.printsText(args, env) ? STDOUT : STDERR,
    report: flags.report && resolve(from, flags.report),
  };
}

async function planNow(
  outer: Scope,
  run: ComponentRun,
  hops: Hop[],
  use: PlanUse | undefined,
  layout: Layout,
): Promise<Batch & { warnings: string[] }> {
  const who = await layout.members(scopeOfMany(outer), run, hops);
  const course = await planCourse(who, run, use, layout);
  const saver = use && 'saves' in use ? createPlanSaver(planFolderOf(outer, run), run) : undefined;
  const planned = await planJobs(who, { run, course, layout, saver });
  const needs = [...planned.visits.values()].map(({ need }) => need);
  const reads = [...planned.visits.values()].flatMap((visit) => visit.reads ?? []);
  checkPlanFiles(needs);
  const env = environmentWith(outer.session.env, outer.variables);
  const options = { ...optionsOf(run, env), waitsFor: waitsOfParts(course, planned) };

  async function start(confirmed: readonly string[]): Promise<BatchExit> {
    const turns = turnsOf(planned.jobs);
    const ending = await checkAhead(turns, planned.checks, options, outer.session, confirmed);
    if (!ending) return runJobs(turns, options, outer, confirmed);
    // The report of an earlier run would otherwise pass for this one's.
    writeReport(turns, options);
    return ending;
  }

  const inOrder = course.keepsOrder ? [...planned.visits.keys()] : course.chosen;
  return {
    needs: [
      ...(run.flags.all || layout !== FOLDER_LAYOUT ? await layout.withOthers(needs, outer.session) : needs),
      ...reads,
    ],
    outline: inOrder.flatMap((node) => planned.visits.get(node)?.outline ?? []),
    run: (confirmed) => (saver ? saver.around(who.members, course.chosen, () => start(confirmed)) : start(confirmed)),
    warnings: course.warnings,
  };
}

export async function planMany(scope: Scope, run: ComponentRun, hops: Hop[], layout = FOLDER_LAYOUT): Promise<Batch> {
  const { flags, from } = run;
  const env = environmentWith(scope.session.env, scope.variables);
  const use = planUseOf(run, env);
  checkApproval(run, env);
  if (flags.report) checkReport(resolve(from, flags.report));
  // An earlier step may make the plans or change files, so all layers are checked now, and chosen in their turn.
  if (scope.early && (flags.changed !== undefined || (use && 'applies' in use))) {
    const ahead = await planNow(scope, { ...run, flags: { ...flags, changed: undefined } }, hops, undefined, layout);
    return {
      ...ahead,
      run: async (confirmed) => runBatch(await planMany({ ...scope, early: false }, run, hops, layout), confirmed),
    };
  }
  const { warnings, ...batch } = await planNow(scope, run, hops, use, layout);
  for (const warning of warnings) scope.session.log.warn(warning);
  return batch;
}
