import { spawn } from 'node:child_process';
import { parse } from 'node:path';
import type { Environment } from './environment.js';
import { selfCommand } from './self.js';

const PASSED_ON = ['XDG_RUNTIME_DIR', 'TMPDIR', 'SystemRoot'];

/** Starts a part of tfauth that outlives this process. It gets `input` on stdin, and answers with one line when it is ready. */
export function startDetachedSelf(
  part: 'agent' | 'redirect',
  input: string,
  env: Environment,
): Promise<{ line: string; pid: number }> {
  const [program = '', ...args] = selfCommand('internal', part);
  const child = spawn(program, args, {
    cwd: parse(program).root,
    env: Object.fromEntries(PASSED_ON.map((name) => [name, env[name]])),
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error(`tfauth's ${part} could not listen`)));
    child.stdin.on('error', reject).end(input);
    child.stdout.once('data', (line) => {
      child.stdout.destroy();
      child.unref();
      resolve({ line: String(line).trim(), pid: child.pid ?? 0 });
    });
  });
}
