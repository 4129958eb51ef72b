// Sees to it that a component's folder has the version which its stack asks for.

import { isTfauthError, summaryOf } from '../../../errors.js';
import { interruption, whileRunning } from '../../../run/process/interrupt.js';
import { titleOf } from '../../../stacks/components/component.js';
import { refused } from '../../../terraform/guard/protection.js';
import { counted, someOf } from '../../../text/plural.js';
import { type Contents, editsIn, lacksVersion, ownPathsIn, pathsIn, readContents } from './contents.js';
import { type Fetching, fetchSource, versionOfSource } from './fetch.js';
import { adopt, install, obstaclesTo, type Replacement } from './install.js';
import { checkNotInterrupted } from './interrupt.js';
import { isBuiltByHelm } from './kept-files.js';
import { exclusively, outwaitUses } from './locks.js';
import { pathsOf, versionOfRecord } from './record.js';
import { forcedPullOf, type SourceSite } from './site.js';
import { type KeptVersion, readKept } from './store.js';

export function checkUnedited(site: SourceSite, { record, edits }: Pick<Contents, 'record' | 'edits'>): void {
  if (edits.length === 0) return;
  const held = record ? `has ${versionOfRecord(record)}, with local edits` : 'has files in the way';
  throw refused({
    message: `${titleOf(site.component)} needs ${versionOfSource(site.source)}, and ${site.shownFolder} ${held}: ${someOf(edits)}`,
    hint: `Undo those, or to lose them, run: ${forcedPullOf(site)}`,
  });
}

async function replace(
  site: SourceSite,
  kept: KeptVersion,
  replacement: Replacement,
  { log }: Fetching,
): Promise<void> {
  await whileRunning(async () => install(site, kept, replacement));
  const { files, ref, commit } = kept.record;
  const version = ref || commit?.slice(0, 12);
  log.info(`${site.shownFolder} now has ${counted(files.length, 'file')}${version ? `, at ${version}` : ''}`);
  checkNotInterrupted();
}

/** Within `exclusively`. A folder that is missing is fetched anew, since deleting it is how people ask for that. */
export async function bringVersion(site: SourceSite, contents: Contents, fetching: Fetching): Promise<void> {
  checkUnedited(site, contents);
  const kept = (contents.status !== 'missing' && readKept(site)) || (await fetchSource(site, fetching));
  await outwaitUses(site, fetching.log);
  // It may have been edited during the fetch or the wait.
  const { record, edits } = readContents(site);
  const going = pathsOf(record);
  checkUnedited(site, { record, edits: [...edits, ...obstaclesTo(kept, site, going)] });
  await replace(site, kept, { before: record, going }, fetching);
}

/** Gives a folder that has no record one, if it has just the version's files. Otherwise returns what differs. */
async function adoptIfAlike(site: SourceSite, fetching: Fetching): Promise<string[]> {
  const kept = readKept(site) ?? (await fetchSource(site, fetching));
  const wanted = new Set(pathsOf(kept.record));
  const differing = [
    ...editsIn(site.folder, kept.record),
    ...[...ownPathsIn(site)].filter((path) => !wanted.has(path)),
  ];
  if (differing.length === 0) adopt(site, kept);
  return differing;
}

/** Undefined where the folder has turned out to be the version. */
async function doubtAbout(site: SourceSite, fetching: Fetching): Promise<string | undefined> {
  try {
    const differing = await adoptIfAlike(site, fetching);
    return differing.length > 0 ? `differs from ${versionOfSource(site.source)}: ${someOf(differing)}` : undefined;
  } catch (error) {
    if (interruption() || !isTfauthError(error)) throw error;
    return `cannot be compared with its source: ${summaryOf(error)}`;
  }
}

/** Nobody can tell whether such a folder is another version or an edited one, so it may be looked at and no more. */
async function checkUnknown(site: SourceSite, fetching: Fetching, insists: boolean): Promise<void> {
  const doubt = await doubtAbout(site, fetching);
  if (!doubt) return;
  const message = `tfauth has not fetched ${site.shownFolder}, which ${doubt}`;
  const hint = `To replace it, run: ${forcedPullOf(site)}\n  To keep it as it is, remove the component's source.`;
  if (insists) throw refused({ message, hint });
  fetching.log.warn(`${message}\n  ${hint}`);
}

/** With `insists`, a folder whose version is not known is refused. Returns whether it was there and right already. */
export function provide(site: SourceSite, fetching: Fetching, insists: boolean): Promise<boolean> {
  return exclusively(site, fetching.log, async () => {
    const contents = readContents(site);
    const { status, edits } = contents;
    if (lacksVersion(contents)) await bringVersion(site, contents, fetching);
    if (status === 'unknown') await checkUnknown(site, fetching, insists);
    if (status === 'edited') fetching.log.warn(`${site.shownFolder} has local edits, which are kept: ${someOf(edits)}`);
    return !lacksVersion(contents);
  });
}

/** All that somebody has put into the folder goes, so that no file of another version stays. */
export function provideAnew(site: SourceSite, fetching: Fetching): Promise<void> {
  return exclusively(site, fetching.log, async () => {
    const kept = await fetchSource(site, fetching);
    await outwaitUses(site, fetching.log);
    const { record } = readContents(site);
    const going = [...new Set([...pathsOf(record), ...ownPathsIn(site), ...[...pathsIn(site)].filter(isBuiltByHelm)])];
    const spared = obstaclesTo(kept, site, going);
    if (spared.length > 0)
      throw refused({
        message: `the source would overwrite a state, or another component's files, in ${site.shownFolder}: ${someOf(spared)}`,
        hint: 'Move those, or leave them out with excluded_paths.',
      });
    await replace(site, kept, { before: record, going }, fetching);
  });
}
