// A step such as `auth exec`, which starts as it would in a process of its own: in its folder, with its variables.

import { type Batch, runBatch } from '../../batch/batch.js';
import type { Need } from '../../batch/needs.js';
import { type ProcessState, withProcessState } from '../../batch/process-state.js';
import { needOf, requireFolder } from '../../batch/program.js';
import type { Scope } from '../../batch/scope.js';
import { isOffWord } from '../../config/choice.js';
import { hasStacks } from '../../config/whole-files.js';
import { isMissingFile, isTfauthError } from '../../errors.js';
import type { ChildExit } from '../../run/process/child.js';
import { environmentWith } from '../../system/environment.js';
import { isFolder } from '../../system/files.js';
import { posixLine } from '../../text/quote.js';
import { chooseIdentities } from '../choose.js';
import { type Invocation, planInvocation } from '../command.js';
import type { RootLine } from '../commands/root.js';
import type { Context, Step } from '../context.js';
import { readLine } from '../read-line.js';
import { startSession } from '../start.js';
import { environmentOfStep } from './inheritance.js';

export interface StepContext extends Context {
  readonly step: Step;
}

interface StepInvocation extends Invocation {
  /** The step's identities, where the line takes them. */
  readonly passed: string[] | undefined;
}

const actionOf = ({ words }: RootLine): string => posixLine(['tfauth', ...words]);

const stateOf = ({ startFolder, inherited }: Context): ProcessState => ({ cwd: startFolder, env: inherited });

/** Without stacks, a stack's name is an identity's. */
function identityOfStep({ scope: { identity, stack, session } }: Step): string[] | undefined {
  return identity ?? (stack === undefined || hasStacks(session.config) ? undefined : [stack]);
}

/** The step's `identity` and its caller's `--yes` become options, as if the line had them. */
async function readStep(root: RootLine, context: StepContext): Promise<StepInvocation> {
  const invocation = await readLine(root, context);
  const { command, line } = invocation;
  const choosing = command.stepIdentity && ['identity', ...(command.stepIdentity.unless ?? [])];
  const takesIdentity = choosing?.every((option) => line.options[option] === undefined) && !line.wantsHelp;
  const passed = takesIdentity ? identityOfStep(context.step) : undefined;
  const options = {
    ...line.options,
    ...(passed && { identity: passed }),
    ...(context.step.scope.yes && { yes: true }),
  };
  return { ...invocation, line: { ...line, options }, passed };
}

/** A program may go on to run Terraform, so it is confirmed, unless the command's own needs say what to confirm. */
async function needsOfPassed(invocation: StepInvocation, own: Need[], action: string): Promise<Need[]> {
  const { command, line, context, passed } = invocation;
  const ahead = command.stepIdentity?.ahead;
  if (!context.step || !passed || passed.every(isOffWord) || ahead === 'nothing') return [];
  const started = await startSession({ ...context, step: { ...context.step, isTrial: true } });
  const interaction = context.step.scope.dryRun ? undefined : 'if-present';
  const { session, hops } = await chooseIdentities(started, passed, { interaction });
  const asker = { session, yes: line.options.yes === true };
  if (ahead === 'sign-in') return hops.map((hop) => needOf(asker, { hops: [hop], action, changes: false }));
  return [needOf(asker, { hops, action, changes: !own.some(({ mustConfirm }) => mustConfirm) && 'maybe' })];
}

/** No needs are known yet, if the error may be gone when the step's turn comes. */
function unlessLasting(error: unknown, { early, dryRun, session }: Scope): Need[] {
  const mayBeDiscovered = session.discoveries.length > 0 && isTfauthError(error, 'config');
  const mayPass = mayBeDiscovered || isMissingFile(error) || isTfauthError(error, 'sign-in', 'not-found');
  if (early ? mayPass : dryRun && mayBeDiscovered) return [];
  throw error;
}

/** An earlier step may make the role or the token that a sign-in lacks, but cannot undo a provider's denial. */
const mayBeMended = (error: unknown): boolean =>
  isTfauthError(error) && !(error.code === 'denied' && error.hop?.startsWith('provider'));

/** With `hasFolder` false the trial is in another folder, which tells only whom the step gives the line. */
async function needsByTrial(root: RootLine, context: StepContext, hasFolder: boolean): Promise<Need[]> {
  const { scope } = context.step;
  const invocation = await readStep(root, context);
  const planned = hasFolder || invocation.line.fault ? planInvocation(invocation) : undefined;
  const own = (await planned?.then(({ needs }) => needs).catch((error) => unlessLasting(error, scope))) ?? [];
  const tolerant = scope.early ? own.map((need) => ({ ...need, tolerates: mayBeMended })) : own;
  const needs = [...(await needsOfPassed(invocation, own, actionOf(root))), ...tolerant];
  const state = { cwd: process.cwd(), env: environmentWith(process.env) };
  return needs.map((need) => ({ ...need, state }));
}

function needsAhead(root: RootLine, context: StepContext): Promise<Need[]> {
  const { scope } = context.step;
  const hasFolder = isFolder(context.startFolder);
  const startFolder = hasFolder ? context.startFolder : scope.session.written.cwd;
  const trial = { ...context, startFolder, step: { ...context.step, isTrial: true } };
  return withProcessState(stateOf(trial), () => needsByTrial(root, trial, hasFolder)).catch((error) =>
    isMissingFile(error) ? unlessLasting(error, scope) : Promise.reject(error),
  );
}

/** The line is read anew, since the steps before it may have changed its configuration or made its program. */
async function runStep(root: RootLine, given: StepContext, confirmed: readonly string[]): Promise<ChildExit> {
  const context = { ...given, step: { ...given.step, scope: { ...given.step.scope, early: false } } };
  const invocation = await readStep(root, context);
  const batch = await planInvocation(invocation);
  const mayAsk = invocation.command.stepIdentity?.ahead === 'confirmation';
  const passed = mayAsk ? await needsOfPassed(invocation, batch.needs, actionOf(root)) : [];
  return runBatch({ ...batch, needs: [...passed, ...batch.needs] }, confirmed);
}

export async function planAfresh(root: RootLine, shared: StepContext): Promise<Batch> {
  const context = { ...shared, inherited: environmentOfStep(shared.step.scope) };
  return {
    needs: await needsAhead(root, context),
    outline: [actionOf(root)],
    run(confirmed) {
      requireFolder(context.startFolder);
      return withProcessState(stateOf(context), () => runStep(root, context, confirmed));
    },
  };
}
