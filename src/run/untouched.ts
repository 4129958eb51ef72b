import { basename } from 'node:path';
import type { Environment } from '../system/environment.js';
import type { Log } from '../terminal/log.js';
import { programOf, readCommand } from '../terraform/cli/command-line.js';
import { locksState } from '../terraform/cli/subcommands.js';
import { recordRun } from './history.js';
import type { ChildExit, ChildOptions, CommandLine } from './process/child.js';
import { runChild } from './process/child.js';

/** Runs a command with no identity, in the environment that it is given. The history shows it as `(none)`. */
export async function runUntouched(
  line: CommandLine,
  env: Environment,
  log: Log,
  options: ChildOptions = {},
): Promise<ChildExit> {
  const [time, folder] = [Date.now(), options.cwd ?? process.cwd()];
  const command = programOf(line[0]) && readCommand(line, env);
  const exit = await runChild(line, env, {
    ...options,
    ...(command && { survive: true, locksState: locksState(command) }),
  });
  recordRun({ env, log }, [], [], {
    time,
    folder,
    workspace: null,
    program: basename(line[0]),
    subcommand: command?.subcommand || null,
    status: exit.status,
  });
  return exit;
}
