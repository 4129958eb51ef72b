import { EXIT_CODES, isTfauthError, messageOf, reportOf } from '../../errors.js';
import { finishRunning } from '../../run/process/interrupt.js';
import { currentLog } from '../start.js';
import { withSourceFrames } from './stack-trace.js';

/** Our own failure is no reason for a running Terraform to lose its credentials, so the exit waits for it. */
export async function fail(error: unknown): Promise<never> {
  const log = currentLog();
  // Reading the source maps takes longer than a whole cached run.
  if (log.showsDebug && error instanceof Error) log.debug(withSourceFrames(error.stack ?? ''));
  if (isTfauthError(error)) log.error(reportOf(error));
  else log.error(`${messageOf(error)}\n  This is a fault in tfauth. To report it, run again with --log-level Debug.`);
  await finishRunning();
  process.exit(isTfauthError(error) ? error.exitCode : EXIT_CODES.internal);
}
