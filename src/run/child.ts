import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { errnoOf, messageOf, TfauthError } from '../errors.js';
import type { Variables } from '../system/environment.js';
import { withSignalRelay } from './signals.js';

export type CommandLine = [program: string, ...args: string[]];

export interface ChildExit {
  /** As a shell reports it: 128 plus the number of a signal. */
  status: number;
  signal?: NodeJS.Signals;
}

function cannotStart(program: string, error: unknown): TfauthError {
  if (['ENOENT', 'ENOTDIR', 'ERR_INVALID_ARG_VALUE'].includes(errnoOf(error) ?? '')) {
    return new TfauthError('not-found', `${program}: command not found`, { hint: 'Check its name, and PATH.' });
  }
  const reason = errnoOf(error) === 'EACCES' ? 'permission denied' : messageOf(error);
  return new TfauthError('not-executable', `${program}: ${reason}`, { hint: 'Check that it is an executable file.' });
}

/** Runs a command on our own stdio, however long it takes to end. */
export async function runChild([program, ...args]: CommandLine, env: Variables): Promise<ChildExit> {
  // Windows can start a `.cmd` program only through cmd.exe, with its own quoting.
  const start = process.platform === 'win32' ? (await import('cross-spawn')).default : spawn;
  let stop: (() => void) | undefined;
  try {
    return await new Promise<ChildExit>((resolve, reject) => {
      const relay = withSignalRelay(() => start(program, args, { stdio: 'inherit', env }));
      stop = relay.stop;
      relay.child.on('error', (error) => {
        // Also emitted when a signal cannot be delivered, which must not end the run.
        if (!('syscall' in error) || error.syscall !== 'kill') reject(error);
      });
      relay.child.on('exit', (code, signal) =>
        resolve(signal ? { status: 128 + constants.signals[signal], signal } : { status: code ?? 0 }),
      );
    });
  } catch (error) {
    throw cannotStart(program, error);
  } finally {
    stop?.();
  }
}

export function exitLike({ status, signal }: ChildExit): never {
  if (signal && signal !== 'SIGKILL') {
    // Removing a signal's last listener restores its default action, even for those that Node itself ignores or uses.
    const nothing = (): void => {};
    process.on(signal, nothing).removeAllListeners(signal);
  }
  if (signal) process.kill(process.pid, signal);
  process.exit(status);
}
