// What is waited for when a child has ended: the Terraform that it left running, and the rest of its output.

import { writeMessage } from '../../terminal/status-line.js';
import { interruption } from './interrupt.js';

const EXPLAIN_AFTER_MS = 1000;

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
