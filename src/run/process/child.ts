import { existsSync } from 'node:fs';
import { EXIT_CODES, errnoOf, messageOf, TfauthError } from '../../errors.js';
import type { Variables } from '../../system/environment.js';
import type { Spawned, SpawnSettings } from '../../system/runtime/contract.js';
import { runtime } from '../../system/runtime/index.js';
import { messagesWritten, messagesWrittenOrStalled, queueingMessages } from '../../terminal/message-queue.js';
import { isSilenced, STDERR } from '../../terminal/streams.js';
import { comesFromKeyboard } from './group-probe.js';
import {
  ignoreHangUpWithoutTerminal,
  ignoresHangUp,
  interruption,
  noteGroupSignal,
  statusOfSignal,
  whileRunning,
} from './interrupt.js';
import type { OutputOptions, ReadOutput } from './output.js';
import type { Launch } from './protected-start.js';
import { relaySignals } from './signals.js';
import { drainsEnded, outliveTerraform, outliveUnshimmed, type ShimCalls, unlessSignalled } from './waiting.js';

const WINDOWS = process.platform === 'win32';

type Reading = typeof import('./output.js');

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

export interface ChildOptions extends OutputOptions {
  cwd?: string;
  /** The descriptor that gets its stderr, as that is written. */
  stderrTo?: number;
  /** It is Terraform, and so must not be killed by a hang-up, by a second interrupt, or along with us. */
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
  { stdout, holdStderr, stderrTo, prefix, parallel, watch }: ChildOptions,
): SpawnSettings['stdio'] {
  const shown = prefix ? 'pipe' : stdout ? STDERR : 'inherit';
  const output = stdout === 'hidden' || isSilenced() ? 'ignore' : shown;
  const errors = isSilenced() ? 'ignore' : prefix ? 'pipe' : 'inherit';
  const stdio: SpawnSettings['stdio'] = [
    parallel ? 'ignore' : 'inherit',
    watch ? 'pipe' : output,
    holdStderr ? 'pipe' : (stderrTo ?? errors),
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

async function follow(child: Spawned, launch: Launch, options: ChildOptions, reading?: Reading): Promise<ChildExit> {
  const startedAt = performance.now();
  const stopRelaying = relaySignals(child, Boolean(options.survive), options.shimCalls);
  const mayClose = (): Promise<void> => (options.locksState ? child.ended.then(() => {}) : outliveUnshimmed(startedAt));
  const restOfOutput = reading?.readOutput(child, options, mayClose);
  const drained = drainsEnded(child, launch);
  const { code, signal } = await child.ended.finally(stopRelaying);
  // Our own copy of a Ctrl-C may come late, and before the probe has started nothing else would tell of it.
  if (signal && comesFromKeyboard(signal)) noteGroupSignal(signal);
  await outliveTerraform(startedAt, Boolean(signal), options.shimCalls);
  const output = await unlessSignalled(drained().then(restOfOutput).finally(messagesWritten), Boolean(signal));
  if (typeof output === 'string') return endedBy(output);
  const status = signal ? statusOfSignal(signal) : code || statusForOutput(output, options);
  return {
    status,
    signal: signal ?? undefined,
    interrupted: interruption() !== undefined,
    stderr: output?.stderr ?? '',
  };
}

/** Terraform takes no notice of output that cannot be written. Any other program would have failed. */
const statusForOutput = (output: ReadOutput | undefined, { locksState }: ChildOptions): number =>
  output?.isIncomplete && !locksState ? EXIT_CODES.store : 0;

/** Runs a command on our own stdio, however long it takes to end, and outlives the Terraform that it has started. */
export async function runChild(line: CommandLine, env: Variables, options: ChildOptions = {}): Promise<ChildExit> {
  const windows = WINDOWS ? await import('../../system/windows-spawn.js') : undefined;
  const reading = options.prefix || options.holdStderr || options.watch ? await import('./output.js') : undefined;
  const launch = await launchFor(line, env, options);
  const { program, args, settings } = launch;
  return whileRunning(async () => {
    await messagesWrittenOrStalled();
    const earlier = interruption();
    if (earlier) return endedBy(earlier);
    try {
      const child = windows
        ? windows.spawnOnWindows(program, args, settings, options.survive)
        : runtime.spawnOnPosix(program, args, settings);
      return await queueingMessages(() => follow(child, launch, options, reading));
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
  if (signal && !WINDOWS) process.kill(process.pid, signal);
  process.exit(status);
}
