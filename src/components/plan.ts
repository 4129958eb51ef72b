// Turns `terraform …` or `helmfile …` into a batch: which identities, in which folder.

import type { Batch } from '../batch/batch.js';
import { planLater } from '../batch/program.js';
import type { Way } from '../batch/rest.js';
import { type Resume, wayOf } from '../batch/resume.js';
import type { Chosen, Scope } from '../batch/scope.js';
import { isOffWord, PICK } from '../config/choice.js';
import { isLeftToAtmos } from '../config/stacks.js';
import { hasStacks } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import { sessionIn } from '../resolver/derived-session.js';
import { environmentWith } from '../system/environment.js';
import { ownVariable } from '../system/paths.js';
import {
  afterDashes,
  type ComponentArguments,
  type ComponentFlags,
  DEFAULT_BRANCH,
  helmfileFlagsIn,
  layerFlagIn,
  namedIdentities,
  scopeFlags,
} from './arguments.js';
import { atmosBatch } from './atmos.js';
import { findTarget } from './folders.js';
import { checkFileIsIn } from './helmfile/component.js';
import { checkOwnsStack } from './ownership.js';
import { type ComponentProgram, withDeploySpelledOut } from './programs.js';
import { checkForUnits } from './terragrunt.js';
import { planVisit } from './visit.js';

async function underAtmos(scope: Scope, name: string, { flags, words, trailing }: ComponentArguments): Promise<Batch> {
  const flag = layerFlagIn(flags);
  if (flag) {
    throw new TfauthError('usage', `Atmos runs the components of this project, so ${flag} does not apply`, {
      hint: 'Drop it, or set stacks.engine: tfauth.',
    });
  }
  const stack = scope.stack ?? flags.stack;
  const own = [...helmfileFlagsIn(flags), ...(flags.all ? ['--all'] : []), ...(stack ? ['-s', stack] : [])];
  const batch = await atmosBatch(scope, [name, ...words, ...own, ...afterDashes(trailing)], flags);
  const meant = stack ?? scope.session.env.ATMOS_STACK;
  if (meant) for (const need of batch.needs) checkOwnsStack(need, meant);
  return batch;
}

async function underStacks(scope: Scope, name: ComponentProgram['name'], typed: ComponentArguments): Promise<Batch> {
  const { session, variables } = scope;
  if (await isLeftToAtmos(session.config, environmentWith(session.env, variables)))
    return underAtmos(scope, name, typed);
  if (name === 'helmfile') return (await import('./stacks/helmfile/plan.js')).planHelmfileInStacks(scope, typed);
  return (await import('./stacks/plan.js')).planTerraformInStacks(scope, typed);
}

function checkHasNoFlagOfStacks(flags: ComponentFlags): void {
  const [spelling] = helmfileFlagsIn(flags).map((word) => word.split('=', 1)[0]);
  if (spelling)
    throw new TfauthError('usage', `${spelling} is for a project with stacks, and this has none`, { hint: 'Drop it.' });
}

/** Nobody under `--each`, which chooses for itself, and where tfauth is switched off. */
async function chooseForTarget(scope: Scope, flags: ComponentFlags): Promise<Chosen> {
  const { session } = scope;
  const named = namedIdentities(scope, flags);
  const isOff = (named ?? [ownVariable(session.env, 'IDENTITY') ?? PICK]).every(isOffWord);
  return flags.each || isOff ? { session, hops: [] } : scope.choose(session, named);
}

export async function planComponents(
  outer: Scope,
  program: ComponentProgram,
  typed: ComponentArguments,
): Promise<Batch> {
  const { flags, words, trailing } = typed;
  if (hasStacks(outer.session.config)) return underStacks(outer, program.name, typed);
  const spelled = withDeploySpelledOut(program, words);
  const target = await findTarget(outer.session.config, program, spelled, Boolean(flags.all), trailing);
  if (target.missing) {
    if (flags.changed === DEFAULT_BRANCH) target.missing.hint += ' To compare with a branch, write --changed=BRANCH.';
    // An earlier step may yet make the folder.
    if (!outer.early) throw target.missing;
    const { session, hops } = await chooseForTarget(outer, flags);
    const action = `${program.name} ${spelled.join(' ')}`;
    return planLater({ ...outer, session }, hops, action, (later) => planComponents(later, program, typed));
  }

  const there = { ...outer, session: await sessionIn(outer.session, target.folder) };
  if (hasStacks(there.session.config)) return underStacks(there, program.name, { ...typed, words: target.words });
  checkHasNoFlagOfStacks(flags);
  const args = [...target.words, ...trailing];
  if (program.name === 'terraform') await checkForUnits(there, flags, args, outer.session.config.cwd);
  else if (target.isComponent && !flags.all)
    checkFileIsIn(target.folder, args, environmentWith(there.session.env, there.variables));
  const { session, hops } = await chooseForTarget(there, flags);
  const scope = { ...there, session };
  if (!flags.all && !flags.each && !layerFlagIn(flags)) {
    const { need, outline, run } = await planVisit(scope, program, hops, args);
    return { needs: [need], outline: [outline], run: (confirmed) => run({}, confirmed) };
  }
  const kept = [...scopeFlags(scope), ...afterDashes(trailing)];
  const resume = (own: Resume): Way => wayOf(outer, { ...own, words: [program.name, ...words, ...own.words, ...kept] });
  const { planMany } = await import('./layers/plan.js');
  return planMany(scope, { program, flags, args, resume, from: outer.session.config.cwd }, hops);
}
