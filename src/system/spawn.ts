import type { ChildProcess, StdioOptions } from 'node:child_process';
import type { Readable } from 'node:stream';
import type { Environment } from './environment.js';

export interface SpawnSettings {
  stdio: Exclude<StdioOptions, string>;
  env: Environment;
  cwd?: string;
}

export interface Spawned {
  pid?: number;
  kill(signal: NodeJS.Signals): void;
  stdout?: Readable | null;
  stderr?: Readable | null;
  /** Rejects if it could not be started. */
  ended: Promise<{ code: number | null; signal: NodeJS.Signals | null }>;
}

declare const Bun: {
  spawn(
    line: string[],
    settings: SpawnSettings,
  ): Pick<ChildProcess, 'pid' | 'kill' | 'exitCode' | 'signalCode'> & { exited: Promise<number> };
};

export function spawnedFrom(child: ChildProcess): Spawned {
  const ended: Spawned['ended'] = new Promise((resolve, reject) => {
    child.on('close', (code, signal) => resolve({ code, signal }));
    child.on('error', (error) => {
      // Also emitted when a signal cannot be delivered, which must not end the run.
      if (!('syscall' in error) || error.syscall !== 'kill') reject(error);
    });
  });
  return { pid: child.pid, kill: (signal) => child.kill(signal), stdout: child.stdout, stderr: child.stderr, ended };
}

/** Bun's own call, without the layer that makes it look like Node's, which is a tenth of a shim's time. */
function spawnInBun(line: string[], settings: SpawnSettings): Spawned | undefined {
  try {
    const child = Bun.spawn(line, settings);
    const ended = child.exited.then(() => ({ code: child.exitCode, signal: child.signalCode }));
    return { pid: child.pid, kill: (signal) => child.kill(signal), ended };
  } catch {
    // That layer gives the reason in Node's terms.
    return undefined;
  }
}

export function spawnOnPosix(program: string, args: string[], settings: SpawnSettings): Spawned {
  const direct = process.versions.bun && !settings.stdio.includes('pipe') && spawnInBun([program, ...args], settings);
  return direct || spawnedFrom(process.getBuiltinModule('node:child_process').spawn(program, args, settings));
}
