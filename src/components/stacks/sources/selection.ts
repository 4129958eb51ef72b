// Which files of a checkout or a local folder a source takes. A link is replaced by what it leads to, so none is copied.

import { readdirSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { broken } from '../../../stacks/faults.js';
import { expressionsOf } from '../../../stacks/glob.js';
import type { Setting } from '../../../stacks/settings.js';
import type { Source } from '../../../stacks/sources/source.js';
import { isFolder, realPath } from '../../../system/files.js';
import { isWithin, withSlashes } from '../../../system/paths.js';
import { matchesAny } from '../../../text/pattern.js';
import { isReserved, looksLikeState } from './kept-files.js';

const MOST_ENTRIES = 100_000;

/** By its path in the component's folder, with forward slashes: the file to copy there. */
export type Selection = Map<string, string>;

interface Walk {
  source: Source;
  root: string;
  /** The component's own folder, which a local source may contain. */
  target: string;
  isIncluded(path: string): boolean;
  isExcluded(path: string): boolean;
  found: Selection;
  entries: number;
}

function createMatcher(patterns: Setting[], root: string): (path: string) => boolean {
  const expressions = patterns.flatMap((pattern) => expressionsOf(pattern.text, root, pattern));
  return (path) => matchesAny(expressions, [withSlashes(join(root, path))]);
}

/** To leave such a link out would run the component without one of its files. */
function checkStaysWithin(real: string, path: string, { root, source }: Walk, above: string[]): void {
  const isOutside = !isWithin(real, root) || relative(root, real).split(sep).some(isReserved);
  if (!isOutside && !above.includes(real)) return;
  const reason = `the link ${path} in this source leads ${isOutside ? "out of the component's folder" : 'in a circle'}`;
  throw broken(source.place, reason, 'Leave it out with excluded_paths.');
}

function collect(folder: string, prefix: string, walk: Walk, above: string[]): void {
  for (const name of readdirSync(folder).sort()) {
    const [path, real] = [prefix + name, realPath(join(folder, name))];
    if (++walk.entries > MOST_ENTRIES)
      throw broken(walk.source.place, 'this source has more than the limit of 100,000 files', 'Name a subfolder.');
    if (isReserved(name) || walk.isExcluded(path) || real === walk.target) continue;
    const stats = statSync(real, { throwIfNoEntry: false });
    if (!stats?.isDirectory() && !walk.isIncluded(path)) continue;
    if (!stats)
      throw broken(
        walk.source.place,
        `the link ${path} in this source leads nowhere`,
        'Leave it out with excluded_paths.',
      );
    checkStaysWithin(real, path, walk, above);
    if (stats.isDirectory()) collect(real, `${path}/`, walk, [...above, real]);
    else if (stats.isFile() && !looksLikeState(real)) walk.found.set(path, real);
  }
}

function rootIn(top: string, { subfolder, place, version }: Source): string {
  const root = realPath(join(top, subfolder));
  const at = version ? ` at ${version}` : '';
  if (!isFolder(root)) throw broken(place, `this source has no folder ${subfolder || top}${at}`, 'Check its uri.');
  if (isWithin(root, realPath(top)) && !relative(realPath(top), root).split(sep).includes('.git')) return root;
  throw broken(place, `the subfolder ${subfolder} is a link that leads out of this source's files`, 'Name another.');
}

/** `top` holds the whole source, and `target` is the real path of the component's folder. */
export function selectFiles(top: string, source: Source, target: string): Selection {
  const root = rootIn(top, source);
  if (isWithin(root, target))
    throw broken(source.place, "this source lies in the component's own folder", 'Remove the source, or name another.');
  const isIncluded = source.included.length > 0 ? createMatcher(source.included, root) : (): boolean => true;
  const isExcluded = createMatcher(source.excluded, root);
  const walk: Walk = { source, root, target, isIncluded, isExcluded, found: new Map(), entries: 0 };
  collect(root, '', walk, [root]);
  if (walk.found.size > 0) return walk.found;
  throw broken(source.place, 'this source gives no file', 'Check its subfolder, included_paths and excluded_paths.');
}
