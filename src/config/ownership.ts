// What follows from whose a file is. A configuration can run programs, so one that a stranger left in a shared parent
// folder such as /tmp is not read, and only the user's own file says where the keyring's password comes from.
import { lstatSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../system/environment.js';
import { configFolder } from '../system/paths.js';
import type { Problem, Source } from './problems.js';
import { valueAt } from './value.js';

export const PASSWORD_COMMAND_KEY = ['auth', 'keyring', 'spec', 'password_command'];

export interface OwnerCheck {
  /** For a file or folder that was found, not named, above the working folder. */
  trusts(path: string): boolean;
  /** What it turned down. */
  skipped: string[];
}

/** The owner of the working folder counts too, since a CI job's checkout often belongs to another user than the job. */
export function createOwnerCheck(cwd: string): OwnerCheck {
  const skipped: string[] = [];
  const user = process.geteuid?.();
  const isTrusted = (uid: number): boolean => uid === user || uid === 0 || uid === statSync(cwd).uid;
  return {
    skipped,
    trusts(path) {
      if (user === undefined || [lstatSync, statSync].every((stat) => isTrusted(stat(path).uid))) return true;
      skipped.push(path);
      return false;
    },
  };
}

export const describeSkipped = (path: string): string =>
  `${path} is not read, as it belongs to another user; if you trust it, name it with --config`;

export function passwordCommandsOfOthers(sources: Source[], userFile: string | undefined, env: Environment): Problem[] {
  const others = sources.filter(({ file, root }) => file !== userFile && valueAt(root, PASSWORD_COMMAND_KEY));
  return others.map((source) => ({
    severity: 'warning',
    source,
    path: PASSWORD_COMMAND_KEY,
    message: 'is ignored',
    hint: `Only your own file may set it: ${userFile ?? join(configFolder(env), 'tfauth.yaml')}`,
    urgent: true,
  }));
}
