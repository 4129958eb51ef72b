// One program, run once for each identity that matches.

import { planRun } from '../run/plan.js';
import { previewCall } from '../run/preview.js';
import type { ChildOptions } from '../run/process/child.js';
import { environmentWith } from '../system/environment.js';
import { programOf } from '../terraform/cli/command-line.js';
import { changesSomething, hasDetailedStatus } from '../terraform/cli/subcommands.js';
import type { Batch, Need, Scope } from './batch.js';
import type { Job } from './jobs.js';
import { runJobs } from './jobs.js';
import { matchIdentities, separateData } from './matching.js';
import type { ProgramRun } from './program.js';
import { needOf, requireProgram, startProgram } from './program.js';

export interface EachRun extends Omit<ProgramRun, 'hops'> {
  each: string;
  parallel?: number;
  /** The words that do the same for one identity. */
  wordsFor(name: string): string[];
}

export async function eachBatch(scope: Scope, { each, parallel = 1, wordsFor, ...run }: EachRun): Promise<Batch> {
  const { session } = scope;
  const { line, options } = run;
  const [needs, jobs]: [Need[], Job[]] = [[], []];
  for (const identity of await matchIdentities(scope, each)) {
    const hops = await scope.choose(session, [identity]);
    const variables = { ...options?.variables, ...separateData(scope, hops) };
    const path = requireProgram(line[0], scope, hops);
    const need = { ...needOf(scope, { ...run, hops }), optional: true };
    if (programOf(path)) {
      const { call } = await previewCall(planRun(session, hops, [path, ...line.slice(1)], { variables }), false);
      Object.assign(need, { protections: changesSomething(call.command) ? call.unconfirmed : [], mustConfirm: true });
    }
    needs.push(need);
    const part = { run: (child: ChildOptions) => startProgram(scope, need, line, { ...options, variables, child }) };
    jobs.push({ identity, parts: [part], resume: () => scope.commandLine(wordsFor(identity), session.config.cwd) });
  }
  const detailed = hasDetailedStatus(line, environmentWith(session.env, scope.variables));
  return {
    needs,
    outline: jobs.map(({ identity }) => `${run.action}  (as ${identity})`),
    run: () => runJobs(jobs, { parallel, detailed }, session.log),
  };
}
