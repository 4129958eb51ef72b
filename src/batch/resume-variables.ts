// Nothing tells a variable that was set for one command from an exported one, so a pasted line may lack any of them.

import { isMap, isTagged, type Value } from '../config/value.js';
import type { Session } from '../resolver/session.js';
import { isSecretVariable } from '../run/environment/undo.js';

/** These choose a state, and hold no secret. */
const SHOWN = ['TF_WORKSPACE', 'TF_DATA_DIR'];
/** These choose the identity of a step that names none. */
export const IDENTITY_VARIABLES = ['TFAUTH_IDENTITY', 'ATMOS_IDENTITY'];
/** These change what the programs do, and may hold a secret. */
const WITHHELD =
  /^(?:TF_VAR_|TF_CLI_ARGS|TF_ENCRYPTION$|TG_|TERRAGRUNT_|HELMFILE_(?:ENVIRONMENT|FILE_PATH|NAMESPACE|KUBE_CONTEXT)$|ATMOS_STACK$)/;
/** Any shell has these. */
const USUAL = /^(?:HOME|PATH|PWD|OLDPWD|USER|LOGNAME|SHELL|SHLVL|TMPDIR|LANG|TERM|_)$/;

export const variablesNamedIn = (text: string): string[] =>
  [...text.matchAll(/\$\{?([A-Za-z_]\w*)/g)].flatMap(([, name]) => name ?? []);

/** Those of its `!env` tags. */
export function variablesReadBy(value: Value | undefined): string[] {
  if (isTagged(value)) return value['\0tag'] === '!env' ? value.text.trim().split(/\s/, 1) : [];
  return Array.isArray(value) || isMap(value) ? Object.values(value).flatMap(variablesReadBy) : [];
}

/** The variables that are set and that the rest depends on: those that a line can carry, and the names of the others. */
export function variablesOfResume(
  { env, written }: Session,
  words: string[],
  reads: string[],
): { shown: Record<string, string>; withheld: string[] } {
  // Without its secret a sign-in fails, which does no harm.
  const configured = written.sources.flatMap(({ root }) => [
    ...variablesReadBy(root.auth).filter((name) => !isSecretVariable(name)),
    ...variablesReadBy({ ...root, auth: null }),
  ]);
  const named = [...configured, ...reads, ...words.flatMap(variablesNamedIn)];
  const showable = [...SHOWN, ...IDENTITY_VARIABLES.filter((name) => reads.includes(name))];
  const matters = (name: string): boolean =>
    WITHHELD.test(name) ||
    (named.includes(name) && ![...SHOWN, ...IDENTITY_VARIABLES].includes(name) && !USUAL.test(name));
  return {
    shown: Object.fromEntries(showable.flatMap((name) => (env[name] ? [[name, env[name]]] : []))),
    withheld: Object.keys(env)
      .filter((name) => env[name] && matters(name))
      .sort(),
  };
}
