import { EXIT_CODES, isTfauthError, messageOf, reportOf } from '../../errors.js';
import { parseLogLevel } from '../../terminal/log.js';
import { currentLog } from '../start.js';
import { withSourceFrames } from './stack-trace.js';

/** Reading the source maps takes longer than a whole cached run, so an ordinary failure goes without. */
function asksForDebug(): boolean {
  const { TFAUTH_LOG_LEVEL = '', ATMOS_LOGS_LEVEL = '' } = process.env;
  const flags = [...process.argv.join(' ').matchAll(/ --log-level[ =](\w+)/g)].map(([, level = '']) => level);
  return [...flags, TFAUTH_LOG_LEVEL, ATMOS_LOGS_LEVEL].some((level) => parseLogLevel(level) === 'Debug');
}

export function fail(error: unknown): never {
  const log = currentLog();
  if (error instanceof Error && error.stack) log.debug(asksForDebug() ? withSourceFrames(error.stack) : error.stack);
  if (isTfauthError(error)) {
    log.error(reportOf(error));
    process.exit(error.exitCode);
  }
  log.error(`${messageOf(error)}\n  This is a fault in tfauth. To report it, run again with --log-level Debug.`);
  process.exit(EXIT_CODES.internal);
}
