// Makes a batch of one program's command, for one component of a stack or for many.

import { type Batch, runBatch } from '../../batch/batch.js';
import { planLater, programBatch, requireProgram } from '../../batch/program.js';
import type { Way } from '../../batch/rest.js';
import { type Resume, wayOf } from '../../batch/resume.js';
import { type Scope, scopeOfMany } from '../../batch/scope.js';
import { TfauthError } from '../../errors.js';
import { type ChildExit, endedBy, endedWith } from '../../run/process/child.js';
import { type Component, titleOf } from '../../stacks/components/component.js';
import { MissingModule } from '../../stacks/components/requirements.js';
import { findEntry } from '../../stacks/find.js';
import { flagWith } from '../../terraform/guard/pasted-line.js';
import { reportUnsaved } from '../../terraform/guard/unsaved/advice.js';
import { posixLine } from '../../text/quote.js';
import { afterDashes, type ComponentArguments, helmfileFlagsIn, layerFlagIn, scopeFlags } from '../arguments.js';
import { chooseExecutable } from '../executable.js';
import { planMany } from '../layers/plan.js';
import type { ComponentProgram } from '../programs.js';
import { stackLayout } from './layout.js';
import { componentNamed, type StackCommand, type StackPlanning } from './planning.js';
import { FetchInterrupted } from './sources/interrupt.js';
import { withOtherComponents } from './visit.js';

function skipping({ session }: Scope, component: Component): Batch {
  const note = `${titleOf(component)} is not enabled, and is skipped`;
  async function run(): ReturnType<Batch['run']> {
    session.log.info(note);
    return endedWith(0);
  }
  return { needs: [], outline: [note], run };
}

async function planOne(planning: StackPlanning, component: Component, command: StackCommand): Promise<Batch> {
  const { scope, stacks } = planning;
  const visit = await command.visit({ ...planning, scope: scopeOfMany(scope) }, component, command.args);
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
  command: StackCommand,
  only?: Component,
): Promise<Batch> {
  const { scope, stacks, stack, named } = planning;
  const { flags, words, trailing } = typed;
  const { program, args } = command;
  const kept = [
    ...(stack ? flagWith('--stack', stack, '-s') : []),
    ...helmfileFlagsIn(flags),
    ...scopeFlags(scope),
    ...afterDashes(trailing),
  ];
  const resume = (own: Resume): Way => wayOf(scope, { ...own, words: [program.name, ...words, ...own.words, ...kept] });
  const isNarrowed = stack !== undefined || named !== undefined;
  const run = {
    program,
    flags,
    args,
    from: scope.session.config.cwd,
    isNarrowed,
    resume,
  };
  const entry = only && findEntry(stacks, only);
  return planMany(scope, run, [], stackLayout(planning, command, entry));
}

/** `operand` is the component that the line names. */
export async function planStackCommand(
  planning: StackPlanning,
  typed: ComponentArguments,
  command: StackCommand,
  operand: string | undefined,
): Promise<Batch> {
  if (typed.flags.all) return planSeveral(planning, typed, command);
  const component = componentNamed(planning, command.program.name, operand);
  if (!component.isEnabled) return skipping(planning.scope, component);
  return layerFlagIn(typed.flags)
    ? planSeveral(planning, typed, command, component)
    : planOne(planning, component, command);
}

export const namedBesideAll = (operand: string): TfauthError =>
  new TfauthError('usage', `--all is for every component, and ${operand} is named too`, {
    hint: 'Drop one of the two.',
  });

/** As `terraform version`, which is about no component. */
export async function planAlone(scope: Scope, program: ComponentProgram, args: string[]): Promise<Batch> {
  const { name, hint } = await chooseExecutable(program.name, scope, []);
  const line: [string, ...string[]] = [requireProgram(name, scope, [], hint), ...args];
  return programBatch(scope, { line, hops: [], action: posixLine([name, ...args]), changes: false });
}

function endedByInterrupt(error: unknown): ChildExit {
  if (error instanceof FetchInterrupted) return endedBy(error.signal);
  throw error;
}

async function planInterruptibly(scope: Scope, plan: (scope: Scope) => Promise<Batch>): Promise<Batch> {
  try {
    const batch = await plan(scope);
    return { ...batch, run: (confirmed) => batch.run(confirmed).catch(endedByInterrupt) };
  } catch (error) {
    const exit = endedByInterrupt(error);
    return { needs: [], outline: [], run: async () => exit };
  }
}

/** Earlier steps may write a manifest or fetch a component, so a step is planned again in its turn. */
export async function planInStacks(
  scope: Scope,
  plan: (scope: Scope) => Promise<Batch>,
  action: string,
): Promise<Batch> {
  if (!scope.early) return planInterruptibly(scope, plan);
  const again = async (confirmed: readonly string[]): ReturnType<Batch['run']> =>
    runBatch(await planInterruptibly({ ...scope, early: false }, plan), confirmed);
  try {
    return { ...(await plan(scope)), run: again };
  } catch (error) {
    if (!(error instanceof MissingModule)) throw error;
    return planLater(scope, [], action, plan);
  }
}
