// Finds the executable that a call of Terraform stands for, behind the shims and any version manager.

import { TfauthError } from '../../errors.js';
import { markOf } from '../../system/digest.js';
import { type Environment, environmentWith } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { findPrograms } from '../../system/programs.js';
import { programOf, readCommand } from '../../terraform/cli/command-line.js';
import { withoutShims } from './files.js';
import { CALL_VARIABLE } from './protocol.js';

export interface CallRequest {
  name: string;
  args: string[];
  cwd: string;
  env: Environment;
  hasTerminal: boolean;
  direct: boolean;
}

export interface Located {
  path: string;
  /** The value of TFAUTH_CALL for that executable. */
  mark: string;
  /** Whether this call has passed a shim already. */
  repeated: boolean;
  underTerragrunt: boolean;
  /** The call's environment with no shims on PATH. */
  plainEnv: Environment;
}

/**
 * A version manager looks for the real program on PATH, and finds our shim again. That second visit is the same call,
 * and goes on to the next executable of the name.
 */
export function locate({ name, args, cwd, env, direct }: CallRequest): Located {
  const plainEnv = environmentWith(env, withoutShims(env));
  const found = findPrograms(name, plainEnv, cwd);
  const { subcommand, chdir } = readCommand([name, ...args], {});
  const call = markOf(name, cwd, subcommand, chdir);
  const [outer, origin, ...tried] = env[CALL_VARIABLE]?.split(' ') ?? [];
  const repeated = outer === call;
  // What `exec` cannot find is reported when it is started, as for any program.
  const path =
    found.find((each) => !repeated || !tried.includes(markOf(realPath(each)))) ?? (direct ? name : undefined);
  if (path === undefined) {
    throw new TfauthError(
      'not-found',
      found.length > 0 ? `${found[0]} only starts ${name} again, and PATH has no other` : `${name}: command not found`,
      {
        hint: 'Check PATH, and which version your version manager has chosen.',
      },
    );
  }
  const underTerragrunt = origin === 'terragrunt';
  const mark = [call, underTerragrunt ? origin : programOf(name), ...(repeated ? tried : []), markOf(realPath(path))];
  return { path, mark: mark.join(' '), repeated, underTerragrunt, plainEnv };
}
