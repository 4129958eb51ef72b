// Creating and tightening. Each step looks at what is there first, so a run that was cut short is finished by the next.

import { isTfauthError } from '../errors.js';
import { waitUntil } from '../network/wait.js';
import type { Log } from '../terminal/log.js';
import type { BackendRequest, Driver } from './driver.js';
import { openBackend } from './open.js';
import type { Safeguard } from './safeguard.js';
import { isManaged } from './settings.js';

/** What was done, or under `dryRun` would be. */
export type Report = (action: string) => void;

/** Nothing is written unless all could be read, since a write replaces what is there. */
export async function tighten(safeguards: Safeguard[], report: Report, dryRun = false): Promise<void> {
  const denied = safeguards.find((each) => each.denied)?.denied;
  if (denied) throw denied;
  for (const { fix } of safeguards) {
    if (fix) report(fix.action);
    if (!dryRun) await fix?.apply();
  }
}

export async function createBackend(driver: Driver, report: Report, dryRun = false): Promise<void> {
  let existing = await driver.find();
  if (!existing) {
    report(driver.describeCreation());
    if (dryRun) return report('make it private, versioned, encrypted and tagged');
    await driver.create();
    existing = await waitUntil(`${driver.address} to appear`, 2, driver.find);
  }
  await tighten(await existing.safeguards(), report, dryRun);
}

/** Tags keep nothing safe, and what tfauth leaves alone is worth a word only if Terraform will fail of it. */
function warnOfLacking({ address }: Driver, lacking: Safeguard[], log: Log): void {
  const names = lacking.filter(({ name, fix }) => fix && name !== 'tags').map(({ name }) => name);
  if (names.length > 0)
    log.warn(`${address} lacks these safeguards: ${names.join(', ')}\n  To add them, run: tfauth backend update`);
  for (const { name, actual, advice, essential } of lacking)
    if (advice && essential) log.warn(`${name} is ${actual} for ${address}, and is left so\n  ${advice}`);
}

/** A backend that is in use is not changed unasked, and an identity that may only read it can still initialise. */
export async function provisionBeforeInit(request: BackendRequest): Promise<void> {
  if (!isManaged(request.backend)) return;
  const { log } = request.session;
  const driver = await openBackend(request);
  const report: Report = (action) => log.info(`backend: ${action}`);
  const existing = await driver.find();
  if (!existing) return createBackend(driver, report);

  const unlessDenied = (error: unknown): undefined => {
    if (!isTfauthError(error, 'denied')) throw error;
    log.debug(`the backend's safeguards are not checked: ${error.message}`);
  };
  const lacking = (await existing.safeguards()).filter(({ ok }) => ok === false);
  const needed = lacking.filter(({ fix, essential }) => fix && essential);
  const others = lacking.filter(({ fix, essential }) => fix && !essential);
  const isUnfinished = others.length > 0 && (await existing.isUnfinished().catch(unlessDenied));
  const isFinished = isUnfinished && (await tighten(others, report).then(() => true, unlessDenied));
  await tighten(needed, report);
  warnOfLacking(driver, [...(isFinished ? [] : others), ...lacking.filter(({ fix }) => !fix)], log);
}
