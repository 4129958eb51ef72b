// How often something is tried, and how long is waited in between.

import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { onSignal } from '../run/process/interrupt.js';
import { milliseconds, numberLike, oneOf } from '../text/setting.js';

export const retrySchema = v.object({
  max_attempts: v.optional(numberLike(/^[1-9]\d{0,5}$/, 'a whole number above 0'), '3'),
  delay: v.optional(milliseconds, '5s'),
  initial_delay: v.optional(milliseconds),
  max_delay: v.optional(milliseconds),
  max_elapsed_time: v.optional(milliseconds, '30m'),
  backoff_strategy: v.optional(oneOf(['constant', 'linear', 'exponential']), 'constant'),
  multiplier: v.optional(numberLike(/^\d+(?:\.\d+)?$/, 'a number'), '2'),
  random_jitter: v.optional(numberLike(/^(?:0(?:\.\d+)?|1(?:\.0+)?)$/, 'a number from 0 to 1'), '0'),
});

export type Retry = v.InferOutput<typeof retrySchema>;

/** Undefined where no further attempt is to be made. `started` is when the first one began. */
export function waitAfter(count: number, retry: Retry | undefined, started: number): number | undefined {
  if (!retry || count >= retry.max_attempts) return undefined;
  const growth = { constant: 1, linear: count, exponential: retry.multiplier ** (count - 1) }[retry.backoff_strategy];
  const wait = Math.min((retry.initial_delay ?? retry.delay) * growth, retry.max_delay ?? Number.POSITIVE_INFINITY);
  const jittered = wait * (1 + retry.random_jitter * (2 * Math.random() - 1));
  return performance.now() - started + jittered > retry.max_elapsed_time ? undefined : jittered;
}

/** A signal cuts it short, and so does the timeout of a step further out. */
export async function pause(milliseconds: number): Promise<void> {
  const stop = new AbortController();
  const stopListening = onSignal(() => stop.abort());
  await sleep(milliseconds, undefined, { signal: stop.signal }).catch(() => {});
  stopListening();
}
