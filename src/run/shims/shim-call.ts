// What a shim does once its run has approved the call.

import { messageOf } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { STDERR, write } from '../../terminal/streams.js';
import type { Start } from '../../terraform/guard/decision.js';
import { type CommandLine, endedBy, exitLike } from '../process/child.js';
import { noteSignal, takeSignal, whileRunning } from '../process/interrupt.js';
import { startTerraform } from '../process/start-terraform.js';
import type { Channel, SignalNotice } from './protocol.js';

/** The run signals our wrapper too, which may signal its whole group. That must show before we decide to interrupt. */
const WRAPPER_FIRST_MS = 500;

/** Takes the run's signals as our own, until it hangs up. Tells whether a wrapper between us has got a SIGINT. */
async function hearRun(channel: Channel): Promise<boolean> {
  let wrapperInterrupted = false;
  for (;;) {
    const notice = (await channel.receive()) as SignalNotice | undefined;
    if (!notice) return wrapperInterrupted;
    noteSignal(notice.signal);
    setTimeout(takeSignal, WRAPPER_FIRST_MS, notice.signal);
    wrapperInterrupted ||= ['SIGINT', 'SIGQUIT'].includes(notice.signal) && notice.runPid !== process.ppid;
  }
}

export async function runCall(channel: Channel, line: CommandLine, env: Environment, start: Start): Promise<never> {
  process.on('uncaughtException', (error) =>
    write(STDERR, `tfauth: warning: a fault in its shim: ${messageOf(error)}\n`),
  );
  const heard = hearRun(channel);
  const exit = await whileRunning(() => startTerraform(line, env, start));
  channel.send(exit.status);
  // The run hangs up once it has noted the outcome, on which the script's next call may depend.
  const wrapperInterrupted = await heard;
  // Bash goes on with its script after a SIGINT, unless the command died of it.
  return exitLike(wrapperInterrupted ? endedBy('SIGINT') : exit);
}
