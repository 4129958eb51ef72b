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
import { environmentWith, type Variables } from '../system/environment.js';
import { programAt, readCommand } from '../terraform/cli/command-line.js';
import { isStateless, variableFlags } from '../terraform/cli/subcommands.js';
import { unparsedFiles } from '../terraform/files/module.js';
import { STATE_HEAD_BYTES, type StateVersion, stateVersionIn } from '../terraform/files/state-version.js';
import type { Launch, Review } from '../terraform/guard/guard.js';
import { describeMissingFiles } from '../terraform/guard/missing-files.js';
import { refused } from '../terraform/guard/protection.js';
import { claimState } from '../terraform/guard/shared-state.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { posixLine } from '../text/quote.js';
import { needsInit, noteInit } from './needs-init.js';
import { withProviderCache } from './provider-cache/init.js';

/** A visit whose turn has come. */
export interface TerraformStart {
  scope: Scope;
  hops: Hop[];
  line: CommandLine;
  child: ChildOptions;
  confirmed: readonly string[];
}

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
  { session, variables, component, region }: Scope,
  hops: Hop[],
  line: CommandLine,
  ahead: Pick<Launch, 'early' | 'wantsState'> = {},
): Promise<Review> {
  const options = { terraform: true, component, variables, region, child: { cwd: session.config.cwd } };
  return previewCall(planRun(session, hops, line, options), { ...ahead, initializes: line[1] !== 'init' });
}

/** The `init` that a call needs. The call's variables go with it in the environment, where a secret may have come from. */
function initFor(scope: Scope, [path, ...args]: CommandLine, { call, reconfigures }: Review): [Scope, CommandLine] {
  const kept = args.filter((word) => /^--?(?:no-color|input=.*)$/.test(word));
  const line: CommandLine = [
    path,
    'init',
    ...kept,
    ...(reconfigures || call.component?.reconfigures ? ['-reconfigure'] : []),
  ];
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

function startWith({ scope, hops, line, child, confirmed }: TerraformStart, variables?: Variables): Promise<ChildExit> {
  return startProgram(
    scope,
    { hops, line, options: { terraform: true, component: scope.component, variables, child } },
    confirmed,
  );
}

function startInit(start: TerraformStart, { call, module }: Review): Promise<ChildExit> {
  const { program, command, env, dataFolder } = call;
  const init = { session: start.scope.session, program, command, env, module, dataFolder };
  return withProviderCache(init, (variables) => startWith(start, variables));
}

/** Undefined where the folder needed none. Its output is no part of the call's. */
async function initializeFor(start: TerraformStart, review: Review): Promise<ChildExit | undefined> {
  const { scope, hops, line } = start;
  const [path] = line;
  if (!needsInit(review, path)) return undefined;
  const [initScope, initLine] = initFor(scope, line, review);
  const child = { ...start.child, stdout: start.child.stdout ?? ('to-stderr' as const), watch: undefined };
  const command = readCommand(['terraform', ...initLine.slice(1)], review.call.env);
  const init = { ...start, scope: initScope, line: initLine, child };
  const exit = await startInit(init, { ...review, call: { ...review.call, command } });
  if (exit.status === 0) await noteInit(await previewIn(scope, hops, line), path);
  return exit;
}

/** Gives what keeps the call from starting. */
async function prepare(start: TerraformStart, review?: Review): Promise<ChildExit | undefined> {
  const initialized = await initializeFor(start, review ?? (await previewIn(start.scope, start.hops, start.line)));
  const signal = interruption();
  return initialized && initialized.status !== 0 ? initialized : signal && endedBy(signal);
}

export async function runTerraform(start: TerraformStart): Promise<ChildExit> {
  const { scope, hops, line } = start;
  const [path] = line;
  const review = await previewIn(scope, hops, line);
  const { command } = review.call;
  if (command.subcommand !== 'init') return (await prepare(start, review)) ?? startWith(start);
  const exit = await startInit(start, review);
  if (exit.status === 0 && !isStateless(command))
    await noteInit(await previewIn(scope, hops, [path, 'version', ...variableFlags(command)]), path);
  return exit;
}

/** With no identity, only what was typed runs. */
export function runUnguarded(start: TerraformStart): Promise<ChildExit> {
  const { scope, line } = start;
  const [path, ...args] = line;
  const env = environmentWith(scope.inherited, scope.variables);
  const command = readCommand(['terraform', ...args], env);
  if (command.subcommand !== 'init') return startWith(start);
  const { session } = scope;
  const place = { module: session.config.cwd, dataFolder: env.TF_DATA_DIR };
  return withProviderCache({ session, program: programAt(path), command, env, ...place }, (variables) =>
    startWith(start, variables),
  );
}

/** `init` records the backend that it has evaluated. Throws if the batch changes that state from elsewhere too. */
export async function learnState(start: TerraformStart): Promise<ChildExit> {
  const { scope, hops, line } = start;
  const obstacle = await prepare(start);
  if (obstacle) return obstacle;
  const { state } = (await previewIn(scope, hops, line, { wantsState: true })).call;
  const refusal = state && claimState(scope.changedStates ?? [], state, process.cwd());
  if (refusal) throw refused(refusal);
  return endedWith(0);
}

/** Only the start of the state is kept, and that only in memory. It fails only where the call itself could not start. */
export async function readStateVersion(start: TerraformStart): Promise<ChildExit & { state?: StateVersion }> {
  const [path, ...args] = start.line;
  // OpenTofu may need them to decrypt the state.
  const variables = programAt(path) === 'tofu' ? variableFlags(readCommand(['tofu', ...args], {})) : [];
  let head = '';
  function watch(bytes: Buffer): void {
    if (head.length < STATE_HEAD_BYTES) head += bytes.subarray(0, STATE_HEAD_BYTES);
  }
  const pull: TerraformStart = { ...start, line: [path, 'state', 'pull', ...variables] };
  // The call may use another identity's data folder, and the pull then needs an init of its own.
  const obstacle = start.hops.length > 0 ? ((await prepare(start)) ?? (await prepare(pull))) : undefined;
  if (obstacle) return obstacle;
  const exit = await startWith({ ...pull, child: { ...start.child, stdout: 'hidden', holdStderr: true, watch } });
  return exit.interrupted ? exit : { ...endedWith(0), state: exit.status === 0 ? stateVersionIn(head) : undefined };
}
