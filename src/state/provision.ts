// Creating and tightening. Each step looks at what is there first, so a run that was cut short is finished by the next.

import { isTfauthError, reportOf } from '../errors.js';
import { waitUntil } from '../network/wait.js';
import type { Environment } from '../system/environment.js';
import type { Log } from '../terminal/log.js';
import { type BackendRequest, type Driver, type Existing, WrongOwner } from './driver.js';
import { openBackend } from './open.js';
import type { Safeguard } from './safeguard.js';
import { checkNotSwitched, isManaged } from './settings.js';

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
    report(await driver.describeCreation());
    if (dryRun) return driver.stepsAfterCreation.forEach(report);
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

/** Undefined where tfauth cannot look at it. The usual role in CI may use a state, and not manage its backend. */
async function lookAt(
  request: BackendRequest,
  changed: Environment,
): Promise<[Driver, Existing | undefined] | undefined> {
  try {
    checkNotSwitched(request.backend, changed);
    const driver = await openBackend(request);
    return [driver, await driver.find()];
  } catch (error) {
    if (error instanceof WrongOwner || !isTfauthError(error, 'denied', 'config')) throw error;
    request.session.log.warn(`going on without checking or creating the backend: ${reportOf(error)}`);
    return undefined;
  }
}

/** A backend that is in use is not changed unasked. `changed` is what a script has made of the run's variables. */
export async function provisionBeforeInit(request: BackendRequest, changed: Environment): Promise<void> {
  const found = isManaged(request.backend) && (await lookAt(request, changed));
  if (!found) return;
  const [driver, existing] = found;
  const { log } = request.session;
  const report: Report = (action) => log.info(`backend: ${action}`);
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
