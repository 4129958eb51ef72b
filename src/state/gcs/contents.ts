import * as v from 'valibot';
import { inTurns } from '../../system/in-turns.js';
import { text } from '../../text/setting.js';
import { type Contents, rangeOf, type StoredObject } from '../driver.js';
import type { Storage } from './client.js';
import type { Bucket } from './safeguards.js';

const DELETES_AT_ONCE = 16;

const objectSchema = v.object({
  name: text,
  generation: text,
  size: v.optional(text, '0'),
  timeDeleted: v.optional(text),
});

type Generation = v.InferOutput<typeof objectSchema>;

const pathOf = (bucket: Bucket, { name, generation }: Generation): string =>
  `b/${bucket.name}/o/${encodeURIComponent(name)}?generation=${generation}`;

function storedObject({ call }: Storage, bucket: Bucket, generation: Generation): StoredObject {
  const isCurrent = !generation.timeDeleted;
  async function read(bytes?: number): Promise<Buffer> {
    const path = `${pathOf(bucket, generation)}&alt=media`;
    const get = { permission: 'storage.objects.get', path, headers: rangeOf(bytes) };
    const { status, body } = await call(get, ...(isCurrent ? [] : [404]));
    return status === 404 ? Buffer.alloc(0) : body;
  }
  return { key: generation.name, size: Number(generation.size), status: isCurrent ? 'current' : 'older', read };
}

/** A generation's number grows with time. */
async function generationsIn(
  { list }: Storage,
  bucket: Bucket,
  kind: 'versions' | 'softDeleted',
): Promise<Generation[]> {
  const listed = await list('storage.objects.list', `b/${bucket.name}/o?${kind}=true`, objectSchema);
  return listed.sort((left, right) => Number(right.generation) - Number(left.generation));
}

async function softDeletedIn(storage: Storage, bucket: Bucket): Promise<StoredObject[]> {
  // Without a policy the listing is refused, and nothing can be restored.
  if (Number(bucket.softDeletePolicy.retentionDurationSeconds) === 0) return [];
  const generations = await generationsIn(storage, bucket, 'softDeleted');
  return generations.map((each) => ({ ...storedObject(storage, bucket, each), status: 'soft-deleted' }));
}

export async function contentsOf(storage: Storage, bucket: Bucket): Promise<Contents> {
  const generations = await generationsIn(storage, bucket, 'versions');
  const readable = generations.map((each) => storedObject(storage, bucket, each));
  const remove = async (permission: string, path: string): Promise<undefined> =>
    void (await storage.call({ permission, method: 'DELETE', path }, 404));
  return {
    objects: [...readable, ...(await softDeletedIn(storage, bucket))],
    target: `gs://${bucket.name}`,
    async remove() {
      await inTurns(generations.toReversed(), DELETES_AT_ONCE, (each) =>
        remove('storage.objects.delete', pathOf(bucket, each)),
      );
      await remove('storage.buckets.delete', `b/${bucket.name}`);
    },
  };
}
