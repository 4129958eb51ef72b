// What is waited for when a child has ended: the Terraform that it left running, and the rest of its output.

import type { Spawned } from '../../system/runtime/contract.js';
import { writeMessage } from '../../terminal/status-line.js';
import { interruption, interrupts, onSignal } from './interrupt.js';
import type { Launch } from './protected-start.js';

const EXPLAIN_AFTER_MS = 1000;
/** Only a stalled reader, or a process that was left behind with the pipe, keeps the drains for so long. */
const LONGEST_DRAIN_MS = 30_000;
const AFTER_FATAL_SIGNAL_MS = 2000;

/** A run's side of the calls that pass its shims. */
export interface ShimCalls {
  /** The shims whose calls are running. */
  pids(): number[];
  /** Resolves when all have ended, and lets no more start. Tells whether a shim died, which leaves its Terraform running. */
  ended(): Promise<{ lostShim: boolean }>;
}

/** `childStart` is a time of `performance.now()`. */
export const outliveUnshimmed = async (childStart: number): Promise<void> =>
  (await import('./terraform-processes.js')).terraformsEnded(childStart);

export async function outliveTerraform(childStart: number, wasKilled: boolean, calls?: ShimCalls): Promise<void> {
  if (!calls && !wasKilled && !interruption()) return;
  const explain = 'tfauth: the command has ended; waiting for the Terraform that it started';
  const timer = setTimeout(writeMessage, EXPLAIN_AFTER_MS, explain);
  const lostShim = (await calls?.ended())?.lostShim;
  if (lostShim || wasKilled || interruption()) await outliveUnshimmed(childStart);
  clearTimeout(timer);
}

/** Returns the function that waits until the drains have passed on what is not ours to read. */
export function drainsEnded(child: Spawned, { drained, settings }: Launch): () => Promise<void> {
  if (drained === undefined) return async () => {};
  const closed = child.closed(drained);
  const isOursToRead = settings.stdio.slice(1, 3).every((stream) => stream === 'pipe' || stream === 'ignore');
  const deadline = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, LONGEST_DRAIN_MS).unref());
  return async () => (isOursToRead ? undefined : Promise.race([closed, deadline()]));
}

/** A reader that has stalled must not make us deaf. Gives the signal that cut the wait short, if one did. */
export function unlessSignalled<Result>(rest: Promise<Result>, wasKilled: boolean): Promise<Result | NodeJS.Signals> {
  return new Promise((resolve, reject) => {
    const stopListening = onSignal((signal) => interrupts(signal) && resolve(signal));
    const fatal = wasKilled && interruption();
    if (fatal) setTimeout(resolve, AFTER_FATAL_SIGNAL_MS, fatal).unref();
    rest.then(resolve, reject).finally(stopListening);
  });
}
