// Plans one command for many layers, many identities, or both.

import { posix } from 'node:path';
import type { Batch } from '../batch/batch.js';
import { askingOnce } from '../batch/failed-sign-ins.js';
import { failingPart, type Job, type Part, runJobs } from '../batch/jobs.js';
import { chooseMatch, matchIdentities, namingOfMatch, separateData } from '../batch/matching.js';
import type { BatchExit, Way } from '../batch/rest.js';
import type { Resume } from '../batch/resume.js';
import { type Chosen, type Scope, scopeOfMany } from '../batch/scope.js';
import { isTfauthError, TfauthError } from '../errors.js';
import { sessionIn } from '../resolver/derived-session.js';
import { type Environment, environmentWith } from '../system/environment.js';
import { withSlashes } from '../system/paths.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { isOn } from '../terraform/cli/flags.js';
import { hasDetailedStatus } from '../terraform/cli/subcommands.js';
import { flagWith, identityWords } from '../terraform/guard/pasted-line.js';
import { refused } from '../terraform/guard/protection.js';
import { bindingsOf } from '../terraform/ownership/bindings.js';
import { findLayers, type Layer } from '../terraform/states/layers.js';
import { posixLine } from '../text/quote.js';
import type { ComponentFlags } from './arguments.js';
import { belongsToOthers } from './folders.js';
import { checkFileIsIn } from './helmfile/component.js';
import { learnStates } from './learn-states.js';
import { withOtherLayers } from './other-layers.js';
import type { ComponentProgram } from './programs.js';
import { planVisit, type Visit } from './visit.js';

export interface ComponentRun {
  program: ComponentProgram;
  flags: ComponentFlags;
  args: string[];
  /** Goes on with the command as it was typed. The `words` are flags of ours, in place of its own. */
  resume(resume: Resume): Way;
}

interface PlannedJob extends Job {
  /** Its parts, unless it could not be planned. */
  visits: (Part & Visit)[];
}

function checkApproval({ program, flags, args }: ComponentRun, env: Environment): void {
  if (program.name !== 'terraform' || (flags.parallel ?? 1) === 1) return;
  const command = readCommand(['terraform', ...args], env);
  const isApproved = isOn(command, 'auto-approve') || command.operands.length > 0;
  if (isApproved || !['apply', 'destroy'].includes(command.subcommand)) return;
  throw new TfauthError('usage', 'parallel runs cannot ask for approval', {
    hint: 'Add -auto-approve, or drop --parallel.',
  });
}

function orderedLayers(cwd: string, { program, flags, args }: ComponentRun): Layer[] {
  const found = findLayers(cwd, program.isLayer);
  if (found.length === 0) {
    throw new TfauthError('usage', `there is no layer below ${cwd}`, {
      hint: 'A layer has a backend block, or a name that starts with a digit. For this folder itself, drop --all.',
    });
  }
  const layers = program.destroys(args, {}) ? found.toReversed() : found;
  if (flags.from === undefined) return layers;
  const first = posix.normalize(withSlashes(flags.from)).replace(/\/$/, '');
  const from = layers.findIndex(({ name }) => name === first);
  if (from >= 0) return layers.slice(from);
  throw new TfauthError('usage', `there is no layer "${flags.from}"`, {
    hint: `The layers are: ${layers.map(({ name }) => name).join(', ')}`,
  });
}

function asOneOfEach({ need, outline, run, learnState }: Visit): Visit {
  return {
    need: { ...need, isOfEach: true },
    outline,
    run: (child, confirmed) => askingOnce(need, () => run(child, confirmed)),
    learnState: learnState && ((confirmed) => askingOnce(need, () => learnState(confirmed))),
  };
}

async function planLayer(outer: Scope, run: ComponentRun, { session, hops }: Chosen, layer: Layer): Promise<Visit> {
  const scope = { ...outer, session };
  const variables = { ...scope.variables, ...(run.flags.each ? separateData(scope, hops) : {}) };
  const visit = await planVisit({ ...scope, variables }, run.program, hops, run.args).catch((error) => {
    if (isTfauthError(error) && layer.name) error.hop ??= `layer ${layer.name}`;
    throw error;
  });
  return run.flags.each ? asOneOfEach(visit) : visit;
}

function resumeFrom(scope: Scope, { flags }: ComponentRun, names: string[], { label = flags.from }: Part): Resume {
  const [name] = names;
  const match = flags.each && name ? namingOfMatch(scope, name) : undefined;
  const from = label ? flagWith('--from', label) : [];
  const changes = [match?.change, posixLine(from)].filter(Boolean);
  return {
    words: [...(match?.words ?? identityWords(name ? names : ['false'])), ...(flags.all ? ['--all'] : []), ...from],
    instruction: `repeat your command with ${changes.join(' and ')}`,
    obstacle: match?.obstacle,
  };
}

async function chooseInLayer(scope: Scope, { flags }: ComponentRun, names: string[]): ReturnType<typeof chooseMatch> {
  const { session, choose } = scope;
  const [name] = names;
  if (!name) return { session, hops: [] };
  return flags.each ? chooseMatch(scope, name) : choose(session, names);
}

async function planJob(scope: Scope, run: ComponentRun, names: string[], layers: Layer[]): Promise<PlannedJob> {
  const [name] = names;
  const job = {
    identity: name ?? 'no identity',
    resume: (part: Part) => run.resume(resumeFrom(scope, run, names, part)),
  };
  const visits: PlannedJob['visits'] = [];
  for (const layer of layers) {
    const session = await sessionIn(scope.session, layer.path);
    if (name && belongsToOthers(session, name)) continue;
    const chosen = await chooseInLayer({ ...scope, session }, run, names);
    if ('fault' in chosen) return { ...job, parts: [failingPart(chosen.fault)], visits: [] };
    visits.push({ ...(await planLayer(scope, run, chosen, layer)), label: layer.name });
  }
  return { ...job, parts: visits, visits };
}

/** An identity with no `terraform` block, beside some that have one, only leads to others and is no environment. */
function environmentsAmong({ session }: Scope, { program }: ComponentRun, names: string[]): string[] {
  const bound = bindingsOf(session.config)
    .map(({ name }) => name)
    .filter((name) => names.includes(name));
  if (program.name !== 'terraform' || bound.length === 0 || bound.length === names.length) return names;
  const others = names.filter((name) => !bound.includes(name));
  session.log.info(`leaving out the identities that have no terraform block: ${others.join(', ')}`);
  return bound;
}

async function planJobs(outer: Scope, run: ComponentRun, chosen: string[], layers: Layer[]): Promise<PlannedJob[]> {
  if (!run.flags.each) return [await planJob(outer, run, chosen, layers)];
  const { scope, names, unlisted } = await matchIdentities(outer, run.flags.each);
  const jobs: PlannedJob[] = [];
  for (const name of environmentsAmong(scope, run, names)) jobs.push(await planJob(scope, run, [name], layers));
  return [...jobs, ...unlisted.map((job) => ({ ...job, visits: [] }))];
}

export async function planMany(scope: Scope, run: ComponentRun, chosen: string[]): Promise<Batch> {
  const { program, flags, args } = run;
  const { config, log } = scope.session;
  const env = environmentWith(scope.session.env, scope.variables);
  checkApproval(run, env);
  const layers = flags.all ? orderedLayers(config.cwd, run) : [{ name: '', path: config.cwd }];
  if (flags.all && program.name === 'helmfile') for (const { path } of layers) checkFileIsIn(path, args, env);
  const jobs = (await planJobs(scopeOfMany(scope), run, chosen, layers)).filter(({ parts }) => parts.length > 0);
  if (jobs.length === 0) {
    throw refused({
      message: `all that is in ${config.cwd} belongs to other identities than ${flags.each ?? chosen[0]}`,
      hint: 'Choose another identity or folder.',
    });
  }
  const visits = jobs.flatMap((job) => job.visits);
  const parallel = flags.each ? (flags.parallel ?? 1) : undefined;
  const detailed = hasDetailedStatus([program.name, ...args], env);
  const needs = visits.map(({ need }) => need);
  async function start(confirmed: readonly string[]): Promise<BatchExit> {
    const learnt = await learnStates(
      jobs.map((job) => job.visits),
      confirmed,
      log,
    );
    return 'status' in learnt ? learnt : runJobs(jobs, { parallel, detailed, confirmed, failedAhead: learnt }, scope);
  }
  return {
    needs: flags.all ? await withOtherLayers(needs, scope.session) : needs,
    outline: visits.map(({ outline }) => outline),
    run: start,
  };
}
