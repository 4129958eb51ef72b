// Plans one member's visit to one layer.

import { askingOnce } from '../../batch/failed-sign-ins.js';
import type { Part } from '../../batch/jobs/job.js';
import { chooseMatch, separateData } from '../../batch/matching.js';
import type { Scope } from '../../batch/scope.js';
import { isTfauthError, type TfauthError } from '../../errors.js';
import { sessionIn } from '../../resolver/derived-session.js';
import { createCountReader, hasCounts } from '../../terraform/cli/counts.js';
import type { Layer } from '../../terraform/states/layers.js';
import { planVisit, type Visit } from '../visit.js';
import type { BatchMember } from './members.js';
import type { ComponentRun } from './run.js';

function asOneOfEach(visit: Visit): Visit {
  const { need, run, learnState, readState } = visit;
  return {
    ...visit,
    need: { ...need, isOfEach: true },
    run: (child, confirmed) => askingOnce(need, () => run(child, confirmed)),
    learnState: learnState && ((child, confirmed) => askingOnce(need, () => learnState(child, confirmed))),
    readState: readState && ((child, confirmed) => askingOnce(need, () => readState(child, confirmed))),
  };
}

/** What a run that has failed has printed is what it meant to do, and not what it did. 2 is a plan with changes. */
export function counting({ command, run }: Visit): Part['run'] {
  if (!command || !hasCounts(command)) return run;
  return async (child, confirmed) => {
    const { take, counts } = createCountReader(command);
    const exit = await run({ ...child, watch: take }, confirmed);
    const hasWorked = exit.status === 0 || (exit.status === 2 && command.subcommand === 'plan');
    return hasWorked ? { ...exit, counts: counts() } : exit;
  };
}

function chooseInLayer(
  scope: Scope,
  { flags }: ComponentRun,
  { name, names }: BatchMember,
): ReturnType<typeof chooseMatch> {
  const { session, choose } = scope;
  if (!name) return Promise.resolve({ session, hops: [] });
  return flags.each ? chooseMatch(scope, name) : choose(session, names);
}

/** Under `--each`, a fault in the member's chain stops no other, and so is returned. */
export async function planLayer(
  outer: Scope,
  run: ComponentRun,
  member: BatchMember,
  layer: Layer,
  args: string[],
): Promise<Visit | { fault: TfauthError }> {
  const { program, flags } = run;
  const chosen = await chooseInLayer({ ...outer, session: await sessionIn(outer.session, layer.path) }, run, member);
  if ('fault' in chosen) return chosen;
  const scope = { ...outer, session: chosen.session };
  const variables = { ...scope.variables, ...(flags.each ? separateData(scope, chosen.hops) : {}) };
  const visit = await planVisit({ ...scope, variables }, program, chosen.hops, args).catch((error) => {
    if (isTfauthError(error) && layer.name) error.hop ??= `layer ${layer.name}`;
    throw error;
  });
  const counted = { ...visit, run: counting(visit) };
  return flags.each ? asOneOfEach(counted) : counted;
}
