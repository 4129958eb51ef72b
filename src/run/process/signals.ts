// Terraform takes a second interrupt as "abort now, lose state", so the child must get each signal exactly once.
// It shares our process group, so a signal to the group (Ctrl-C, a cancelled job) reaches it directly, and only one
// sent to us alone is forwarded. Node cannot see which kind it got. So a probe, an idle `cat`, runs in the same
// group: a signal to the group ends it, and otherwise it still echoes what it is sent.
import type { ChildProcess } from 'node:child_process';
import type { Spawned } from '../../system/runtime/contract.js';
import { hasTerminal } from '../../terminal/streams.js';

const SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'];
/** Some senders, such as `timeout`, signal the process and then its group; that is one action. */
const SETTLE_MS = 60;
/** The probe's end may be noticed just before our own copy of the signal. */
const SAME_ACTION_MS = 250;

/** A child that has only just started has nothing to lose, and one that ends at once is spared the second process. */
const PROBE_AFTER_MS = 20;

interface GroupProbe {
  /** Whether the whole group got the signal that we got at `time`. */
  groupGot(signal: NodeJS.Signals, time: number): Promise<boolean>;
  stop(): void;
}

function startGroupProbe(): GroupProbe {
  const endedAt = new Map<string, number>();
  let asking: (() => void)[] = [];
  let cat: ChildProcess | undefined;

  function answer(): void {
    for (const resume of asking) resume();
    asking = [];
  }

  function start(): void {
    // The limit keeps Ctrl-\ from leaving a core file.
    const started = process.getBuiltinModule('node:child_process').spawn('/bin/sh', ['-c', 'ulimit -c 0; exec cat'], {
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

  start();
  return {
    async groupGot(signal, time) {
      // Without a probe, as in an image that has no shell, take the keyboard's signals to come from the terminal.
      if (!cat) return (signal === 'SIGINT' || signal === 'SIGQUIT') && hasTerminal();
      await new Promise<void>((resume) => {
        asking.push(resume);
        cat?.stdin?.write('\n');
      });
      return (endedAt.get(signal) ?? Number.NEGATIVE_INFINITY) > time - SAME_ACTION_MS;
    },
    stop() {
      const last = cat;
      cat = undefined;
      last?.kill('SIGKILL');
    },
  };
}

/** An interactive shell moves to a group of its own, where signals to ours do not reach it. */
function leadsOwnGroup(pid: number): boolean {
  try {
    return process.kill(-pid, 0);
  } catch {
    return false;
  }
}

/** Starts a child and relays signals to it until `stop` is called. */
export function withSignalRelay(startChild: () => Spawned): { child: Spawned; signalled(): boolean; stop(): void } {
  // On Windows the console signals every process attached to it, and nothing can be forwarded. SIGHUP is the
  // window's closing, after which a process that listens gets a few seconds.
  const windows = process.platform === 'win32';
  const signals: NodeJS.Signals[] = windows ? ['SIGINT', 'SIGBREAK', 'SIGHUP'] : SIGNALS;
  const settling = new Set<string>();
  let probe: GroupProbe | undefined;

  let signalled = false;

  function relay(signal: NodeJS.Signals): void {
    signalled = true;
    if (windows || settling.has(signal)) return;
    settling.add(signal);
    const time = performance.now();
    setTimeout(async () => {
      settling.delete(signal);
      const reachedChild = (await probe?.groupGot(signal, time)) && !leadsOwnGroup(child.pid as number);
      if (!reachedChild) child.kill(signal);
    }, SETTLE_MS);
  }

  const stopListening = (): void => {
    for (const signal of signals) process.off(signal, relay);
  };
  for (const signal of signals) process.on(signal, relay);
  let child: Spawned;
  try {
    child = startChild();
  } catch (error) {
    stopListening();
    throw error;
  }
  const startProbe = (): void => {
    if (!windows) probe = startGroupProbe();
  };
  const delay = setTimeout(startProbe, PROBE_AFTER_MS);
  return {
    child,
    signalled: () => signalled,
    stop() {
      clearTimeout(delay);
      probe?.stop();
      stopListening();
    },
  };
}
