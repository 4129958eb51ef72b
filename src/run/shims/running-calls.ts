// The calls that a run's shims have started. Each hears of the run's signals, and the run outlives them all.

import type { RunFolder } from '../../system/run-folder.js';
import { onSignal } from '../process/interrupt.js';
import type { ShimCalls } from '../process/waiting.js';
import type { Channel, SignalNotice } from './protocol.js';

export interface RunningCalls extends ShimCalls {
  /** False once the run is ending. */
  isOpen(): boolean;
  /** Waits for a started call, and has `finish` take its status, which a shim that was killed does not send. */
  follow(channel: Channel, pid: number, finish: (status: number | undefined) => Promise<void>): Promise<void>;
}

export function createRunningCalls(folder: RunFolder): RunningCalls {
  const running = new Map<Channel, { pid: number; ended: Promise<void> }>();
  let [isOpen, lostShim] = [true, false];

  folder.onRemove(
    onSignal((signal) => {
      const notice: SignalNotice = { signal, runPid: process.pid };
      for (const channel of running.keys()) channel.send(notice);
    }),
  );

  return {
    isOpen: () => isOpen,
    pids: () => [...running.values()].map(({ pid }) => pid),
    follow(channel, pid, finish) {
      async function untilEnded(): Promise<void> {
        const status = await channel.receive();
        lostShim ||= typeof status !== 'number';
        await finish(typeof status === 'number' ? status : undefined);
      }
      const ended = untilEnded().finally(() => running.delete(channel));
      running.set(channel, { pid, ended });
      return ended;
    },
    async ended() {
      // A Terragrunt that is still running goes on making calls.
      while (running.size > 0) await Promise.allSettled([...running.values()].map(({ ended }) => ended));
      isOpen = false;
      return { lostShim };
    },
  };
}
