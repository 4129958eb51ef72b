import * as v from 'valibot';
import { inTurns } from '../../system/in-turns.js';
import { text } from '../../text/setting.js';
import type { Contents } from '../driver.js';
import type { Storage } from './client.js';

const DELETES_AT_ONCE = 16;

const objectSchema = v.object({
  name: text,
  generation: text,
  size: v.optional(text, '0'),
  timeDeleted: v.optional(text),
});

export async function contentsOf({ call, list }: Storage, name: string): Promise<Contents> {
  const versions = await list('storage.objects.list', `b/${name}/o?versions=true`, objectSchema);
  const pathOf = ({ name: key, generation }: (typeof versions)[number]): string =>
    `b/${name}/o/${encodeURIComponent(key)}?generation=${generation}`;
  return {
    objects: versions
      .filter(({ timeDeleted }) => !timeDeleted)
      .map((each) => ({
        key: each.name,
        size: Number(each.size),
        read: async () => (await call('storage.objects.get', 'GET', `${pathOf(each)}&alt=media`)).body,
      })),
    async remove() {
      await inTurns(
        versions,
        DELETES_AT_ONCE,
        async (each) => void (await call('storage.objects.delete', 'DELETE', pathOf(each), undefined, 404)),
      );
      await call('storage.buckets.delete', 'DELETE', `b/${name}`, undefined, 404);
      return undefined;
    },
  };
}
