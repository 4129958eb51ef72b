import { EXIT_CODES, isTfauthError, messageOf, reportOf } from '../../errors.js';
import { currentLog } from '../start.js';

export function fail(error: unknown): never {
  const log = currentLog();
  if (error instanceof Error) log.debug(error.stack ?? '');
  if (isTfauthError(error)) {
    log.error(reportOf(error));
    process.exit(error.exitCode);
  }
  log.error(`${messageOf(error)}\n  This is a fault in tfauth. To report it, run again with --log-level Debug.`);
  process.exit(EXIT_CODES.internal);
}
