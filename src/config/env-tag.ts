import type { Environment } from '../system/environment.js';
import type { Problem } from './problems.js';
import { FAULT_TAG, isMap, isTagged, type KeyPath, type Tagged, type Value } from './value.js';

const ENV_TAG = /^([A-Za-z_]\w*)(?:\s+(?:"(.*)"|'(.*)'|(.*)))?$/s;
/** Stands for a variable's value in an offline check, which ignores what a schema says about it. */
const UNREAD = 'unread';

export interface Substituted {
  /** Plain data, without tags or nulls. */
  value: unknown;
  problems: Problem[];
  /** Where a stand-in took the place of a value. */
  unread: KeyPath[];
}

/** The variable's value or its default; undefined when it has neither, or `value` is not a valid `!env`. */
function readEnvTag(value: Tagged, env: Environment): string | undefined {
  const match = value['\0tag'] === '!env' ? ENV_TAG.exec(value.text.trim()) : null;
  return match ? env[match[1] as string] || (match[2] ?? match[3] ?? match[4]) : undefined;
}

/** A scalar's text, for the few keys that are needed before an entry is checked. */
export function scalarOf(value: Value | undefined, env: Environment): string | undefined {
  if (isTagged(value)) return readEnvTag(value, env);
  return typeof value === 'string' ? value : undefined;
}

function tagFault(value: Tagged): Pick<Problem, 'message' | 'hint'> | undefined {
  const tag = value['\0tag'];
  if (tag === FAULT_TAG) return { message: value.text, hint: 'Correct or remove it.' };
  if (tag !== '!env') return { message: `the tag ${tag} is not supported`, hint: 'Write the value, or use !env NAME.' };
  if (!ENV_TAG.test(value.text.trim())) return { message: '!env needs a name', hint: 'Write !env NAME [default].' };
  return undefined;
}

/** The kinds that read these decide what an unset variable means. A run inside a run finds them unset. */
const holdsSecret = (keys: KeyPath): boolean =>
  /^(?:spec\.)?(?:credentials\b|client_secret$|client_certificate_password$)/.test(keys.join('.'));

/** Replaces `!env` tags. Without `env`, no variable is read. */
export function substitute(root: Value | undefined, rootPath: KeyPath, env: Environment | undefined): Substituted {
  const problems: Problem[] = [];
  const unread: KeyPath[] = [];

  function ofTag(value: Tagged, path: KeyPath): string | undefined {
    let fault = tagFault(value);
    if (!fault && env) {
      const found = readEnvTag(value, env);
      if (found !== undefined) return found;
      // Stored keys take over from unset ones, and an empty variable may be passed on. Anywhere else a value that
      // silently vanished, a session policy say, could widen access.
      const section = path[rootPath.length];
      if (holdsSecret(path.slice(rootPath.length))) return undefined;
      if (section === 'env') return '';
      const name = value.text.trim();
      fault = { message: `the variable ${name} is not set`, hint: `Set it, or give a default: !env ${name} VALUE.` };
    }
    if (fault) problems.push({ severity: 'error', path, ...fault });
    unread.push(path);
    return UNREAD;
  }

  function copy(value: Value | undefined, path: KeyPath): unknown {
    if (value === null || value === undefined) return undefined;
    if (isTagged(value)) return ofTag(value, path);
    if (Array.isArray(value)) return value.map((item, index) => copy(item, [...path, index]));
    if (typeof value !== 'string') {
      const entries = Object.entries(value).map(([key, item]) => [key, copy(item, [...path, key])]);
      return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
    }
    if (/[\0\uFFFD]/.test(value)) {
      const message = 'holds a character that is not valid text';
      problems.push({ severity: 'error', path, message, hint: 'Save the file as UTF-8.' });
      unread.push(path);
    }
    return value;
  }

  return { value: copy(root, rootPath), problems, unread };
}

function secretTags(value: Value | undefined, keys: KeyPath = []): [KeyPath, Tagged][] {
  if (isTagged(value)) return holdsSecret(keys) ? [[keys, value]] : [];
  return isMap(value) && keys.length < 2
    ? Object.entries(value).flatMap(([key, item]) => secretTags(item, [...keys, key]))
    : [];
}

const variableOf = ({ text }: Tagged): string => ENV_TAG.exec(text.trim())?.[1] ?? '';

export const unsetVariablesIn = (entry: Value | undefined, env: Environment): string[] =>
  secretTags(entry).flatMap(([, tag]) => (readEnvTag(tag, env) === undefined ? variableOf(tag) : []));

/** The variables that hold a provider's long-lived secret. */
export const secretVariablesIn = (provider: Value | undefined): string[] =>
  secretTags(provider).map(([, tag]) => variableOf(tag));
