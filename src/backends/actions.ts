// What each subcommand of `backend` does to one backend.

import { TfauthError } from '../errors.js';
import type { Driver } from '../state/driver.js';
import { checkUnused } from '../state/in-use.js';
import type { Report } from '../state/provision.js';
import { createBackend, tighten } from '../state/provision.js';
import type { Log } from '../terminal/log.js';
import { counted } from '../text/plural.js';

export interface BackendFlags {
  force?: boolean;
  discardState?: boolean;
  dryRun?: boolean;
}

/** The output of `describe`, and one item of that of `list`. */
export interface BackendReport {
  layer: string;
  type: string;
  address: string | null;
  /** In a listing: the name of the layer's state within the backend, or null if that is not known. */
  key?: string | null;
  state: 'exists' | 'missing' | 'unmanaged' | 'unknown';
  location?: string;
  /** `ok` is null for one that is not known. One that `update` would leave as it is has `advice`. */
  safeguards?: { name: string; ok: boolean | null; actual: string; advice?: string }[];
  /** What was changed, or under `--dry-run` would be. */
  actions?: string[];
  /** Why the state is unknown, or what else is worth knowing. */
  note?: string;
}

export type Findings = Omit<BackendReport, 'layer' | 'type'>;

async function findingsOf(driver: Driver): Promise<Findings> {
  const { address } = driver;
  const existing = await driver.find();
  if (!existing) return { address, state: 'missing' };
  const safeguards = (await existing.safeguards()).map(({ name, actual, ok, advice, denied }) => ({
    name,
    ok,
    actual: denied ? `${actual}. ${denied.hint}` : actual,
    advice,
  }));
  return { address, state: 'exists', location: existing.location, safeguards };
}

async function updateBackend(driver: Driver, report: Report, { dryRun }: BackendFlags): Promise<void> {
  const existing = await driver.find();
  if (!existing)
    throw new TfauthError('config', `${driver.address} does not exist`, {
      hint: 'To create it, run: tfauth backend create',
    });
  await tighten(await existing.safeguards(), report, dryRun);
}

async function deleteBackend(
  driver: Driver,
  report: Report,
  { discardState, dryRun }: BackendFlags,
): Promise<string | undefined> {
  const contents = await (await driver.find())?.contents();
  if (!contents) return undefined;
  if (!discardState) await checkUnused(driver.address, contents);
  const current = contents.objects.filter(({ status }) => status === 'current').length;
  const older = contents.objects.length - current;
  report(`delete ${contents.target}, with ${counted(current, 'object')} and ${counted(older, 'older version')}`);
  if (!dryRun) await contents.remove();
  return contents.note;
}

export async function actOnBackend(
  subcommand: string,
  driver: Driver,
  flags: BackendFlags,
  log: Log,
): Promise<Findings> {
  if (subcommand === 'describe' || subcommand === 'list') return findingsOf(driver);
  const actions: string[] = [];
  const report: Report = (action) => {
    actions.push(action);
    if (!flags.dryRun) log.info(`backend: ${action}`);
  };
  const { address } = driver;
  if (subcommand === 'delete') {
    const note = await deleteBackend(driver, report, flags);
    return { address, state: flags.dryRun && actions.length > 0 ? 'exists' : 'missing', actions, note };
  }
  await (subcommand === 'create' ? createBackend(driver, report, flags.dryRun) : updateBackend(driver, report, flags));
  return { ...(await findingsOf(driver)), actions };
}
