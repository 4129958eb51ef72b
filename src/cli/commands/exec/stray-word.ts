// A first word that is no identity and cannot be run. It is refused before the default identity signs in for it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { explainName, namesOf } from '../../../config/entries.js';
import type { Config } from '../../../config/load.js';
import { TfauthError } from '../../../errors.js';
import { type Environment, environmentWith } from '../../../system/environment.js';
import { isFile } from '../../../system/files.js';
import { findProgram, pathFolders } from '../../../system/programs.js';
import { bindingOf } from '../../../terraform/ownership/bindings.js';
import { posixWord } from '../../../text/quote.js';
import { suggestName } from '../../../text/suggest.js';

/** Bash looks for a script on PATH too, and takes one that is not executable. */
function isScriptOnPath(word: string, env: Environment): boolean {
  return pathFolders(env)
    .map((folder) => join(folder, word))
    .some((path) => isFile(path) && !isBinary(path));
}

function isBinary(path: string): boolean {
  try {
    return readFileSync(path).subarray(0, 80).includes(0);
  } catch {
    return false;
  }
}

/** An identity's own `env` may give the run another PATH. */
export function mayBeRun(word: string, config: Config, inherited: Environment, isForShell: boolean): boolean {
  const paths = namesOf(config, 'identities').flatMap((name) => bindingOf(config, name).env.PATH ?? []);
  const environments = [inherited, config.env, ...paths.map((PATH) => environmentWith(config.env, { PATH }))];
  if (isForShell) return isFile(word) || environments.some((env) => isScriptOnPath(word, env));
  return (word.includes('/') && isFile(word)) || environments.some((env) => findProgram(word, env));
}

export function strayWord(word: string, config: Config, isForShell: boolean, isMeantAsName: boolean): TfauthError {
  const asName = isMeantAsName
    ? explainName(config, 'identities', word).hint
    : suggestName(word, namesOf(config, 'identities'));
  if (!asName) return new TfauthError('not-found', `${word}: command not found`, { hint: 'Check its name, and PATH.' });
  const message = `${posixWord(word)} is neither an identity nor a ${isForShell ? 'script' : 'program'}`;
  return new TfauthError('not-found', message, { hint: asName });
}
