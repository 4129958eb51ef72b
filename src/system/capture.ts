import { messageOf, TfauthError } from '../errors.js';
import type { Environment } from './environment.js';
import { environmentWith } from './environment.js';
import { findProgram } from './programs.js';

const DEADLINE_MINUTES = { unattended: 2, attended: 10 };
const MAX_OUTPUT = 5 * 1024 * 1024;

/** A program with its arguments, or a line that the user wrote for their shell. */
export type Invocation = ({ program: string; args: string[] } | { shell: string }) & {
  env?: Environment;
  /** Passes its stderr on instead of capturing it. */
  showErrors?: boolean;
  /** It may ask questions, so it gets the terminal whenever a person may be asked. */
  mayPrompt?: boolean;
  cwd?: string;
  /** Its standard input. */
  input?: string;
  /** How long it may take, in place of the usual. */
  minutes?: number;
  /** Ends it. */
  stop?: AbortSignal;
  /** Sees its stderr as that is captured. */
  watchErrors?(text: string): void;
};

export interface Captured {
  /** 127 when the program does not exist. */
  status: number;
  stdout: string;
  stderr: string;
}

/**
 * Runs a program for its output. It never gets our stdin, which belongs to the user's command. With `terminal`, it
 * reads from the first descriptor, and writes its errors and questions to the second.
 */
export async function capture(
  invocation: Invocation,
  baseEnv: Environment,
  terminal?: [input: number, output: number],
): Promise<Captured> {
  const { default: spawn } = await import('cross-spawn');
  const env = environmentWith(baseEnv, invocation.env);
  const shell = 'shell' in invocation;
  const [program, args] = shell ? [invocation.shell, []] : [findProgram(invocation.program, env), invocation.args];
  if (!program) return { status: 127, stdout: '', stderr: '' };
  const label = shell ? 'the command' : invocation.program;
  const child = spawn(program, args, {
    env,
    cwd: invocation.cwd,
    shell,
    stdio: [
      terminal?.[0] ?? (invocation.input === undefined ? 'ignore' : 'pipe'),
      'pipe',
      terminal?.[1] ?? (invocation.showErrors ? 'inherit' : 'pipe'),
    ],
  });

  child.stdin?.on('error', () => {}).end(invocation.input);

  return new Promise((resolve, reject) => {
    const output = { stdout: '', stderr: '' };
    function abandon(reason: string): void {
      clearTimeout(deadline);
      child.kill('SIGKILL');
      reject(new TfauthError('unreachable', `${label} ${reason}`, { hint: 'Run it by itself to see why.' }));
    }
    const minutes = invocation.minutes ?? DEADLINE_MINUTES[terminal ? 'attended' : 'unattended'];
    const deadline = setTimeout(abandon, minutes * 60_000, `did not finish in ${minutes} minutes`);
    const stop = (): void => abandon('was interrupted');
    if (invocation.stop?.aborted) stop();
    invocation.stop?.addEventListener('abort', stop);
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream]?.setEncoding('utf8').on('data', (text: string) => {
        if (output[stream].length > MAX_OUTPUT) abandon('printed more than the limit of 5 MiB');
        else output[stream] += text;
        if (stream === 'stderr') invocation.watchErrors?.(text);
      });
    }
    child.on('error', (error) => abandon(`could not be started: ${messageOf(error)}`));
    child.on('close', (status) => {
      clearTimeout(deadline);
      invocation.stop?.removeEventListener('abort', stop);
      resolve({ status: status ?? 128, ...output });
    });
  });
}
