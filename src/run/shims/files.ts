// Shims are the scripts named terraform, tofu and terragrunt that a run puts first on its child's PATH.

import { chmodSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { isTfauthError } from '../../errors.js';
import type { Environment, Variables } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { findProgram, pathFolders } from '../../system/programs.js';
import { createHomeFolder, type RunFolder } from '../../system/run-folder.js';
import { runtime } from '../../system/runtime/index.js';
import { selfCommand } from '../../system/self.js';
import { programOf } from '../../terraform/cli/command-line.js';
import { batchFile, posixQuote } from '../../text/quote.js';
import type { RunServer } from '../server/client.js';
import { GUARD_FILE } from './protocol.js';

const FOLDER = 'tfauth-shims';
/** `tf` counts where it is a link to one of the others. */
const NAMES = ['terraform', 'tofu', 'terragrunt', 'tf'];

/** The change that takes every run's shims off PATH, wherever a start-up file has moved them. */
export function withoutShims(env: Environment): Variables {
  const folders = pathFolders(env);
  const kept = folders.filter((folder) => basename(folder) !== FOLDER);
  return kept.length < folders.length ? { PATH: kept.join(delimiter) } : {};
}

export function installedPrograms(env: Environment): string[] {
  return NAMES.filter((name) => {
    const path = findProgram(name, env);
    return path && (programOf(name) ?? programOf(realPath(path)));
  });
}

/** dash drops variables such as TF_VAR_my-name on their way to a program. With -p, bash reads no BASH_ENV. */
function interpreter(env: Environment): string {
  const bash = process.platform === 'win32' ? undefined : (findProgram('/bin/bash', env) ?? findProgram('bash', env));
  return bash && /^\/\S+$/.test(bash) ? `${bash} -p` : '/bin/sh';
}

/** The kernel can start tfauth itself, and so spare a shell, if its path fits a first line. */
function shimScript(words: string[], env: Environment): string {
  const [program = '', ...args] = words;
  if (!/^\/[!-~]{1,100}$/.test(program)) return `#!${interpreter(env)}\nexec ${words.map(posixQuote).join(' ')} "$@"\n`;
  if (runtime.isSingleExecutable) return `#!${program} shim-file\n`;
  return `#!${program}\nprocess.argv.splice(1, 1, ...${JSON.stringify(args)});\nrequire(process.argv[1]);\n`;
}

function writeInto(folder: RunFolder, names: string[], server: RunServer, env: Environment): string | undefined {
  const path = dirname(folder.writeFile(`${FOLDER}/${GUARD_FILE}`, JSON.stringify({ version: 1, ...server })));
  // A package.json above the folder could make Node take the shims for ES modules, which have no `require`.
  if (!runtime.isSingleExecutable) folder.writeFile(`${FOLDER}/package.json`, '{}');
  for (const name of names) {
    const words = selfCommand('shim', path, name);
    chmodSync(folder.writeFile(`${FOLDER}/${name}`, shimScript(words, env)), 0o700);
    if (process.platform !== 'win32') continue;
    folder.writeFile(`${FOLDER}/${name}.cmd`, batchFile(words));
  }
  // On a file system mounted noexec, a shell would pass the shims over without a word.
  return findProgram(join(path, names[0] ?? ''), env) && path;
}

/** Returns their folder, or undefined if there is no place from which they can be run. */
export function writeShims(
  folder: RunFolder,
  names: string[],
  server: RunServer,
  env: Environment,
): string | undefined {
  const usual = writeInto(folder, names, server, env);
  if (usual) return usual;
  try {
    const other = createHomeFolder(env);
    folder.onRemove(other.remove);
    return writeInto(other, names, server, env);
  } catch (error) {
    if (!isTfauthError(error, 'store')) throw error;
    return undefined;
  }
}
