// Puts the shims in place for a child that may start Terraform.

import { basename, delimiter, join } from 'node:path';
import { isTfauthError } from '../../errors.js';
import type { Environment, Variables } from '../../system/environment.js';
import { sameValue } from '../../system/environment.js';
import { pathFolders } from '../../system/programs.js';
import type { RunFolder } from '../../system/run-folder.js';
import { isTerminal } from '../../terminal/streams.js';
import { TERRAGRUNT_SETTINGS, terragruntSetting } from '../../terraform/cli/terragrunt-line.js';
import { AUTH_COMMAND } from '../../terraform/terragrunt/invocation.js';
import type { CommandLine } from '../process/child.js';
import { ignoreHangUpWithoutTerminal } from '../process/interrupt.js';
import type { ShimCalls } from '../process/waiting.js';
import { installedPrograms, writeShims } from './files.js';
import { type ServedRun, startGuardServer } from './guard-server.js';
import { createRunningCalls } from './running-calls.js';
import { keepShimsFirst, SHIMS_VARIABLE, type ShellStart } from './shell-startup.js';

export interface Child {
  line: CommandLine;
  env: Environment;
  isShell: boolean;
  /** Whether the guard has decided on the child itself, and so needs shims only for what that starts in turn. */
  isTerraform: boolean;
}

export interface GuardedStart extends ShellStart {
  shimCalls?: ShimCalls;
}

/** One that the user has configured stays. Versions of Terragrunt quote in different ways, so only a plain path is given. */
function authCommand(shims: string, env: Environment): Variables {
  if (terragruntSetting('authCommand', env)) return {};
  const command = /^\/[\w./-]+$/.test(shims) ? join(shims, AUTH_COMMAND) : AUTH_COMMAND;
  return sameValue(command, ...TERRAGRUNT_SETTINGS.authCommand.variables);
}

export async function withShims(run: ServedRun, folder: RunFolder, child: Child): Promise<GuardedStart> {
  const { line, env, isShell, isTerraform } = child;
  const { log } = run.session;
  const names = installedPrograms(env);
  if (names.length === 0) return { line, variables: {} };
  const unguarded = (reason: string): ShellStart => {
    log[isTerraform ? 'debug' : 'warn'](`the Terraform that ${basename(line[0])} starts is not checked, as ${reason}`);
    return { line, variables: {} };
  };
  const shimCalls = createRunningCalls(folder);
  const server = await startGuardServer(run, folder, shimCalls).catch((error) => {
    if (!isTfauthError(error)) throw error;
  });
  if (!server) return unguarded('there is no loopback interface');
  const shims = writeShims(folder, [...names, AUTH_COMMAND], server, env);
  if (!shims || shims.includes(delimiter))
    return unguarded('no program can be run from the temporary folder; set TMPDIR to another');

  const shell = keepShimsFirst(line, isShell, env, folder, isTerminal(0));
  if (!shell)
    log.warn(
      `if the start-up files of ${basename(line[0])} change PATH, its Terraform may not be checked; put $${SHIMS_VARIABLE} first on PATH at their end`,
    );
  const PATH = [shims, ...pathFolders(env)].join(delimiter);
  // cmd.exe would try a terraform.cmd in the working folder before the shims.
  const pathOnly = sameValue(process.platform === 'win32' ? '1' : undefined, 'NoDefaultCurrentDirectoryInExePath');
  ignoreHangUpWithoutTerminal();
  return {
    shimCalls,
    line: shell?.line ?? line,
    variables: { ...shell?.variables, ...pathOnly, ...authCommand(shims, env), PATH, [SHIMS_VARIABLE]: shims },
  };
}
