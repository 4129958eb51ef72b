// Keeps a client waiting through a fault that may pass. Terraform asks only once, and loses its state if it is refused.
import { setTimeout as sleep } from 'node:timers/promises';
import { isTfauthError, summaryOf } from '../../errors.js';
import type { Log } from '../../terminal/log.js';
import { formatDuration } from '../../text/duration.js';

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 5000];
/** Some clients never give up by themselves. */
const LONGEST_WAIT_MS = 10 * 60_000;

/** A program that has asked for credentials. */
export interface Client {
  hasGone(): boolean;
}

export type Waiting = <Result>(client: Client, attempt: () => Promise<Result>) => Promise<Result>;

const mayPass = (error: unknown): boolean =>
  isTfauthError(error) && (error.code === 'unreachable' || error.code === 'store' || error.mayPass);

/** All clients of one identity share each pause, so they come back together and can share the next attempt too. */
export function createWaiting(name: string, log: Log): Waiting {
  let clients = 0;
  let pauses = 0;
  let pause: Promise<void> | undefined;

  async function pauseAfter(error: unknown): Promise<void> {
    if (pauses === 0) {
      const next = `tfauth keeps trying while it waits, for up to ${formatDuration(LONGEST_WAIT_MS)}.`;
      log.warn(`a program is waiting for the credentials of ${name}: ${summaryOf(error)}\n  ${next}`);
    }
    await sleep(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** pauses++), null, { ref: false });
    pause = undefined;
  }

  return async (client, attempt) => {
    // The wall clock would count a laptop's sleep as waiting.
    const deadline = performance.now() + LONGEST_WAIT_MS;
    clients++;
    try {
      for (;;) {
        try {
          return await attempt();
        } catch (error) {
          if (!mayPass(error) || client.hasGone() || performance.now() > deadline) throw error;
          pause ??= pauseAfter(error);
          await pause;
          if (client.hasGone()) throw error;
        }
      }
    } finally {
      if (--clients === 0) pauses = 0;
    }
  };
}
