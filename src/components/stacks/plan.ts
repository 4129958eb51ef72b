// Turns `terraform …` into a batch, in a project with stacks.

import { type Batch, runBatch } from '../../batch/batch.js';
import { planLater, programBatch, requireProgram } from '../../batch/program.js';
import type { Way } from '../../batch/rest.js';
import { type Resume, wayOf } from '../../batch/resume.js';
import { type Scope, scopeOfMany } from '../../batch/scope.js';
import { TfauthError } from '../../errors.js';
import { endedWith } from '../../run/process/child.js';
import { type Component, titleOf } from '../../stacks/components/component.js';
import { componentNames, findEntry } from '../../stacks/find.js';
import { MissingModule } from '../../stacks/terraform/requirements.js';
import { flagWith } from '../../terraform/guard/pasted-line.js';
import { reportUnsaved } from '../../terraform/guard/unsaved/advice.js';
import { posixLine } from '../../text/quote.js';
import { afterDashes, type ComponentArguments, layerFlagIn } from '../arguments.js';
import { chooseExecutable } from '../executable.js';
import { planMany } from '../layers/plan.js';
import { commandOf, PROGRAMS } from '../programs.js';
import { readStackLine, type StackLine } from './command-line.js';
import { planGenerate, readGenerateLine } from './generate.js';
import { stackLayout } from './layout.js';
import { componentNamed, type StackPlanning, startPlanning } from './planning.js';
import { planComponentVisit, withOtherComponents } from './visit.js';

const usage = (message: string, hint: string): TfauthError => new TfauthError('usage', message, { hint });

function skipping({ session }: Scope, component: Component): Batch {
  const note = `${titleOf(component)} is not enabled, and is skipped`;
  async function run(): ReturnType<Batch['run']> {
    session.log.info(note);
    return endedWith(0);
  }
  return { needs: [], outline: [note], run };
}

async function planOne(planning: StackPlanning, component: Component, line: StackLine): Promise<Batch> {
  const { scope, stacks } = planning;
  const visit = await planComponentVisit({ ...planning, scope: scopeOfMany(scope) }, component, line);
  return {
    needs: [...withOtherComponents([visit.need], stacks), ...(visit.reads ?? [])],
    outline: [visit.outline],
    async run(confirmed) {
      const exit = await visit.run({}, confirmed);
      // A workflow says so itself, when it ends.
      if (!scope.changedStates) reportUnsaved(scope.session.log);
      return exit;
    },
  };
}

function planSeveral(
  planning: StackPlanning,
  typed: ComponentArguments,
  line: StackLine,
  only?: Component,
): Promise<Batch> {
  const { scope, stacks, stack, named } = planning;
  const { flags, words, trailing } = typed;
  const kept = [
    ...(stack ? flagWith('--stack', stack, '-s') : []),
    ...(scope.yes ? ['--yes'] : []),
    ...afterDashes(trailing),
  ];
  const resume = (own: Resume): Way => wayOf(scope, { ...own, words: ['terraform', ...words, ...own.words, ...kept] });
  const isNarrowed = stack !== undefined || named !== undefined;
  const run = {
    program: PROGRAMS.terraform,
    flags,
    args: line.args,
    from: scope.session.config.cwd,
    isNarrowed,
    resume,
  };
  const entry = only && findEntry(stacks, only);
  return planMany(scope, run, [], stackLayout(planning, line.skipsInit, entry));
}

/** As `terraform version`, which is about no component. */
async function planAlone(scope: Scope, args: string[]): Promise<Batch> {
  const { name, hint } = await chooseExecutable('terraform', scope, []);
  const line: [string, ...string[]] = [requireProgram(name, scope, [], hint), ...args];
  return programBatch(scope, { line, hops: [], action: posixLine([name, ...args]), changes: false });
}

async function planNow(scope: Scope, typed: ComponentArguments): Promise<Batch> {
  const { flags, words, trailing } = typed;
  const planning = await startPlanning(scope, flags);
  const generate = readGenerateLine(words);
  if (generate && (flags.all || layerFlagIn(flags)))
    throw usage('generate is for one component', 'Name it, with -s STACK.');
  if (generate) return planGenerate(planning, componentNamed(planning, 'terraform', generate.component), generate);

  const line = readStackLine(words, trailing, Boolean(flags.all), planning.stacks.settings);
  const { subcommand, unknown, operands } = commandOf(line.args);
  if (unknown) throw usage('terraform has no such subcommand', 'For usage, run: tfauth help terraform');
  const isAboutNone = ['', 'version', 'login', 'logout'].includes(subcommand);
  if (isAboutNone && !flags.all && (subcommand !== 'version' || !line.component))
    return planAlone(scope, [...words, ...trailing]);
  if (flags.all && operands[0] && componentNames(planning.stacks, { type: 'terraform' }).includes(operands[0]))
    throw usage(`--all is for every component, and ${operands[0]} is named too`, 'Drop one of the two.');
  if (flags.all) return planSeveral(planning, typed, line);
  const component = componentNamed(planning, 'terraform', line.component);
  if (!component.isEnabled) return skipping(scope, component);
  return layerFlagIn(flags) ? planSeveral(planning, typed, line, component) : planOne(planning, component, line);
}

/** Earlier steps may write a manifest or fetch a component, so a step is planned again in its turn. */
export async function planInStacks(
  scope: Scope,
  plan: (scope: Scope) => Promise<Batch>,
  action: string,
): Promise<Batch> {
  if (!scope.early) return plan(scope);
  const again = async (confirmed: readonly string[]): ReturnType<Batch['run']> =>
    runBatch(await plan({ ...scope, early: false }), confirmed);
  try {
    return { ...(await plan(scope)), run: again };
  } catch (error) {
    if (!(error instanceof MissingModule)) throw error;
    return planLater(scope, [], action, plan);
  }
}

export function planTerraformInStacks(scope: Scope, typed: ComponentArguments): Promise<Batch> {
  if (typed.flags.each)
    throw usage(
      'in a project with stacks, each component has its own identity, so --each does not apply',
      'Use --all.',
    );
  return planInStacks(scope, (within) => planNow(within, typed), posixLine(['terraform', ...typed.words]));
}
