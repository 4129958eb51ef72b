import { EXIT_CODES, isTfauthError, messageOf, reportOf } from '../../errors.js';
import { currentLog } from '../start.js';
import { withSourceFrames } from './stack-trace.js';

export function fail(error: unknown): never {
  const log = currentLog();
  // Reading the source maps takes longer than a whole cached run.
  if (log.showsDebug && error instanceof Error) log.debug(withSourceFrames(error.stack ?? ''));
  if (isTfauthError(error)) {
    log.error(reportOf(error));
    process.exit(error.exitCode);
  }
  log.error(`${messageOf(error)}\n  This is a fault in tfauth. To report it, run again with --log-level Debug.`);
  process.exit(EXIT_CODES.internal);
}
