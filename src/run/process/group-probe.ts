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

interface Cat {
  /** Each has the times at which a signal has ended it, since it joined. */
  readonly listeners: Set<Map<NodeJS.Signals, number>>;
  /** Resolves when it has echoed or ended, with whether there was one to ask. */
  ask(): Promise<boolean>;
  stop(): void;
}

/** Children that run side by side share one, for each way to treat a hang-up. */
const shared = new Map<boolean, { cat: Cat; users: number }>();

function startCat(overlooksHangUp: boolean): Cat {
  // The limit keeps Ctrl-\ from leaving a core file.
  const script = `ulimit -c 0; ${overlooksHangUp ? "trap '' HUP; " : ''}exec cat`;
  const listeners: Cat['listeners'] = new Set();
  const asking: (() => void)[] = [];
  let cat: ChildProcess | undefined;

  function answer(count: number): void {
    for (const resume of asking.splice(0, count)) resume();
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
        for (const endedAt of listeners) endedAt.set(signal, performance.now());
        start();
      }
      answer(asking.length);
    };
    cat = started.on('error', () => ended(null)).on('exit', (_, signal) => ended(signal));
    started.stdin?.on('error', () => {});
    // An echo answers only its own question, since a signal may have come before the next.
    started.stdout?.on('data', (echoes: Buffer) => cat === started && answer(echoes.length));
  }

  start();
  return {
    listeners,
    async ask() {
      if (!cat) return false;
      await new Promise<void>((resume) => {
        asking.push(resume);
        cat?.stdin?.write('\n');
      });
      return true;
    },
    stop() {
      const last = cat;
      cat = undefined;
      last?.kill('SIGKILL');
      answer(asking.length);
    },
  };
}

function joinProbe(overlooksHangUp: boolean): GroupProbe {
  const running = shared.get(overlooksHangUp);
  const probe = running ?? { cat: startCat(overlooksHangUp), users: 0 };
  const { cat } = probe;
  const endedAt = new Map<NodeJS.Signals, number>();
  shared.set(overlooksHangUp, probe);
  probe.users += 1;
  // An older probe may have been ended by a signal that came before this child, and so has not reached it.
  const joined = running ? cat.ask().then(() => cat.listeners.add(endedAt)) : cat.listeners.add(endedAt);
  return {
    async signals() {
      await joined;
      return (await cat.ask()) ? endedAt : undefined;
    },
    stop() {
      cat.listeners.delete(endedAt);
      probe.users -= 1;
      if (probe.users > 0) return;
      shared.delete(overlooksHangUp);
      cat.stop();
    },
  };
}

/** Of two signals that come together the probe shows only one, so it can be told to overlook a hang-up. */
export function startGroupProbe(overlooksHangUp: boolean): GroupProbe {
  let probe: GroupProbe | undefined;
  const delay = setTimeout(() => {
    probe = joinProbe(overlooksHangUp);
  }, START_AFTER_MS);
  return {
    signals: async () => probe?.signals(),
    stop() {
      clearTimeout(delay);
      probe?.stop();
      probe = undefined;
    },
  };
}
