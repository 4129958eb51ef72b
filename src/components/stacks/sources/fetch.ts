// Gets a source's files into the store. The component's folder is not touched.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pause, waitAfter } from '../../../batch/retry.js';
import { isTfauthError, summaryOf } from '../../../errors.js';
import { interruption, onSignal, whileRunning } from '../../../run/process/interrupt.js';
import { titleOf } from '../../../stacks/components/component.js';
import { ManifestError } from '../../../stacks/faults.js';
import type { Source } from '../../../stacks/sources/source.js';
import type { Environment } from '../../../system/environment.js';
import { createRunFolder } from '../../../system/run-folder.js';
import type { Log } from '../../../terminal/log.js';
import { canAnimate, withStatusLine } from '../../../terminal/status-line.js';
import { formatDuration } from '../../../text/duration.js';
import { oneLine } from '../../../text/redact.js';
import { checkOut, NoSuchVersion } from './git.js';
import { checkNotInterrupted } from './interrupt.js';
import { versionOfRecord } from './record.js';
import { selectFiles } from './selection.js';
import type { SourceSite } from './site.js';
import { type KeptVersion, keep } from './store.js';

export interface Fetching {
  log: Log;
  env: Environment;
}

export const versionOfSource = ({ shown, version }: Source): string => versionOfRecord({ uri: shown, ref: version });

/** A repository's working files are taken as they are, unless a version is asked for. */
function needsGit({ isLocal, saysGit, location, version }: Source): boolean {
  const has = (name: string): boolean => existsSync(join(location, name));
  const isBare = has('HEAD') && has('objects');
  return !isLocal || saysGit || isBare || (version !== '' && has('.git'));
}

/** The line is drawn only once git tells of progress, since until then it may be asking for a password. */
async function withProgress<Result>(work: (watch: (text: string) => void) => Promise<Result>): Promise<Result> {
  let label = '';
  let shown: Promise<unknown> | undefined;
  function watch(text: string): void {
    label = oneLine(text.match(/\w+ \w+: +\d+% [^\r\n]*/g)?.at(-1) ?? label);
    if (label && canAnimate()) shown ??= withStatusLine(() => label, result).catch(() => {});
  }
  const result = work(watch);
  return result.finally(() => shown);
}

async function fetchWithGit(site: SourceSite, env: Environment): Promise<KeptVersion> {
  const [run, stopping] = [createRunFolder(), new AbortController()];
  run.onRemove(onSignal(() => interruption() && stopping.abort()));
  try {
    const checkout = { source: site.source, folder: run.path, env, stop: stopping.signal };
    const commit = await withProgress((watch) => checkOut({ ...checkout, watch }));
    return keep(site, selectFiles(run.path, site.source, site.folder), commit);
  } finally {
    run.remove();
  }
}

async function fetchOnce(site: SourceSite, { log, env }: Fetching): Promise<KeptVersion> {
  const { source, folder } = site;
  if (needsGit(source)) return fetchWithGit(site, env);
  const files = selectFiles(source.location, source, folder);
  if (source.version && !source.shown.includes(source.version))
    log.warn(
      `${source.shown} is no git repository, so it is copied as it is, and not at the version ${source.version}`,
    );
  return keep(site, files, undefined);
}

const mayPass = (error: unknown): boolean =>
  isTfauthError(error, 'unreachable', 'config') && !(error instanceof NoSuchVersion || error instanceof ManifestError);

async function fetchWithRetry(site: SourceSite, fetching: Fetching): Promise<KeptVersion> {
  const { retry } = site.source;
  const started = performance.now();
  for (let count = 1; ; count++) {
    try {
      return await fetchOnce(site, fetching);
    } catch (error) {
      const wait = mayPass(error) && !interruption() ? waitAfter(count, retry, started) : undefined;
      if (wait === undefined) throw error;
      const next = `attempt ${count + 1} of ${retry?.max_attempts} follows in ${formatDuration(wait)}`;
      fetching.log.warn(`${summaryOf(error)}\n  ${next}`);
      await pause(wait);
      checkNotInterrupted();
    }
  }
}

export async function fetchSource(site: SourceSite, fetching: Fetching): Promise<KeptVersion> {
  const { component, source } = site;
  fetching.log.info(`fetching ${versionOfSource(source)} for ${titleOf(component)}`);
  const kept = await whileRunning(() => fetchWithRetry(site, fetching)).catch((error) => {
    checkNotInterrupted();
    if (isTfauthError(error) && !(error instanceof ManifestError))
      error.hop ??= `cannot fetch ${versionOfSource(source)}`;
    throw error;
  });
  checkNotInterrupted();
  return kept;
}
