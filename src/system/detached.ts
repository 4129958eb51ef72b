import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { closeSync, fstatSync, openSync, readdirSync } from 'node:fs';
import { parse } from 'node:path';
import type { Environment } from './environment.js';
import { isFolder } from './files.js';
import { selfCommand } from './self.js';

const PASSED_ON = ['XDG_RUNTIME_DIR', 'TMPDIR', 'SystemRoot'];

type Stream = 'pipe' | 'ignore';

function isOpen(descriptor: number): boolean {
  try {
    fstatSync(descriptor);
    return true;
  } catch {
    return false;
  }
}

/** Those beyond the three standard ones. The listing names its own descriptor too, which is closed by then. */
function openDescriptors(): number[] {
  const folder = ['/proc/self/fd', '/dev/fd'].find(isFolder);
  const listed = folder ? readdirSync(folder).map(Number) : [];
  return listed.filter((descriptor) => descriptor > 2 && isOpen(descriptor));
}

/**
 * Starts a program that outlives this process, without our caller's descriptors, one of which may hold a lock. Neither
 * Node nor Bun can close a descriptor for a child, so the null device takes the place of each.
 */
export function spawnDetached(
  program: string,
  args: string[],
  standard: [Stream, Stream, Stream],
  options: SpawnOptions = {},
): ChildProcess {
  if (process.platform === 'win32') return spawn(program, args, { ...options, detached: true, stdio: standard });
  const inherited = openDescriptors();
  const nothing = openSync('/dev/null', 'r');
  try {
    const stdio = Array.from({ length: Math.max(2, ...inherited) + 1 }, (_, descriptor) =>
      inherited.includes(descriptor) ? nothing : (standard[descriptor] ?? 'ignore'),
    );
    return spawn(program, args, { ...options, detached: true, stdio });
  } finally {
    closeSync(nothing);
  }
}

/** Starts a part of tfauth that outlives this process. It gets `input` on stdin, and answers with one line when it is ready. */
export function startDetachedSelf(
  part: 'agent' | 'redirect',
  input: string,
  env: Environment,
): Promise<{ line: string; pid: number }> {
  const [program = '', ...args] = selfCommand('internal', part);
  const child = spawnDetached(program, args, ['pipe', 'pipe', 'ignore'], {
    cwd: parse(program).root,
    env: Object.fromEntries(PASSED_ON.map((name) => [name, env[name]])),
    windowsHide: true,
  });
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error(`tfauth's ${part} could not listen`)));
    child.stdin?.on('error', reject).end(input);
    child.stdout?.once('data', (line) => {
      child.stdout?.destroy();
      child.unref();
      resolve({ line: String(line).trim(), pid: child.pid ?? 0 });
    });
  });
}
