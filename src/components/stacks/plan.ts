// Turns `terraform …` into a batch, in a project with stacks.

import type { Batch } from '../../batch/batch.js';
import type { Scope } from '../../batch/scope.js';
import { TfauthError } from '../../errors.js';
import { componentNames } from '../../stacks/find.js';
import { posixLine } from '../../text/quote.js';
import type { ComponentArguments } from '../arguments.js';
import { commandOf, PROGRAMS } from '../programs.js';
import { namedBesideAll, planAlone, planInStacks, planStackCommand } from './batches.js';
import { readStackLine } from './command-line.js';
import { planGenerate } from './generate.js';
import { type StackCommand, startPlanning } from './planning.js';
import { planComponentVisit } from './visit.js';

async function planNow(scope: Scope, typed: ComponentArguments): Promise<Batch> {
  const { flags, words, trailing } = typed;
  const planning = await startPlanning(scope, flags);
  if (words[0] === 'generate') return planGenerate(planning, 'terraform', flags, words.slice(1));
  // This is Atmos's older spelling.
  if (words[0] === 'varfile') return planGenerate(planning, 'terraform', flags, words);

  const line = readStackLine(words, trailing, Boolean(flags.all), planning.stacks.settings);
  const { subcommand, unknown, operands } = commandOf(line.args);
  if (unknown)
    throw new TfauthError('usage', 'terraform has no such subcommand', {
      hint: 'For usage, run: tfauth help terraform',
    });
  const isAboutNone = ['', 'version', 'login', 'logout'].includes(subcommand);
  if (isAboutNone && !flags.all && (subcommand !== 'version' || !line.component))
    return planAlone(scope, PROGRAMS.terraform, [...words, ...trailing]);
  if (flags.all && operands[0] && componentNames(planning.stacks, { type: 'terraform' }).includes(operands[0]))
    throw namedBesideAll(operands[0]);
  const visit: StackCommand['visit'] = (within, component, args) =>
    planComponentVisit(within, component, { args, skipsInit: line.skipsInit });
  return planStackCommand(planning, typed, { program: PROGRAMS.terraform, args: line.args, visit }, line.component);
}

export const planTerraformInStacks = (scope: Scope, typed: ComponentArguments): Promise<Batch> =>
  planInStacks(scope, (within) => planNow(within, typed), posixLine(['terraform', ...typed.words]));
