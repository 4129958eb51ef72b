import { existsSync } from 'node:fs';
import { errnoOf, messageOf, TfauthError } from '../../errors.js';
import type { Variables } from '../../system/environment.js';
import type { SpawnSettings } from '../../system/runtime/contract.js';
import { runtime } from '../../system/runtime/index.js';
import { STDERR, STDOUT } from '../../terminal/streams.js';
import { ignoreHangUpWithoutTerminal, ignoresHangUp, interruption, statusOfSignal, whileRunning } from './interrupt.js';
import { copyPrefixed } from './prefixed.js';
import type { Launch } from './protected-start.js';
import { relaySignals } from './signals.js';
import { outliveTerraform, type ShimCalls } from './waiting.js';

const WINDOWS = process.platform === 'win32';

export type CommandLine = [program: string, ...args: string[]];

export interface ChildExit {
  /** As a shell reports it: 128 plus the number of a signal. */
  status: number;
  signal?: NodeJS.Signals;
  /** Whether a signal came while it ran, after which nothing more should be started. */
  interrupted: boolean;
  /** What was held back. */
  stderr: string;
  /** Whether the guard refused a call that it made. */
  refused?: boolean;
}

export interface ChildOptions {
  cwd?: string;
  /** For a step that the user did not type, whose output is no part of the data. */
  stdout?: 'hidden' | 'to-stderr';
  holdStderr?: boolean;
  /** Put before each line of its output. */
  prefix?: string;
  /** It runs beside others, and so can neither read the input nor leave a line unfinished. */
  parallel?: boolean;
  /** It holds state, and so must not be killed along with us. */
  survive?: boolean;
  /** It locks a state, and so must not find its output closed either. */
  locksState?: boolean;
  /** The calls that it makes through shims. */
  shimCalls?: ShimCalls;
}

export function endedWith(status: number): ChildExit {
  return { status, interrupted: false, stderr: '' };
}

export const endedBy = (signal: NodeJS.Signals): ChildExit => ({
  status: statusOfSignal(signal),
  signal,
  interrupted: true,
  stderr: '',
});

function cannotStart(program: string, error: unknown): TfauthError {
  if (['ENOENT', 'ENOTDIR', 'ERR_INVALID_ARG_VALUE'].includes(errnoOf(error) ?? '')) {
    return new TfauthError('not-found', `${program}: command not found`, { hint: 'Check its name, and PATH.' });
  }
  const reason = errnoOf(error) === 'EACCES' ? 'permission denied' : messageOf(error);
  return new TfauthError('not-executable', `${program}: ${reason}`, { hint: 'Check that it is an executable file.' });
}

/** Node closes all descriptors but the first three for a child, and a shell passes `<(…)` as /dev/fd/N. */
function descriptorsFor(
  args: string[],
  { stdout, holdStderr, prefix, parallel }: ChildOptions,
): SpawnSettings['stdio'] {
  const shown = prefix ? 'pipe' : stdout ? STDERR : 'inherit';
  const stdio: SpawnSettings['stdio'] = [
    parallel ? 'ignore' : 'inherit',
    stdout === 'hidden' ? 'ignore' : shown,
    holdStderr || prefix ? 'pipe' : 'inherit',
  ];
  for (const [path, number] of args.join(' ').matchAll(/\/(?:dev|proc\/self)\/fd\/(\d{1,3})\b/g)) {
    if (Number(number) <= 2 || !existsSync(path)) continue;
    while (stdio.length < Number(number)) stdio.push('ignore');
    stdio[Number(number)] = Number(number);
  }
  return stdio;
}

async function launchFor([program, ...args]: CommandLine, env: Variables, options: ChildOptions): Promise<Launch> {
  const launch = { program, args, settings: { stdio: descriptorsFor(args, options), env, cwd: options.cwd } };
  if (options.survive) ignoreHangUpWithoutTerminal();
  if (WINDOWS || !(options.survive || ignoresHangUp())) return launch;
  return (await import('./protected-start.js')).protectedStart(launch, Boolean(options.locksState));
}

/** Runs a command on our own stdio, however long it takes to end. */
export async function runChild(line: CommandLine, env: Variables, options: ChildOptions = {}): Promise<ChildExit> {
  const { program, args, settings } = await launchFor(line, env, options);
  const { prefix = '', holdStderr, parallel } = options;
  const windows = process.platform === 'win32' ? await import('../../system/windows-spawn.js') : undefined;
  return whileRunning(async () => {
    const earlier = interruption();
    if (earlier) return endedBy(earlier);
    try {
      const child = windows
        ? windows.spawnOnWindows(program, args, settings, options.survive)
        : runtime.spawnOnPosix(program, args, settings);
      const startedAt = performance.now();
      const stopRelaying = relaySignals(child, Boolean(options.survive), options.shimCalls);
      let stderr = '';
      const { stdout: out, stderr: errors, ended } = child;
      if (out) copyPrefixed(out, options.stdout ? STDERR : STDOUT, prefix, !parallel);
      if (errors && !holdStderr) copyPrefixed(errors, STDERR, prefix, !parallel);
      else
        errors?.setEncoding('utf8').on('data', (text: string) => {
          stderr += text;
        });
      const { code, signal } = await ended.finally(stopRelaying);
      await outliveTerraform(startedAt, Boolean(signal), options.shimCalls);
      const status = signal ? statusOfSignal(signal) : (code ?? 0);
      return { status, signal: signal ?? undefined, interrupted: interruption() !== undefined, stderr };
    } catch (error) {
      throw cannotStart(line[0], error);
    }
  });
}

export function exitLike({ status, signal }: ChildExit): never {
  // What is to be cleaned up at exit would be passed over by a signal.
  if (signal) process.emit('exit', status);
  if (signal && signal !== 'SIGKILL') {
    // Removing a signal's last listener restores its default action, even for those that Node itself ignores or uses.
    const nothing = (): void => {};
    process.on(signal, nothing).removeAllListeners(signal);
  }
  if (signal && process.platform !== 'win32') process.kill(process.pid, signal);
  process.exit(status);
}
