// `source pull` and `source delete`.

import type { Batch } from '../../../batch/batch.js';
import { TfauthError } from '../../../errors.js';
import { endedWith } from '../../../run/process/child.js';
import { whileRunning } from '../../../run/process/interrupt.js';
import { titleOf } from '../../../stacks/components/component.js';
import type { ComponentType } from '../../../stacks/settings.js';
import { isFolder } from '../../../system/files.js';
import { someOf } from '../../../text/plural.js';
import { componentNamed, type StackPlanning } from '../planning.js';
import { versionOfSource } from './fetch.js';
import { fetchingOf } from './for-runs.js';
import { exclusively, outwaitUses } from './locks.js';
import { provide, provideAnew } from './provide.js';
import { readRecord } from './record.js';
import { removeSource } from './removal.js';
import { forcedPullOf, type SourceSite, siteOf } from './site.js';

export interface SourceOptions {
  type: ComponentType;
  component?: string;
  force?: boolean;
}

export function siteNamed(planning: StackPlanning, { type, component: typed }: SourceOptions): SourceSite {
  const component = componentNamed(planning, type, typed);
  const site = siteOf(component, planning.stacks);
  if (site) return site;
  throw new TfauthError('config', `${titleOf(component)} has no source`, {
    hint: `To see those that have one, run: tfauth ${type} source list`,
  });
}

export function batchOfAction(outline: string, action: () => Promise<void>): Batch {
  return { needs: [], outline: [outline], run: () => action().then(() => endedWith(0)) };
}

export function planPull(planning: StackPlanning, options: SourceOptions): Batch {
  const [site, fetching] = [siteNamed(planning, options), fetchingOf(planning)];
  return batchOfAction(`fetch ${versionOfSource(site.source)} into ${site.shownFolder}`, async () => {
    if (options.force) return provideAnew(site, fetching);
    if (await provide(site, fetching, true))
      fetching.log.info(`${site.shownFolder} has that version already. To fetch it anew, run: ${forcedPullOf(site)}`);
  });
}

export function planDelete(planning: StackPlanning, options: SourceOptions): Batch {
  const site = siteNamed(planning, options);
  const { folder, shownFolder } = site;
  const { log } = planning.scope.session;
  async function remove(): Promise<void> {
    if (!isFolder(folder)) return log.info(`there is no ${shownFolder}`);
    await outwaitUses(site, log);
    const left = await whileRunning(async () => removeSource(site, readRecord(folder)));
    if (left.length === 0) return log.info(`deleted ${shownFolder}`);
    log.info(
      `deleted the files in ${shownFolder}, apart from states and what is not this component's: ${someOf(left)}`,
    );
  }
  return batchOfAction(`delete ${shownFolder}`, () => exclusively(site, log, remove));
}
