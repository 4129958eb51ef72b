// One program in one folder as one identity: what is checked beforehand, and how it is then run.

import { basename } from 'node:path';
import type { Part } from '../batch/jobs.js';
import type { Need } from '../batch/needs.js';
import { namesOfHops, needOf, needOfCall, requireProgram, startProgram } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import { TfauthError } from '../errors.js';
import { integrationsOf } from '../integrations/entries.js';
import type { Hop } from '../resolver/chain.js';
import { withoutPassword } from '../resolver/session.js';
import { planRun } from '../run/plan.js';
import { previewCall } from '../run/preview.js';
import type { ChildExit, ChildOptions, CommandLine } from '../run/process/child.js';
import { capture } from '../system/capture.js';
import { displayPath } from '../system/paths.js';
import { programAt, readCommand } from '../terraform/cli/command-line.js';
import { describeCommand, isStateless, variableFlags } from '../terraform/cli/subcommands.js';
import { unparsedFiles } from '../terraform/files/module.js';
import type { Review } from '../terraform/guard/guard.js';
import { describeMissingFiles } from '../terraform/guard/missing-files.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { posixLine } from '../text/quote.js';
import { chooseExecutable } from './executable.js';
import { needsInit, noteInit } from './needs-init.js';
import type { ComponentProgram } from './programs.js';

export interface Visit {
  readonly need: Need;
  readonly outline: string;
  readonly run: Part['run'];
}

const CHANGING_HELMFILE = ['apply', 'sync', 'destroy', 'delete'];

/** Two `init`s at once could spoil the dependency lock file, and Terraform's plugin cache. */
let initializing: Promise<unknown> = Promise.resolve();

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

function previewIn({ session, variables }: Scope, hops: Hop[], line: CommandLine, early = false): Promise<Review> {
  const options = { terraform: true, variables, child: { cwd: session.config.cwd } };
  return previewCall(planRun(session, hops, line, options), { early, initializes: line[1] !== 'init' });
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

async function checkTerraform(scope: Scope, hops: Hop[], line: CommandLine): Promise<Review> {
  const [path] = line;
  const review = await previewIn(scope, hops, line, scope.early);
  const reviews = [review];
  if (needsInit(review, path)) {
    const [initScope, initLine] = initFor(scope, line, review);
    reviews.push(await previewIn(initScope, hops, initLine, scope.early));
  }
  if (scope.early) return review;
  for (const each of reviews) checkOwnFiles(each, leadOf(hops).name);
  if (!isStateless(review.call.command)) await checkSyntax(scope, path);
  return review;
}

function inTurn(initialize: () => Promise<ChildExit>): Promise<ChildExit> {
  const turn = initializing.then(initialize);
  initializing = turn.catch(() => {});
  return turn;
}

async function runTerraform(
  scope: Scope,
  hops: Hop[],
  line: CommandLine,
  child: ChildOptions,
  confirmed: readonly string[],
): Promise<ChildExit> {
  const [path] = line;
  const start = (within: Scope, call: CommandLine, stdout = child.stdout): Promise<ChildExit> =>
    startProgram(within, { hops, line: call, options: { terraform: true, child: { ...child, stdout } } }, confirmed);
  async function initialize(review: Review): Promise<ChildExit> {
    const exit = await start(...initFor(scope, line, review), 'to-stderr');
    if (exit.status === 0) await noteInit(await previewIn(scope, hops, line), path);
    return exit;
  }

  const review = await previewIn(scope, hops, line);
  if (needsInit(review, path)) {
    const exit = await inTurn(() => initialize(review));
    if (exit.status !== 0) return exit;
  }
  const exit = await start(scope, line);
  const { command } = review.call;
  if (exit.status === 0 && command.subcommand === 'init' && !isStateless(command))
    await noteInit(await previewIn(scope, hops, [path, 'version', ...variableFlags(command)]), path);
  return exit;
}

async function warnIfNoCluster({ session }: Scope, hops: Hop[]): Promise<void> {
  const clusters = await Promise.all(hops.map((hop) => integrationsOf(session, hop, 'cluster')));
  if (hops.length === 0 || clusters.flat().length > 0) return;
  session.log.warn(
    `${namesOfHops(hops)} has no cluster integration, so helmfile works on the current context of your own kubeconfig`,
  );
}

function outlineOf({ session }: Scope, hops: Hop[], [path, ...args]: CommandLine): string {
  const words = posixLine([basename(path), ...args]);
  return `${words}  (in ${displayPath(session.config.cwd, process.cwd())}, as ${namesOfHops(hops)})`;
}

export async function planVisit(scope: Scope, program: ComponentProgram, hops: Hop[], args: string[]): Promise<Visit> {
  const { name, hint } = await chooseExecutable(program.name, scope, hops);
  const line: CommandLine = [requireProgram(name, scope, hops, hint), ...args];
  const isTerraform = program.name === 'terraform';
  const action = isTerraform
    ? describeCommand(program.name, readCommand(['terraform', ...args], {}))
    : `${program.name} ${args[0] ?? ''}`.trim();
  const outline = outlineOf(scope, hops, line);
  if (isTerraform && hops.length > 0) {
    const need = needOfCall(scope, { hops, action }, await checkTerraform(scope, hops, line));
    return { need, outline, run: (child, confirmed) => runTerraform(scope, hops, line, child, confirmed) };
  }
  await warnIfNoCluster(scope, hops);
  const need = needOf(scope, { hops, action, changes: args.some((word) => CHANGING_HELMFILE.includes(word)) });
  return {
    need,
    outline,
    run: (child, confirmed) => startProgram(scope, { hops, line, options: { child } }, confirmed),
  };
}
