// The child shares our process group, so a signal to the group (Ctrl-C, a cancelled job) reaches it directly, and only one
// sent to us alone may be forwarded. Node cannot see which kind it got. So a probe, an idle `cat`, runs in the same
// group: a signal to the group ends it, and otherwise it still echoes what it is sent.
import type { ChildProcess } from 'node:child_process';
import { hasTerminal } from '../../terminal/streams.js';

/** A child that has only just started has nothing to lose, and one that ends at once is spared the second process. */
const START_AFTER_MS = 20;

export interface GroupProbe {
  /** When the whole group last got each signal, as a time of `performance.now()`. Undefined if no probe is running. */
  signals(): Promise<ReadonlyMap<NodeJS.Signals, number> | undefined>;
  stop(): void;
}

/** Without a probe, as in an image that has no shell, the keyboard's signals are taken to come from the terminal. */
export const comesFromKeyboard = (signal: NodeJS.Signals): boolean =>
  (signal === 'SIGINT' || signal === 'SIGQUIT') && hasTerminal();

/** Of two signals that come together the probe shows only one, so it can be told to overlook a hang-up. */
export function startGroupProbe(overlooksHangUp: boolean): GroupProbe {
  // The limit keeps Ctrl-\ from leaving a core file.
  const script = `ulimit -c 0; ${overlooksHangUp ? "trap '' HUP; " : ''}exec cat`;
  const endedAt = new Map<NodeJS.Signals, number>();
  let asking: (() => void)[] = [];
  let cat: ChildProcess | undefined;

  function answer(): void {
    for (const resume of asking) resume();
    asking = [];
  }

  function start(): void {
    const started = process.getBuiltinModule('node:child_process').spawn('/bin/sh', ['-c', script], {
      stdio: ['pipe', 'pipe', 'ignore'],
      env: { PATH: `/usr/bin:/bin:${process.env.PATH}` },
    });
    const ended = (signal: NodeJS.Signals | null): void => {
      if (cat !== started) return;
      cat = undefined;
      if (signal) {
        endedAt.set(signal, performance.now());
        start();
      }
      answer();
    };
    cat = started.on('error', () => ended(null)).on('exit', (_, signal) => ended(signal));
    started.stdin?.on('error', () => {});
    started.stdout?.on('data', answer);
  }

  const delay = setTimeout(start, START_AFTER_MS);
  return {
    async signals() {
      if (!cat) return undefined;
      await new Promise<void>((resume) => {
        asking.push(resume);
        cat?.stdin?.write('\n');
      });
      return endedAt;
    },
    stop() {
      const last = cat;
      cat = undefined;
      clearTimeout(delay);
      last?.kill('SIGKILL');
    },
  };
}
