// Starts each part once those that it waits for are done, several at a time.

import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isTfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { interruption } from '../../run/process/interrupt.js';
import { createReadyQueue } from '../../system/dependency-order.js';
import type { Log } from '../../terminal/log.js';
import { oneLine } from '../../text/redact.js';
import { attempt } from '../attempt.js';
import { createFolderTurns } from './folder-turns.js';
import { hasFailed, type Job, type JobOptions, nameOf, type Turn } from './job.js';
import { createOutput, type WithOutput } from './output.js';

/**
 * Terraform keeps a core busy for about this long as it starts. If more start together than there are cores, all are late,
 * and those that wait for them then start together too.
 */
const START_MS = 220;

interface Running {
  options: JobOptions;
  confirmed: readonly string[];
  log: Log;
  withOutput: WithOutput;
  /** The jobs of which no further part starts. */
  stopped: Set<Job>;
}

/** A fault of our own, such as a sign-in that has failed, would only come again in the next layer. */
async function runTurn(turn: Turn, { options, confirmed, log, withOutput, stopped }: Running): Promise<void> {
  const { job, part } = turn;
  // Beside others, nothing else would say whose error it is.
  const isUnplaced = options.atOnce > 1 && part.label;
  const ownLog = isUnplaced ? { ...log, error: (text: string) => log.error(`${nameOf(turn, options)}: ${text}`) } : log;
  function stopJob(error: unknown): never {
    if (isTfauthError(error)) stopped.add(job);
    throw error;
  }
  const startedAt = performance.now();
  turn.startedAt = startedAt;
  const exit = await attempt(ownLog, () => withOutput(turn, (child) => part.run(child, confirmed)).catch(stopJob));
  turn.outcome = { exit, milliseconds: performance.now() - startedAt };
  if (hasFailed(exit, options) && !options.readsOnly) stopped.add(job);
}

/** A turn that has its outcome already has failed ahead of the batch. Each gets its outcome, unless it is not run. */
export async function runTurns(
  turns: Turn[],
  options: JobOptions,
  { log, env }: Session,
  confirmed: readonly string[],
): Promise<void> {
  const { atOnce, isOfEach, readsOnly, waitsFor } = options;
  const turnOf = new Map(turns.map((turn) => [turn.part, turn]));
  const queue = createReadyQueue(turns, ({ part }) =>
    (waitsFor?.get(part) ?? []).flatMap((each) => turnOf.get(each) ?? []),
  );
  const stopped = new Set(turns.filter(({ outcome }) => outcome).map(({ job }) => job));
  const running = { options, confirmed, log, stopped, withOutput: createOutput(turns, options, env) };
  const inFolder = createFolderTurns(log);
  const begun = new Map<Job, number>();
  const active = new Map<Turn, Promise<void>>();

  function announce({ job, part }: Turn): void {
    begun.set(job, (begun.get(job) ?? 0) + 1);
    const position = `${begun.get(job)} of ${job.parts.length}`;
    if (part.label) log.info(`${isOfEach ? `${job.identity}: ` : ''}layer ${oneLine(part.label)} (${position})`);
  }

  async function take(turn: Turn): Promise<void> {
    const mayRun = (): boolean => !interruption() && !stopped.has(turn.job);
    if (mayRun()) announce(turn);
    await inFolder(turn.job.identity, turn.part.need?.appliesIn, async () =>
      mayRun() ? runTurn(turn, running) : undefined,
    );
    if (readsOnly || (turn.outcome && !hasFailed(turn.outcome.exit, options))) queue.finish(turn);
    active.delete(turn);
  }

  const isFree = (turn: Turn): boolean => !isOfEach || ![...active.keys()].some(({ job }) => job === turn.job);
  const starting = new Set<Promise<unknown>>();
  const mostStarting = isOfEach ? atOnce : availableParallelism();

  function start(turn: Turn): void {
    const ended = take(turn);
    const started: Promise<unknown> = Promise.race([ended, sleep(START_MS, undefined, { ref: false })]).then(() =>
      starting.delete(started),
    );
    active.set(turn, ended);
    starting.add(started);
  }

  for (;;) {
    const next = active.size < atOnce && starting.size < mostStarting ? queue.take(isFree) : undefined;
    if (next) start(next);
    else if (active.size + starting.size > 0) await Promise.race([...active.values(), ...starting]);
    else return;
  }
}
