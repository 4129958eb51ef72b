import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';

const PATIENCE = Number(process.env.TEST_PATIENCE_SECONDS ?? 150) * 1000;

/** Waits for `check` to give something, and returns it. */
export async function until(check, describe = () => String(check)) {
  for (const started = Date.now(); Date.now() - started < PATIENCE; await sleep(15)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`gave up waiting for ${describe()}`);
}

export function killGroup(pid, signal = 'SIGKILL') {
  // To `kill`, -1 means every process of the machine, and 1 is what a process in a namespace of its own reports.
  if (pid <= 1) throw new Error(`${pid} is not a process group of a test`);
  try {
    process.kill(-pid, signal);
  } catch {
    // It has already ended.
  }
}

/** Starts a program in a session of its own, so that it has no terminal even when the tests do. */
export function launch([program, ...args], { input, ...options }) {
  const child = spawn(program, args, { ...options, detached: true });
  const running = { child, stdout: '', stderr: '', ended: false };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      running[stream] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);

  const overdue = setTimeout(killGroup, PATIENCE, child.pid).unref();
  running.done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => {
      clearTimeout(overdue);
      running.ended = true;
      resolve({ status, signal, stdout: running.stdout, stderr: running.stderr, screen: running.screen() });
    });
  });
  running.screen = () => stripVTControlCharacters(running.stdout + running.stderr).replaceAll('\r', '');
  running.type = (text) => child.stdin.write(text);
  running.sees = (pattern) =>
    until(
      () => {
        const match = pattern.exec(running.screen());
        if (!match && running.ended) throw new Error(`ended without ${pattern}:\n${running.screen()}`);
        return match;
      },
      () => `${pattern} in:\n${running.screen()}`,
    );
  /** Waits for a prompt, types the answer, and presses Enter once the prompt has had time to take it in. */
  running.answer = async (pattern, text) => {
    await running.sees(pattern);
    const before = running.stdout.length;
    running.type(text);
    if (text) await until(() => running.stdout.length > before);
    running.type('\r');
  };
  /** Narrows a list, and takes its first choice once the prompt shows one that holds the text. */
  running.choose = async (pattern, text) => {
    await running.sees(pattern);
    running.type(text);
    await running.sees(new RegExp(`${text}\\n[>❯][^\\n]*${text}`));
    running.type('\r');
  };
  return running;
}

/** A process that has ended stays listed until its parent reaps it, which a container's first process may never do. */
export function isRunning(pid) {
  try {
    return process.platform === 'linux'
      ? !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
      : process.kill(pid, 0);
  } catch {
    return false;
  }
}
