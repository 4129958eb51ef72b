// Starts Terraform as the guard has decided, whether for `exec` or for a shim.

import type { Environment, Variables } from '../../system/environment.js';
import { environmentWith } from '../../system/environment.js';
import { isSilenced, print, STDERR, writeWithoutBlocking } from '../../terminal/streams.js';
import type { Start } from '../../terraform/guard/decision.js';
import type { ChildOptions } from './child.js';
import { type ChildExit, type CommandLine, endedWith, runChild } from './child.js';

const MISSING_WORKSPACE = /selected workspace.*does not exist|Failed to select workspace/s;
const WANTS_INPUT = /input|interactive|required|not set|missing/i;

async function showHeld(text: string, { prefix = '', collect = writeWithoutBlocking }: ChildOptions): Promise<void> {
  if (isSilenced()) return;
  await collect(STDERR, Buffer.from(text.replace(/^(?=.)/gm, () => prefix))).catch(() => {});
}

/** A step that the user did not type shows only its failure. */
async function runQuietly(line: CommandLine, env: Variables, options: ChildOptions): Promise<ChildExit> {
  const exit = await runChild(line, env, { ...options, stdout: 'hidden', holdStderr: true });
  if (exit.status !== 0) await showHeld(exit.stderr, options);
  return exit;
}

/**
 * In a backend that has other workspaces, `init` stops at a missing one, and `workspace new` needs an `init` first. Only
 * that failure is worked around, since an `init` in `default` reads a state that the identity may have no right to.
 */
async function initialize(
  line: CommandLine,
  env: Variables,
  { workspace, args, mayAsk }: NonNullable<Start['create']>,
  options: ChildOptions,
): Promise<ChildExit> {
  const unattended = environmentWith(env, { TF_CLI_ARGS_init: `${env.TF_CLI_ARGS_init ?? ''} -input=false`.trim() });
  const first = await runChild(line, unattended, { ...options, holdStderr: true });
  const failure = first.status === 1 && !first.interrupted ? first.stderr : '';
  if (MISSING_WORKSPACE.test(failure)) {
    if (args) await showHeld(`tfauth: the backend has no workspace ${workspace} yet, so it is created\n`, options);
    const prepared = await runQuietly(line, environmentWith(unattended, { TF_WORKSPACE: 'default' }), options);
    if (!args) return prepared;
    const created = prepared.status === 0 ? await runQuietly([line[0], ...args], env, options) : prepared;
    return created.status === 0 ? runChild(line, env, options) : created;
  }
  if (mayAsk && WANTS_INPUT.test(failure)) return runChild(line, env, options);
  await showHeld(first.stderr, options);
  return first;
}

/** Where the workspaces cannot be listed, the call itself will say why. */
async function lacksWorkspace(
  program: string,
  workspace: string,
  env: Variables,
  { cwd }: ChildOptions,
): Promise<boolean> {
  const { capture } = await import('../../system/capture.js');
  const { status, stdout } = await capture(
    { program, args: ['workspace', 'list', '-no-color'], env: { TF_WORKSPACE: 'default' }, cwd },
    env,
  );
  return status === 0 && !stdout.split('\n').some((line) => line.replace(/^\*/, '').trim() === workspace);
}

export async function startTerraform(
  line: CommandLine,
  base: Environment,
  { variables, before, create, onlyIn, locksState }: Start,
  given: ChildOptions = {},
): Promise<ChildExit> {
  const options = { ...given, survive: true, locksState };
  const env = environmentWith(base, variables);
  if (onlyIn && (await lacksWorkspace(line[0], onlyIn, env, options))) {
    // Terraform would create the workspace, and then print this for its outputs.
    if (options.stdout === 'hidden') options.watch?.(Buffer.from('{}'));
    else print('{}');
    return endedWith(0);
  }
  const prepared = before && (await runQuietly([line[0], ...before], env, options));
  if (prepared && prepared.status !== 0) return prepared;
  return create ? initialize(line, env, create, options) : runChild(line, env, options);
}
