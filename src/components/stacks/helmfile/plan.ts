// Turns `helmfile …` into a batch, in a project with stacks.

import type { Batch } from '../../../batch/batch.js';
import type { Scope } from '../../../batch/scope.js';
import { posixLine } from '../../../text/quote.js';
import type { ComponentArguments } from '../../arguments.js';
import { PROGRAMS } from '../../programs.js';
import { namedBesideAll, planAlone, planInStacks, planStackCommand } from '../batches.js';
import { planGenerate } from '../generate.js';
import { type StackCommand, startPlanning } from '../planning.js';
import { checkClusterFlag, readHelmfileLine } from './command-line.js';
import { planHelmfileVisit } from './visit.js';

async function planNow(scope: Scope, typed: ComponentArguments): Promise<Batch> {
  const { flags, words } = typed;
  const planning = await startPlanning(scope, flags);
  if (words[0] === 'generate') return planGenerate(planning, 'helmfile', flags, words.slice(1));

  const { component, args, isAboutNone } = readHelmfileLine(typed);
  checkClusterFlag(flags, planning.stacks.settings);
  if (isAboutNone) return planAlone(scope, PROGRAMS.helmfile, args);
  if (flags.all && component !== undefined) throw namedBesideAll(component);
  const visit: StackCommand['visit'] = (within, each, own) => planHelmfileVisit(within, each, own, flags);
  return planStackCommand(planning, typed, { program: PROGRAMS.helmfile, args, visit }, component);
}

export const planHelmfileInStacks = (scope: Scope, typed: ComponentArguments): Promise<Batch> =>
  planInStacks(scope, (within) => planNow(within, typed), posixLine(['helmfile', ...typed.words]));
