// What stands in the way of deleting a backend.

import * as v from 'valibot';
import { isTfauthError, TfauthError } from '../errors.js';
import { jsonOf } from '../network/reply.js';
import { inTurns } from '../system/in-turns.js';
import { counted } from '../text/plural.js';
import type { Contents, StoredObject } from './driver.js';

/** A state that tracks nothing is far smaller, and a larger object could not be fetched. */
const LARGEST_READ = 4 * 1024 * 1024;
const MOST_NAMED = 20;
const READS_AT_ONCE = 8;
/** Terraform writes a state's serial and lineage first. */
const HEAD_BYTES = 1024;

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

/** Each write by Terraform keeps the lineage, and raises the serial. */
interface Revision {
  lineage: string;
  serial: number;
}

const isLock = ({ key, isLocked }: StoredObject): boolean => Boolean(isLocked) || key.endsWith('.tflock');

/** A folder, a lock that was released, or the empty blob that Terraform makes in order to lock it. */
function holdsNothing(object: StoredObject): boolean {
  const { key, size, status } = object;
  return status === 'current' ? size === 0 && key.endsWith('/') : size === 0 || isLock(object);
}

/** Completes a sentence about the object. Undefined where nothing would be lost with it. */
async function objectionTo(object: StoredObject): Promise<string | undefined> {
  if (object.status === 'soft-deleted') return 'can still be restored, and cannot be read until then';
  if (isLock(object)) return 'is a lock, so somebody may be at work';
  if (!(object.size <= LARGEST_READ)) return 'is too large to be an empty state';
  const body = await object.read();
  if (body.length === 0 && object.status === 'older') return undefined;
  const state = v.safeParse(stateSchema, jsonOf(body));
  if (!state.success) return 'is not a state that tfauth can read';
  const tracked = state.output.resources.filter(({ mode, instances }) => mode === 'managed' && instances.length > 0);
  if (tracked.length === 0) return undefined;
  const names = tracked.slice(0, 5).map(({ module, type, name }) => [module, type, name].filter(Boolean).join('.'));
  return `tracks ${counted(tracked.length, 'resource')}: ${names.join(', ')}${tracked.length > names.length ? ', …' : ''}`;
}

async function revisionOf(object: StoredObject): Promise<Revision | undefined> {
  if (object.status === 'soft-deleted') return undefined;
  // An output or a resource may have attributes of these names too.
  const [, topLevel = ''] = (await object.read(HEAD_BYTES)).toString().split(/[{[]/);
  const [lineage, serial] = [/"lineage":\s*"([^"]+)"/, /"serial":\s*(\d+)\s*[,}]/].map(
    (pattern) => pattern.exec(topLevel)?.[1],
  );
  return lineage && serial ? { lineage, serial: Number(serial) } : undefined;
}

/**
 * The older versions of one key, without those that Terraform went on from, as in a destroy. A state that was merely
 * written over another has a lineage of its own, or no higher serial.
 */
async function notSuperseded(versions: StoredObject[]): Promise<StoredObject[]> {
  const revisions = new Map<StoredObject, Revision | undefined>();
  if (versions.length > 1)
    await inTurns(versions, READS_AT_ONCE, async (each) => void revisions.set(each, await revisionOf(each)));
  const highest = new Map<string, number>();
  const left: StoredObject[] = [];
  for (const version of versions) {
    const revision = revisions.get(version);
    if (revision && revision.serial < (highest.get(revision.lineage) ?? 0)) continue;
    if (revision) highest.set(revision.lineage, revision.serial);
    if (version.status !== 'current') left.push(version);
  }
  return left;
}

async function objectionToCurrent(versions: StoredObject[]): Promise<string | undefined> {
  const current = versions.find(({ status }) => status === 'current');
  const objection = current && (await objectionTo(current));
  return objection && `${current.key}${current.isLocked ? ' (locked)' : ''} ${objection}`;
}

async function objectionToOlder(versions: StoredObject[]): Promise<string | undefined> {
  const which = versions.some(({ status }) => status === 'current') ? 'an older version' : 'deleted';
  for (const version of await notSuperseded(versions)) {
    const objection = await objectionTo(version);
    if (objection) return `${version.key} (${which}) ${objection}`;
  }
  return undefined;
}

/** The versions of each key, and the keys that are likely to be states first. */
function byKey(objects: StoredObject[]): StoredObject[][] {
  const keys = new Map<string, StoredObject[]>();
  for (const object of objects) {
    if (!keys.has(object.key)) keys.set(object.key, []);
    keys.get(object.key)?.push(object);
  }
  return [...keys]
    .sort(([left], [right]) => Number(/state/.test(right)) - Number(/state/.test(left)))
    .map(([, versions]) => versions);
}

async function objectionsTo(objects: StoredObject[]): Promise<string[]> {
  const keys = byKey(objects.filter((object) => !holdsNothing(object)));
  const objections: string[] = [];
  // The older versions may be thousands, so they are read only if the current ones leave the question open.
  for (const judge of [objectionToCurrent, objectionToOlder]) {
    await inTurns(keys, READS_AT_ONCE, async (versions) => {
      const objection = objections.length < MOST_NAMED && (await judge(versions));
      if (objection) objections.push(objection);
    });
    if (objections.length > 0) break;
  }
  return objections.sort();
}

export async function checkUnused(address: string, { objects }: Contents): Promise<void> {
  const objections = await objectionsTo(objects).catch((error) => {
    if (isTfauthError(error, 'denied')) error.hint += ' To delete it all unread, add --discard-state.';
    throw error;
  });
  if (objections.length === 0) return;
  const lines = [...objections, ...(objections.length >= MOST_NAMED ? ['and perhaps more'] : [])];
  const listing = lines.map((line) => `\n    ${line}`).join('');
  throw new TfauthError('denied', `refused: ${address} is in use, and nothing was deleted:${listing}`, {
    hint: 'Destroy or move those first, and restore one that is deleted. To delete them for good, add --discard-state.',
  });
}
