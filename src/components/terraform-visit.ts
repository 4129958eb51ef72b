// Terraform in one folder as one identity: the checks beforehand, the `init` that it needs, and the call itself.

import { basename } from 'node:path';
import { startProgram } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import { TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { withoutPassword } from '../resolver/session.js';
import { planRun } from '../run/plan.js';
import { previewCall } from '../run/preview.js';
import { type ChildExit, type ChildOptions, type CommandLine, endedBy, endedWith } from '../run/process/child.js';
import { interruption } from '../run/process/interrupt.js';
import { capture } from '../system/capture.js';
import { createQueue } from '../system/turns.js';
import { programAt } from '../terraform/cli/command-line.js';
import { isStateless, variableFlags } from '../terraform/cli/subcommands.js';
import { unparsedFiles } from '../terraform/files/module.js';
import type { Call } from '../terraform/guard/call.js';
import type { Launch, Review } from '../terraform/guard/guard.js';
import { describeMissingFiles } from '../terraform/guard/missing-files.js';
import { refused } from '../terraform/guard/protection.js';
import { claimState } from '../terraform/guard/shared-state.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { posixLine } from '../text/quote.js';
import { needsInit, noteInit } from './needs-init.js';

/** Two `init`s at once could spoil the dependency lock file, and Terraform's plugin cache. */
const inTurn = createQueue();

/** Our reader may fail on valid HCL, so a file counts as broken only if Terraform's `fmt` fails on it too. */
async function checkSyntax({ session }: Scope, path: string): Promise<void> {
  const { cwd } = session.config;
  for (const file of unparsedFiles(cwd, programAt(path) === 'tofu')) {
    const args = ['fmt', '-write=false', '-list=false', '-no-color', basename(file)];
    const { status, stderr } = file.endsWith('.json')
      ? { status: 1, stderr: '' }
      : await capture({ program: path, args, cwd }, withoutPassword(session));
    const line = /line (\d+)/.exec(stderr)?.[1];
    if (status !== 0)
      throw new TfauthError('config', `${file}${line ? `:${line}` : ''} has a syntax error, so nothing was started`, {
        hint: 'For the details, run terraform fmt on it.',
      });
  }
}

function checkOwnFiles({ call }: Review, name: string): void {
  const [fault] = describeMissingFiles(call, name);
  if (fault) throw new TfauthError('config', fault, { hint: 'Create it, or mark it "optional: true".' });
}

function previewIn(
  { session, variables }: Scope,
  hops: Hop[],
  line: CommandLine,
  ahead: Pick<Launch, 'early' | 'wantsState'> = {},
): Promise<Review> {
  const options = { terraform: true, variables, child: { cwd: session.config.cwd } };
  return previewCall(planRun(session, hops, line, options), { ...ahead, initializes: line[1] !== 'init' });
}

/** The `init` that a call needs. The call's variables go with it in the environment, where a secret may have come from. */
function initFor(scope: Scope, [path, ...args]: CommandLine, { call, reconfigures }: Review): [Scope, CommandLine] {
  const kept = args.filter((word) => /^--?(?:no-color|input=.*)$/.test(word));
  const line: CommandLine = [path, 'init', ...kept, ...(reconfigures ? ['-reconfigure'] : [])];
  const passed = call.earlyVariables?.exist ? variableFlags(call.command) : [];
  if (passed.length === 0) return [scope, line];
  const TF_CLI_ARGS_init = [call.env.TF_CLI_ARGS_init, posixLine(passed)].filter(Boolean).join(' ');
  return [{ ...scope, variables: { ...scope.variables, TF_CLI_ARGS_init } }, line];
}

export async function checkTerraform(scope: Scope, hops: Hop[], line: CommandLine): Promise<Review> {
  const [path] = line;
  const { early, changedStates } = scope;
  const review = await previewIn(scope, hops, line, { early, wantsState: Boolean(changedStates) });
  const reviews = [review];
  if (needsInit(review, path)) {
    const [initScope, initLine] = initFor(scope, line, review);
    reviews.push(await previewIn(initScope, hops, initLine, { early }));
  }
  if (early) return review;
  for (const each of reviews) checkOwnFiles(each, leadOf(hops).name);
  if (!isStateless(review.call.command)) await checkSyntax(scope, path);
  return review;
}

/** Undefined where the folder needed none. */
async function initializeFor(
  scope: Scope,
  hops: Hop[],
  line: CommandLine,
  child: ChildOptions,
  confirmed: readonly string[],
): Promise<ChildExit | undefined> {
  const [path] = line;
  const review = await previewIn(scope, hops, line);
  if (!needsInit(review, path)) return undefined;
  const [initScope, initLine] = initFor(scope, line, review);
  const options = { terraform: true, child: { ...child, stdout: 'to-stderr' as const } };
  return inTurn(async () => {
    const exit = await startProgram(initScope, { hops, line: initLine, options }, confirmed);
    if (exit.status === 0) await noteInit(await previewIn(scope, hops, line), path);
    return exit;
  });
}

export async function runTerraform(
  scope: Scope,
  hops: Hop[],
  line: CommandLine,
  { command }: Call,
  child: ChildOptions,
  confirmed: readonly string[],
): Promise<ChildExit> {
  const [path] = line;
  const initialized = await initializeFor(scope, hops, line, child, confirmed);
  if (initialized && initialized.status !== 0) return initialized;
  const signal = interruption();
  if (signal) return endedBy(signal);
  const exit = await startProgram(scope, { hops, line, options: { terraform: true, child } }, confirmed);
  if (exit.status === 0 && command.subcommand === 'init' && !isStateless(command))
    await noteInit(await previewIn(scope, hops, [path, 'version', ...variableFlags(command)]), path);
  return exit;
}

/** `init` records the backend that it has evaluated. Throws if the batch changes that state from elsewhere too. */
export async function learnState(
  scope: Scope,
  hops: Hop[],
  line: CommandLine,
  confirmed: readonly string[],
): Promise<ChildExit> {
  const initialized = await initializeFor(scope, hops, line, {}, confirmed);
  if (initialized && initialized.status !== 0) return initialized;
  const { state } = (await previewIn(scope, hops, line, { wantsState: true })).call;
  const refusal = state && claimState(scope.changedStates ?? [], state, process.cwd());
  if (refusal) throw refused(refusal);
  return endedWith(0);
}
