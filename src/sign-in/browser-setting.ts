// The `browser` setting of a provider or identity, as a program with its arguments.

import { basename } from 'node:path';
import { messageOf } from '../errors.js';
import { splitLine } from '../shell/line.js';
import type { Environment } from '../system/environment.js';
import { resolvePath } from '../system/paths.js';
import { findProgram } from '../system/programs.js';
import type { BrowserCommand } from '../terminal/browser.js';

/** These join their arguments into a script, in which a URL's `&` would start another command. */
const joinsArguments = (program: string, args: string[]): boolean =>
  /^(?:cmd|powershell)(?:\.exe)?$/i.test(basename(program)) && !args.some((word) => /^-f(?:ile)?$/i.test(word));

function split(line: string, env: Environment): Promise<string[]> {
  return splitLine([line], { variable: (name) => env[name] }).catch((error) => {
    throw new Error(`the browser setting ${messageOf(error)}`);
  });
}

/** A path starts at `folder`. Rejects where there is no such program, since another browser may be another user's. */
export async function readBrowser(
  setting: string | string[],
  folder: string,
  env: Environment,
): Promise<BrowserCommand> {
  const find = (name: string): string | undefined =>
    findProgram(/[/\\]/.test(name) ? resolvePath(name, folder, env) : name, env);
  // A program's path needs no quotes when it stands alone.
  const [name = '', ...args] =
    typeof setting !== 'string' ? setting : find(setting) ? [setting] : await split(setting, env);
  const program = find(name);
  if (!program) throw new Error(`the browser setting names "${name}", and there is no such program`);
  if (joinsArguments(program, args))
    throw new Error(`${basename(program)} would run the address as a command, so name the browser itself`);
  return { program, args, env };
}
