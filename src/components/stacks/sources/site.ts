// A component's source, with the folder that it is fetched into.

import { basename, dirname, join } from 'node:path';
import type { Component } from '../../../stacks/components/component.js';
import { folderOf } from '../../../stacks/components/values.js';
import { broken, caught, ManifestError } from '../../../stacks/faults.js';
import { remembering } from '../../../stacks/files.js';
import { allEntries, type Stacks } from '../../../stacks/find.js';
import { type Source, sourceOf } from '../../../stacks/sources/source.js';
import { linkTarget } from '../../../system/files.js';
import { displayPath, isWithin } from '../../../system/paths.js';
import { realPathOf } from '../../../terraform/ownership/claims.js';
import { posixLine } from '../../../text/quote.js';
import { STORES } from './kept-files.js';

export interface SourceSite {
  component: Component;
  source: Source;
  /** A real path. */
  folder: string;
  /** The same for a message. */
  shownFolder: string;
  /** Beside the folder: the versions that it has had, and its locks. */
  store: string;
  /** For a folder within this one. It reads every manifest. */
  isOfOtherComponent(path: string): boolean;
}

const foldersOfAll = remembering((stacks: Stacks): Set<string> => {
  const folders = allEntries(stacks).map((entry) => caught(() => realPathOf(folderOf(entry.resolve(), stacks))));
  return new Set(folders.filter((folder): folder is string => !(folder instanceof ManifestError)));
});

/** A forced fetch empties the folder, so it must not be one that has anything else in it. */
function checkIsOwnFolder(written: string, { type, name }: Component, source: Source, { settings }: Stacks): void {
  const [folder, base] = [realPathOf(written), realPathOf(settings.programs[type].basePath)];
  const holdsProject = [base, realPathOf(settings.stacksPath), realPathOf(settings.basePath)].some((each) =>
    isWithin(each, folder),
  );
  if (isWithin(folder, base) && !holdsProject && !linkTarget(written)) return;
  const reason = `${name} has a source, and ${written} is no folder of its own within ${base}`;
  throw broken(source.place, reason, 'Check metadata.component. If the folder is a link, remove that or the source.');
}

/** Undefined where the component has no source. */
export function siteOf(component: Component, stacks: Stacks): SourceSite | undefined {
  const source = sourceOf(component, stacks);
  if (!source) return undefined;
  const written = folderOf(component, stacks);
  checkIsOwnFolder(written, component, source, stacks);
  const folder = realPathOf(written);
  return {
    component,
    source,
    folder,
    shownFolder: displayPath(folder, process.cwd()),
    store: join(dirname(folder), STORES, basename(folder)),
    isOfOtherComponent: (path) => foldersOfAll(stacks).has(path),
  };
}

export function forcedPullOf({ component: { type, name, stack } }: SourceSite): string {
  return posixLine(['tfauth', type, 'source', 'pull', name, '-s', stack, '--force']);
}
