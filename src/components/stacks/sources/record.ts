// The note in a fetched folder that says which files it was given. It may be committed with them, and so comes from outside.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { jsonOf } from '../../../network/reply.js';
import { isFile } from '../../../system/files.js';
import { isReserved, RECORD_FILE } from './kept-files.js';

const SEPARATOR = process.platform === 'win32' ? /[/\\:]/ : '/';

const staysWithin = (path: string): boolean =>
  path.split(SEPARATOR).every((step) => !['', '.', '..'].includes(step) && !isReserved(step) && !step.includes('\0'));

const digests = v.array(v.tuple([v.pipe(v.string(), v.check(staysWithin)), v.string()]));

const recordSchema = v.object({
  version: v.literal(1),
  key: v.pipe(v.string(), v.regex(/^[\da-f]{40}$/)),
  uri: v.string(),
  ref: v.string(),
  commit: v.optional(v.string()),
  files: digests,
  /** Given until the last of `files` is in place: those that they replace. */
  replacing: v.optional(digests),
});

export type SourceRecord = v.InferOutput<typeof recordSchema>;

/** One that is damaged counts as absent. */
export function readRecord(folder: string): SourceRecord | undefined {
  const path = join(folder, RECORD_FILE);
  const result = v.safeParse(recordSchema, isFile(path) ? jsonOf(readFileSync(path, 'utf8')) : undefined);
  return result.success ? result.output : undefined;
}

export const textOfRecord = (record: SourceRecord): string => `${JSON.stringify(record, null, 2)}\n`;

/** What a message calls the files. */
export const versionOfRecord = ({ uri, ref }: Pick<SourceRecord, 'uri' | 'ref'>): string =>
  ref === '' || uri.includes(`ref=${ref}`) ? uri : `${uri} at ${ref}`;

export const pathsOf = (record: SourceRecord | undefined): string[] =>
  [...(record?.files ?? []), ...(record?.replacing ?? [])].map(([path]) => path);
