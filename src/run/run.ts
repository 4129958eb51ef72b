import { basename } from 'node:path';
import { EXIT_CODES, isTfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import { hasTerminal } from '../terminal/streams.js';
import { moduleFiles } from '../terraform/files/module.js';
import { checkEnvironment } from '../terraform/guard/defaults.js';
import { askToConfirm, type Question, questionFor, unconfirmed } from '../terraform/guard/protection.js';
import { reportUnsaved } from '../terraform/guard/unsaved/advice.js';
import { protectionOf } from '../terraform/ownership/bindings.js';
import { isOpen } from '../terraform/ownership/placeholders.js';
import type { Container } from './container/plan.js';
import { recordRun } from './history.js';
import { type SignedInIdentity, signInAll } from './identities.js';
import { type PlannedRun, planRun, type RunOptions } from './plan.js';
import type { ChildExit, CommandLine } from './process/child.js';
import type { ApprovedCall, Calls, PendingCall } from './shims/calls.js';
import { startChild } from './start-child.js';

interface GuardedRun extends PlannedRun {
  /** Undefined where nothing is Terraform and nothing is guarded, so that such a run need not load the guard. */
  readonly calls: Calls | undefined;
  /** Given where the program is Terraform. */
  readonly call: PendingCall | undefined;
  readonly container?: Container;
}

/** A wrapper in a folder whose code chooses its own credentials gets shims, so that the person is told of that. */
async function withShimsForBlocks(run: PlannedRun): Promise<PlannedRun> {
  if (run.direct || run.needsShims || moduleFiles(run.cwd, true).length === 0) return run;
  const { choosesCredentials } = await import('../terraform/providers/folder.js');
  return choosesCredentials(run.cwd, run.env) ? { ...run, needsShims: true } : run;
}

/** Throws if the program is a Terraform that the guard refuses. */
async function startGuard(run: PlannedRun): Promise<GuardedRun> {
  const { session, hops, options, cwd, env, direct } = run;
  if (!direct && !run.needsShims) return { ...run, calls: undefined, call: undefined };
  const { createCalls } = await import('./shims/calls.js');
  const calls = createCalls(session, hops, run.guarded || direct ? options : { ...options, changedStates: undefined });
  if (!direct) return { ...run, calls, call: undefined };
  const [name, ...args] = run.line;
  return { ...run, calls, call: await calls.review({ name, args, cwd, env, direct, hasTerminal: hasTerminal() }) };
}

async function prepare(session: Session, hops: Hop[], line: CommandLine, options: RunOptions): Promise<GuardedRun> {
  if (!options.container) return startGuard(await withShimsForBlocks(planRun(session, hops, line, options)));
  const { planContainer } = await import('./container/plan.js');
  return { ...(await planContainer(session, hops, line, options)), calls: undefined, call: undefined };
}

/** The guard has seen the variables of a direct call already. */
function checkVariables({ session, hops, defaults, cwd, direct }: GuardedRun): void {
  if (!direct) checkEnvironment(session, hops, defaults, cwd);
}

/** A person may do anything in a shell, so its protected identities are confirmed on the way in. */
function questionForShell({ session, hops, options }: GuardedRun): Question | undefined {
  if (!options.shell) return undefined;
  const protections = hops.flatMap(({ name }) => protectionOf(session.config, name));
  return questionFor(unconfirmed(protections, options.confirmed ?? []), 'a shell', true, session.env);
}

async function confirm(
  { calls, call }: GuardedRun,
  identities: SignedInIdentity[],
  question: Question | undefined,
): Promise<ApprovedCall | undefined> {
  if (question) await (calls ? calls.askOnce(question, askToConfirm) : askToConfirm(question));
  return call?.approve(identities, askToConfirm);
}

async function record(run: GuardedRun, identities: SignedInIdentity[], status: number): Promise<void> {
  const { session, hops, line, time, cwd, defaults, env, call } = run;
  if (call) return call.finish(identities, status);
  const hasOwnWorkspace = defaults.binding.workspace && !defaults.objection && !isOpen(env.TF_WORKSPACE ?? '');
  const workspace = (hasOwnWorkspace && env.TF_WORKSPACE) || null;
  const facts = { time, folder: cwd, workspace, program: basename(line[0]), subcommand: null, status };
  recordRun(session, hops, identities, facts);
}

/** Runs a command as the given identities. It does not start unless all are signed in and every guard is content. */
export async function runAs(session: Session, hops: Hop[], line: CommandLine, options: RunOptions): Promise<ChildExit> {
  const run = await prepare(session, hops, line, options);
  let identities: SignedInIdentity[] = [];
  try {
    checkVariables(run);
    const question = run.container?.question ?? questionForShell(run);
    identities = await signInAll(session, hops, { interaction: 'if-present', minTtl: options.minTtl });
    const approved = await confirm(run, identities, question);
    const exit = await startChild({ ...run, identities, approved });
    await record(run, identities, exit.status);
    // A batch says so itself, when it ends.
    if (!options.changedStates) reportUnsaved(session.log);
    return { ...exit, refused: run.calls?.hasRefused() };
  } catch (error) {
    if (isTfauthError(error, 'denied')) await record(run, identities, EXIT_CODES.denied);
    throw error;
  }
}
