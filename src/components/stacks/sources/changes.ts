// What `--changed` makes of a component that has a source. A new version shows in its values.

import { join } from 'node:path';
import type { Entry } from '../../../stacks/components/component.js';
import { caught, ManifestError } from '../../../stacks/faults.js';
import type { Stacks } from '../../../stacks/find.js';
import { sourceOf } from '../../../stacks/sources/source.js';
import { realPath } from '../../../system/files.js';
import type { Changes } from '../../../terraform/graph/git-changes.js';
import type { Layer } from '../../../terraform/states/layers.js';
import { editsIn } from './contents.js';
import { RECORD_FILE } from './kept-files.js';
import { readRecord } from './record.js';

/** The files that a fetch has put into a folder which is not committed. To git they are new, and nobody has changed them. */
export async function merelyFetched(layers: Layer[], { textBefore }: Changes): Promise<Set<string>> {
  const fetched = new Set<string>();
  for (const folder of new Set(layers.filter(({ source }) => source).map(({ path }) => realPath(path)))) {
    const record = readRecord(folder);
    if (!record || (await textBefore(join(folder, RECORD_FILE))) !== undefined) continue;
    const edits = editsIn(folder, record);
    for (const path of [RECORD_FILE, ...record.files.map(([each]) => each)])
      if (!edits.includes(path)) fetched.add(join(folder, path));
  }
  return fetched;
}

/** The folder that it is copied from, if there is one. */
export function localSourcesOf({ resolve }: Entry, stacks: Stacks): string[] {
  const source = caught(() => sourceOf(resolve(), stacks));
  if (source instanceof ManifestError || !source?.isLocal || source.version !== '') return [];
  return [join(source.location, source.subfolder)];
}
