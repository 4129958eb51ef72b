import { EXIT_CODES, isTfauthError, messageOf, reportOf } from '../../errors.js';
import { readPlainExec } from '../plain-exec.js';
import { currentLog } from '../start.js';

export { askToConfirm } from '../../terraform/guard/protection.js';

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

export async function main(args: string[]): Promise<never> {
  // Node would exit with 1, which Terraform's callers read as a failed plan.
  process.on('uncaughtException', fail);
  const plain = await readPlainExec(args);
  if (plain) return (await import('../commands/exec/plan.js')).runCommand({}, { identity: plain.identity }, plain.line);
  return (await import('../program.js')).runProgram(args);
}

export async function dockerMain(args: string[]): Promise<void> {
  await (await import('./docker-helper.js')).dockerHelper(args);
}
