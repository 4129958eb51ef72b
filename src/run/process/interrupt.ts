// The signals that this process gets. After an interrupt nothing new starts, and what is running is waited for.

import { isTerminal } from '../../terminal/streams.js';

const WINDOWS = process.platform === 'win32';
const ENDING: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** Terraform takes no notice of these, so they must not end what serves it either. */
const OVERLOOKED: NodeJS.Signals[] = ['SIGUSR1', 'SIGUSR2', 'SIGALRM', 'SIGVTALRM', 'SIGXCPU'];
/** On Windows SIGHUP is the window's closing, after which a process that listens gets a few seconds. */
export const RELAYED: NodeJS.Signals[] = WINDOWS
  ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
  : [...ENDING, 'SIGQUIT', ...OVERLOOKED];

type Listener = (signal: NodeJS.Signals) => void;

const listeners = new Set<Listener>();
const running = new Set<Promise<unknown>>();
let received: NodeJS.Signals | undefined;
/** How many deadlines have passed whose work has not yet ended. */
let expiries = 0;
let hangUpIgnored = false;
let whileIdle: Promise<NodeJS.Signals> | undefined;

export const interruption = (): NodeJS.Signals | undefined => received ?? (expiries > 0 ? 'SIGINT' : undefined);
export const ignoresHangUp = (): boolean => hangUpIgnored;
/** Only a signal loads `node:os`, which a shim has no other use for. */
export const statusOfSignal = (signal: NodeJS.Signals): number =>
  128 + process.getBuiltinModule('node:os').constants.signals[signal];

export const interrupts = (signal: NodeJS.Signals): boolean =>
  signal === 'SIGHUP' ? !hangUpIgnored : !OVERLOOKED.includes(signal);

export function noteSignal(signal: NodeJS.Signals): void {
  if (interrupts(signal)) received ??= signal;
}

/** For one that the probe of our group has got. After a deadline, that may be our own. */
export function noteGroupSignal(signal: NodeJS.Signals): void {
  if (expiries === 0) noteSignal(signal);
}

/** Counts as an interrupt until the returned function is called. Nothing is sent if there has been one already. */
export function beginExpiry(send: () => void): () => void {
  const isFirst = interruption() === undefined;
  expiries += 1;
  if (isFirst) send();
  if (isFirst) for (const listener of listeners) listener('SIGINT');
  return () => {
    expiries -= 1;
  };
}

export function takeSignal(signal: NodeJS.Signals): void {
  noteSignal(signal);
  for (const listener of listeners) listener(signal);
}

/** Hears the signals that come while something is running. Returns the function that stops it. */
export function onSignal(listener: Listener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Node undoes `nohup` as it starts, so all that shows it is that no stream is a terminal. */
export function ignoreHangUpWithoutTerminal(): void {
  if (hangUpIgnored || WINDOWS || [0, 1, 2].some(isTerminal)) return;
  hangUpIgnored = true;
  process.on('SIGHUP', () => {});
}

/** No signal ends this process until `work` is done. */
export async function whileRunning<Result>(work: () => Promise<Result>): Promise<Result> {
  if (running.size === 0) for (const signal of RELAYED) process.on(signal, takeSignal);
  const result = Promise.resolve().then(work);
  running.add(result);
  try {
    return await result;
  } finally {
    // A signal that has been caught and not yet handed to us would be dropped along with the listener. The first wait
    // may end within this turn of the event loop, and only the next turn reads signals.
    await new Promise(setImmediate);
    await new Promise(setImmediate);
    running.delete(result);
    if (running.size === 0) for (const signal of RELAYED) process.off(signal, takeSignal);
  }
}

/** For a failure of our own: starts nothing more, and resolves when what is running has ended. */
export async function finishRunning(): Promise<void> {
  received ??= 'SIGABRT';
  await Promise.allSettled(running);
}

/** Resolves at a signal that no child is there to take, as during a sign-in or a wait. */
export function signalWhileIdle(): Promise<NodeJS.Signals> {
  whileIdle ??= new Promise((resolve) => {
    ignoreHangUpWithoutTerminal();
    for (const signal of ENDING) {
      process.on(signal, () => {
        noteSignal(signal);
        if (interrupts(signal) && running.size === 0) resolve(signal);
      });
    }
  });
  return whileIdle;
}
