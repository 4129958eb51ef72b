// Any number of runs may use a component's folder at one version. Its files are replaced only while none does.

import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { titleOf } from '../../../stacks/components/component.js';
import { takeLock } from '../../../store/lock.js';
import { isFolder } from '../../../system/files.js';
import { processTag } from '../../../system/process-tag.js';
import type { Log } from '../../../terminal/log.js';
import type { SourceSite } from './site.js';
import { cannotWrite, removeEmpty } from './store.js';

const USE = 'use.';

const waiting =
  ({ component, shownFolder }: SourceSite, log: Log, what: string) =>
  (): void =>
    log.info(`${titleOf(component)} waits for ${what} in ${shownFolder}`);

/** Nothing is left beside the folder by a fetch that has failed. */
const tidy = ({ store, folder }: SourceSite): void => removeEmpty(store, dirname(folder));

/** No other process looks at the folder's version, or starts to use it, until `work` is done. */
export async function exclusively<Result>(site: SourceSite, log: Log, work: () => Promise<Result>): Promise<Result> {
  let unlock: (() => void) | undefined;
  try {
    unlock = await takeLock(join(site.store, 'lock'), waiting(site, log, 'another run or fetch'));
    return await work();
  } catch (error) {
    throw cannotWrite(site, error);
  } finally {
    unlock?.();
    tidy(site);
  }
}

/** Within `exclusively`. Returns the function that ends the use. */
export async function beginUse(site: SourceSite): Promise<() => void> {
  const unlock = await takeLock(join(site.store, USE + processTag()), () => {});
  return () => {
    unlock();
    tidy(site);
  };
}

/** Within `exclusively`. */
export async function outwaitUses(site: SourceSite, log: Log): Promise<void> {
  const uses = isFolder(site.store) ? readdirSync(site.store).filter((name) => name.startsWith(USE)) : [];
  for (const name of uses)
    (await takeLock(join(site.store, name), waiting(site, log, 'a run with the present files')))();
}
