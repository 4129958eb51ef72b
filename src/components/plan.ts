// Turns `terraform …` or `helmfile …` into a batch: which identities, in which folders, in which order.

import { posix } from 'node:path';
import type { Batch, Scope } from '../batch/batch.js';
import type { Job, Part } from '../batch/jobs.js';
import { runJobs } from '../batch/jobs.js';
import { matchIdentities, separateData } from '../batch/matching.js';
import { planLater } from '../batch/program.js';
import { isOffWord, PICK } from '../config/choice.js';
import { hasStacks } from '../config/whole-files.js';
import { isTfauthError, TfauthError } from '../errors.js';
import { sessionIn } from '../resolver/folder-session.js';
import { environmentWith } from '../system/environment.js';
import { ownVariable, withSlashes } from '../system/paths.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { hasDetailedStatus, isOn } from '../terraform/cli/subcommands.js';
import { refused } from '../terraform/guard/protection.js';
import { bindingsOf } from '../terraform/ownership/bindings.js';
import type { ComponentArguments, ComponentFlags } from './arguments.js';
import { identityWords, namedIdentities } from './arguments.js';
import { atmosBatch } from './atmos.js';
import type { Layer } from './folders.js';
import { belongsToOthers, findLayers, findTarget } from './folders.js';
import type { ComponentProgram } from './programs.js';
import type { Visit } from './visit.js';
import { planVisit } from './visit.js';

interface ComponentRun {
  scope: Scope;
  program: ComponentProgram;
  flags: ComponentFlags;
  args: string[];
  /** The command as it was typed, with these flags of ours in place of its own. */
  resume(flags: string[]): string;
}

function orderedLayers({ scope, program, flags, args }: ComponentRun): Layer[] {
  const { cwd } = scope.session.config;
  const layers = findLayers(cwd, program);
  if (layers.length === 0) {
    throw new TfauthError('usage', `there is no layer below ${cwd}`, {
      hint: 'A layer has a backend block, or a name that starts with a digit. For this folder itself, drop --all.',
    });
  }
  if (program.destroys(args)) layers.reverse();
  const from =
    flags.from === undefined
      ? 0
      : layers.findIndex(({ name }) => name === posix.normalize(withSlashes(flags.from ?? '')).replace(/\/$/, ''));
  if (from >= 0) return layers.slice(from);
  throw new TfauthError('usage', `there is no layer "${flags.from}"`, {
    hint: `The layers are: ${layers.map(({ name }) => name).join(', ')}`,
  });
}

async function planJob(run: ComponentRun, names: string[], layers: Layer[]): Promise<{ job: Job; visits: Visit[] }> {
  const { scope, program, flags, args } = run;
  const identity = names[0] ?? 'no identity';
  const [parts, visits]: [Part[], Visit[]] = [[], []];
  for (const { name: label, path } of layers) {
    const session = await sessionIn(scope.session, path);
    if (names[0] && belongsToOthers(session, names[0])) continue;
    const hops = names[0] ? await scope.choose(session, names) : [];
    const variables = { ...scope.variables, ...(flags.each ? separateData({ ...scope, session }, hops) : {}) };
    const visit = await planVisit({ ...scope, session, variables }, program, hops, args).catch((error) => {
      if (isTfauthError(error) && label) error.hop ??= `layer ${label}`;
      throw error;
    });
    visit.need.optional = Boolean(flags.each);
    visits.push(visit);
    parts.push({ label, run: visit.run });
  }
  const resume = ({ label }: Part): string =>
    run.resume([...identityWords(names[0] ? names : ['false']), ...(label ? ['--all', '--from', label] : [])]);
  return { job: { identity, parts, resume }, visits };
}

/** An identity that only leads to others has no environment to plan for. */
async function environmentsMatching({ scope, program }: ComponentRun, pattern: string): Promise<string[]> {
  const names = await matchIdentities(scope, pattern);
  const bound = bindingsOf(scope.session.config)
    .map(({ name }) => name)
    .filter((name) => names.includes(name));
  if (program.name !== 'terraform' || bound.length === 0 || bound.length === names.length) return names;
  scope.session.log.info(
    `leaving out the identities that have no terraform block: ${names.filter((name) => !bound.includes(name)).join(', ')}`,
  );
  return bound;
}

async function planMany(run: ComponentRun, chosen: string[]): Promise<Batch> {
  const { scope, program, flags, args } = run;
  const { config, log } = scope.session;
  const env = environmentWith(scope.session.env, scope.variables);
  const command = program.name === 'terraform' ? readCommand(['terraform', ...args], env) : undefined;
  const wouldAsk =
    command &&
    /^(?:apply|destroy)$/.test(command.subcommand) &&
    !isOn(command, 'auto-approve') &&
    command.operands.length === 0;
  if (wouldAsk && (flags.parallel ?? 1) > 1)
    throw new TfauthError('usage', 'parallel runs cannot ask for approval', {
      hint: 'Add -auto-approve, or drop --parallel.',
    });

  const layers = flags.all ? orderedLayers(run) : [{ name: '', path: config.cwd }];
  const [jobs, visits]: [Job[], Visit[]] = [[], []];
  for (const names of flags.each ? (await environmentsMatching(run, flags.each)).map((name) => [name]) : [chosen]) {
    const planned = await planJob(run, names, layers);
    if (planned.visits.length > 0) jobs.push(planned.job);
    visits.push(...planned.visits);
  }
  if (jobs.length === 0)
    throw refused({
      message: `all that is in ${config.cwd} belongs to other identities than ${flags.each ?? chosen[0]}`,
      hint: 'Choose another identity or folder.',
    });
  const options = {
    parallel: flags.each ? (flags.parallel ?? 1) : undefined,
    detailed: hasDetailedStatus([program.name, ...args], env),
  };
  return {
    needs: visits.map(({ need }) => need),
    outline: visits.map(({ outline }) => outline),
    run: () => runJobs(jobs, options, log),
  };
}

function underStacks(scope: Scope, name: string, { flags, words, trailing }: ComponentArguments): Promise<Batch> {
  if (flags.from)
    throw new TfauthError('usage', 'in a project with stacks, Atmos decides the order, so --from does not apply', {
      hint: 'Drop it.',
    });
  const stack = scope.stack ?? flags.stack;
  const own = [...(flags.all ? ['--all'] : []), ...(stack ? ['-s', stack] : [])];
  return atmosBatch(scope, [name, ...words, ...own, ...(trailing.length > 0 ? ['--', ...trailing] : [])], flags);
}

export async function planComponents(
  outer: Scope,
  program: ComponentProgram,
  typed: ComponentArguments,
): Promise<Batch> {
  const { flags, words, trailing } = typed;
  if (hasStacks(outer.session.config)) return underStacks(outer, program.name, typed);
  if (program.name === 'terraform' && words[0] === 'backend')
    return (await import('./backend.js')).planBackend(outer, { ...typed, words: words.slice(1) });
  const at = words.findIndex((word) => !word.startsWith('-'));
  const spelled = words[at] === 'deploy' ? words.toSpliced(at, 1, ...program.deploy) : words;
  const target = await findTarget(outer.session.config, program, spelled, Boolean(flags.all));
  if (target.missing && !outer.early) throw target.missing;

  const session = target.missing ? outer.session : await sessionIn(outer.session, target.folder);
  if (hasStacks(session.config))
    return underStacks({ ...outer, session }, program.name, { ...typed, words: target.words });
  const scope = { ...outer, session };
  const named = namedIdentities(scope, flags);
  const isOff = (named ?? [ownVariable(session.env, 'IDENTITY') ?? PICK]).every(isOffWord);
  const hops = flags.each || isOff ? [] : await scope.choose(session, named);
  // An earlier step may yet make the folder.
  if (target.missing)
    return planLater(outer, hops, `${program.name} ${spelled.join(' ')}`, (later) =>
      planComponents(later, program, typed),
    );

  const args = [...target.words, ...trailing];
  if (!flags.all && !flags.each) {
    const { need, outline, run } = await planVisit(scope, program, hops, args);
    return { needs: [need], outline: [outline], run: () => run({}) };
  }
  const resume = (own: string[]): string =>
    outer.commandLine(
      [
        program.name,
        ...words,
        ...own,
        ...(scope.yes ? ['--yes'] : []),
        ...(trailing.length > 0 ? ['--', ...trailing] : []),
      ],
      outer.session.config.cwd,
    );
  const names = hops
    .filter((hop, index) => index < (named?.length ?? 1) || !hop.common.required)
    .map(({ name }) => name);
  return planMany({ scope, program, flags, args, resume }, names);
}
