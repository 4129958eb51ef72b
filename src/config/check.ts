import * as v from 'valibot';
import type { Environment } from '../system/environment.js';
import { didYouMean, nearMiss } from '../text/suggest.js';
import { substitute } from './env-tag.js';
import type { Problem } from './problems.js';
import { formatKeyPath, isMap, type KeyPath, type Value } from './value.js';

/** A slip in one of these would switch a guard off, so it is an error. */
const GUARD_KEYS = ['terraform', 'protected', 'account_id'];
const TYPE_NAMES: Record<string, string> = {
  string: 'a single value',
  array: 'a list',
  object: 'a map',
  record: 'a map',
};

/** The parts of a Valibot schema that tell which keys it knows. */
interface Shape {
  entries?: Record<string, Shape>;
  wrapped?: Shape;
  pipe?: Shape[];
  item?: Shape;
  getter?(value: unknown): Shape;
}

/** The schema that reads `value`, and those that it is made of. */
function partsOf(shape: Shape, value: unknown): Shape[] {
  const inner = shape.getter ? [shape.getter(value)] : shape.wrapped ? [shape.wrapped] : (shape.pipe ?? []);
  return [shape, ...inner.flatMap((each) => partsOf(each, value))];
}

function unknownKey(key: string, value: unknown, known: string[], path: KeyPath): Problem[] {
  const guard = nearMiss(key, GUARD_KEYS, 2);
  const hint = didYouMean(key, known);
  if (guard) {
    const misplaced = `"${guard}" belongs directly under an identity of a kind that takes it.`;
    return [{ severity: 'error', path, message: 'unknown key, close to a guard', hint: hint ?? misplaced }];
  }
  // A map that this kind does not read, such as an empty `spec`, is judged by what is in it.
  if (!hint && isMap(value) && ['spec', 'principal'].includes(key)) return unknownKeys(value, [{ entries: {} }], path);
  const severity = path.slice(3, -1).includes('terraform') ? 'error' : 'warning';
  return [
    { severity, path, message: 'unknown key', hint: hint ?? (known.length ? `Known: ${known.join(', ')}.` : '') },
  ];
}

function unknownKeys(value: unknown, shapes: Shape[], path: KeyPath): Problem[] {
  const parts = shapes.flatMap((shape) => partsOf(shape, value));
  if (Array.isArray(value) && path.includes('terraform')) {
    return value.flatMap((item, index) =>
      unknownKeys(
        item,
        parts.flatMap((part) => part.item ?? []),
        [...path, index],
      ),
    );
  }
  const tables = parts.flatMap(({ entries }) => (entries ? [entries] : []));
  if (!isMap(value) || tables.length === 0) return [];
  return Object.entries(value).flatMap(([key, item]) => {
    const inner = tables.filter((table) => Object.hasOwn(table, key)).map((table) => table[key] as Shape);
    if (inner.length > 0) return unknownKeys(item, inner, [...path, key]);
    return unknownKey(key, item, [...new Set(tables.flatMap(Object.keys))], [...path, key]);
  });
}

/** Valibot's own messages quote the value, which may be a secret. */
function defaultMessage(issue: v.BaseIssue<unknown>): string {
  if (issue.input === undefined) return 'is required';
  const name = issue.kind === 'schema' ? TYPE_NAMES[issue.type] : undefined;
  return name ? `must be ${name}` : 'is not valid';
}

export interface Checked {
  /** One for each schema; meaningful only when variables were read and there is no error. */
  outputs: unknown[];
  problems: Problem[];
}

/** Checks one value against several schemas, which between them know all its keys. Without `env`, offline. */
export function check(
  raw: Value | undefined,
  schemas: v.GenericSchema[],
  path: KeyPath,
  env: Environment | undefined,
): Checked {
  const { value = {}, problems, unread } = substitute(raw, path, env);
  const reported = new Set(unread.map(formatKeyPath));
  const outputs = schemas.map((schema) => {
    const result = v.safeParse(schema, value, { message: defaultMessage, abortPipeEarly: true });
    for (const issue of result.issues ?? []) {
      const at = [...path, ...(issue.path ?? []).map(({ key }) => key as string | number)];
      if (at.some((_, index) => reported.has(formatKeyPath(at.slice(0, index + 1))))) continue;
      if (at.length > path.length) reported.add(formatKeyPath(at));
      problems.push({ severity: 'error', path: at, message: issue.message });
    }
    return result.output;
  });
  return { outputs, problems: problems.concat(unknownKeys(value, schemas as Shape[], path)) };
}
