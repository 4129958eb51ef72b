// Building blocks for settings schemas. Every scalar reaches them as its source text, so that an account id keeps its
// leading zeros. No message repeats the value, which may be a secret.
import * as v from 'valibot';
import { DELAY_PATTERN, DURATION_PATTERN, millisecondsIn, parseDuration } from './duration.js';

type Text<Output = string> = v.GenericSchema<string, Output>;

export const TRUE_PATTERN = /^(?:true|yes|on|1)$/i;
export const FALSE_PATTERN = /^(?:false|no|off|0)$/i;

export const text: Text = v.pipe(v.string(), v.nonEmpty('must not be empty'));

export function matching(pattern: RegExp, expected: string): Text {
  return v.pipe(v.string(), v.regex(pattern, `must be ${expected}`));
}

export const flag: Text<boolean> = v.pipe(
  v.string(),
  v.check((value) => TRUE_PATTERN.test(value) || FALSE_PATTERN.test(value), 'must be true or false'),
  v.transform((value) => TRUE_PATTERN.test(value)),
);

/** Yields seconds. */
export const duration: Text<number> = v.pipe(
  matching(DURATION_PATTERN, 'a duration such as 4h, 1h30m, 3600s or 3600'),
  v.transform((value) => parseDuration(value) ?? 0),
);

export function durationWithin(shortest: string, longest: string): Text<number> {
  const message = `must be between ${shortest} and ${longest}`;
  return v.pipe(
    duration,
    v.minValue(parseDuration(shortest) ?? 0, message),
    v.maxValue(parseDuration(longest) ?? 0, message),
  );
}

function urlOf(protocols: string[], expected: string): Text {
  return v.pipe(
    v.string(),
    v.check((value) => URL.canParse(value) && protocols.includes(new URL(value).protocol), `must be ${expected}`),
  );
}

export const url: Text = urlOf(['https:', 'http:'], 'an http:// or https:// URL');
export const httpsUrl: Text = urlOf(['https:'], 'an https:// URL');

/** One of `choices`, in any case. */
export function oneOf<const Choice extends string>(choices: readonly Choice[]): Text<Choice> {
  const find = (value: string): Choice | undefined =>
    choices.find((choice) => choice.toLowerCase() === value.toLowerCase());
  return v.pipe(
    v.string(),
    v.check((value) => find(value) !== undefined, `must be one of ${choices.join(', ')}`),
    v.transform((value) => find(value) as Choice),
    v.metadata({ examples: [...choices] }),
  );
}

/** A list, or a single item standing for a list of one. */
export function listOf<Item>(item: Text<Item> | v.GenericSchema<unknown, Item>): v.GenericSchema<unknown, Item[]> {
  return v.pipe(
    v.unknown(),
    v.transform((value) => (typeof value === 'string' ? [value] : value)),
    v.array(item),
  );
}

/** Names with values: a map, or a list of `key`/`value` maps. */
export function pairs(key: Text): v.GenericSchema<unknown, Record<string, string>> {
  const asMap = v.record(key, v.string());
  const asList = v.pipe(
    v.array(v.object({ key, value: v.optional(v.string(), '') })),
    v.transform((items) => Object.fromEntries(items.map((item) => [item.key, item.value]))),
  );
  return v.lazy((value) => (Array.isArray(value) ? asList : asMap));
}

type Output<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

/** Settings that may stand directly on an entry or under its `spec`, which wins; `own` stand only directly on it. */
export function alsoUnderSpec<Entries extends v.ObjectEntries, Own extends v.ObjectEntries = Record<never, never>>(
  entries: Entries,
  own?: Own,
): v.GenericSchema<unknown, Output<Entries> & Output<Own>> {
  // Defaults are given only once both places have been read, so that one under `spec` hides nothing.
  const optional = Object.fromEntries(
    Object.entries(entries).map(([key, schema]) => [
      key,
      v.optional(('wrapped' in schema ? schema.wrapped : schema) as v.GenericSchema),
    ]),
  );
  const lifted = v.rawTransform<{ spec?: object }, unknown>(({ dataset, addIssue }) => {
    const { spec, ...beside } = dataset.value;
    const merged: Record<string, unknown> = { ...beside, ...spec };
    for (const [key, schema] of Object.entries(entries)) {
      merged[key] ??= v.getDefault(schema);
      if (merged[key] !== undefined || schema.type === 'optional') continue;
      const step = { type: 'object', origin: 'value', input: merged, key, value: undefined } as const;
      addIssue({ message: 'is required', path: [step] });
    }
    return merged;
  });
  const whole = v.object({ ...own, ...optional, spec: v.optional(v.object(optional)) });
  return v.pipe(whole as v.GenericSchema<unknown, { spec?: object }>, lifted) as v.GenericSchema<
    unknown,
    Output<Entries> & Output<Own>
  >;
}

export const milliseconds = v.pipe(
  matching(DELAY_PATTERN, 'a duration such as 500ms, 5s or 1m30s'),
  v.transform(millisecondsIn),
);

export const numberLike = (pattern: RegExp, expected: string): v.GenericSchema<string, number> =>
  v.pipe(matching(pattern, expected), v.transform(Number));
