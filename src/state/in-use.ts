// What stands in the way of deleting a backend.

import * as v from 'valibot';
import { TfauthError } from '../errors.js';
import { jsonOf } from '../network/reply.js';
import { inTurns } from '../system/in-turns.js';
import { counted } from '../text/plural.js';
import type { Contents, StoredObject } from './driver.js';

/** A state that tracks nothing is far smaller, and a larger object could not be fetched. */
const LARGEST_READ = 4 * 1024 * 1024;
const MOST_NAMED = 20;
const READS_AT_ONCE = 8;

const stateSchema = v.object({
  version: v.literal(4),
  lineage: v.string(),
  resources: v.optional(
    v.array(
      v.object({
        module: v.optional(v.string()),
        mode: v.string(),
        type: v.string(),
        name: v.string(),
        instances: v.array(v.unknown()),
      }),
    ),
    [],
  ),
});

async function objection({ key, size, read }: StoredObject): Promise<string | undefined> {
  if (size === 0 && key.endsWith('/')) return undefined;
  if (!(size <= LARGEST_READ)) return `${key} is too large to be an empty state`;
  const state = v.safeParse(stateSchema, jsonOf(await read()));
  if (!state.success)
    return `${key} is ${/\.tflock$|\(locked\)$/.test(key) ? 'a lock, so somebody may be at work' : 'not a state that tfauth can read'}`;
  const tracked = state.output.resources.filter(({ mode, instances }) => mode === 'managed' && instances.length > 0);
  const names = tracked.slice(0, 5).map(({ module, type, name }) => [module, type, name].filter(Boolean).join('.'));
  return tracked.length > 0
    ? `${key} tracks ${counted(tracked.length, 'resource')}: ${names.join(', ')}${tracked.length > names.length ? ', …' : ''}`
    : undefined;
}

export async function checkUnused(address: string, { objects }: Contents): Promise<void> {
  const objections: string[] = [];
  const likelyFirst = objects.toSorted(
    (left, right) => Number(/state/.test(right.key)) - Number(/state/.test(left.key)),
  );
  await inTurns(likelyFirst, READS_AT_ONCE, async (object) => {
    if (objections.length < MOST_NAMED)
      objections.push(...[await objection(object)].filter((each) => each !== undefined));
  });
  if (objections.length === 0) return;
  const listing = [...objections.sort(), ...(objections.length >= MOST_NAMED ? ['and perhaps more'] : [])].map(
    (line) => `\n    ${line}`,
  );
  throw new TfauthError('denied', `refused: ${address} is in use, and nothing was deleted:${listing.join('')}`, {
    hint: 'Destroy or move those first. To delete them for good, add --discard-state.',
  });
}
