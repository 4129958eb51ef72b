// Reads those streams of a child that go through us: the prefixed ones, and errors that are held back.

import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf, messageOf } from '../../errors.js';
import type { Spawned } from '../../system/runtime/contract.js';
import { writeMessage } from '../../terminal/status-line.js';
import { isSilenced, STDERR, STDOUT, type Writer } from '../../terminal/streams.js';
import { copyPrefixed, type PrefixedCopy } from './prefixed.js';

const LOOK_EVERY_MS = 50;
/** After the child's end a stream is waited for a second, and for more bytes than its buffers can have held. */
const AFTER_END = { looks: 20, bytes: 8 * 1024 * 1024 };

export interface OutputOptions {
  /** For a step that the user did not type, whose output is no part of the data. */
  stdout?: 'hidden' | 'to-stderr';
  holdStderr?: boolean;
  /** Put before each line of its output. */
  prefix?: string;
  /** It runs beside others, and so can neither read the input nor leave a line unfinished. */
  parallel?: boolean;
  /** Sees its stdout, whether or not that is shown. */
  watch?(bytes: Buffer): void;
  /** Gets its prefixed lines, in place of our own streams. */
  collect?: Writer;
}

export interface ReadOutput {
  /** What was held back. */
  stderr: string;
  /** Whether some of its stdout could not be written, though a reader may have wanted it. */
  isIncomplete: boolean;
}

let toldOfLoss = false;

/** Returns the function that waits for the rest. A process that the child left behind may hold the stream open for ever. */
function read(stream: Readable, take: (bytes: Buffer) => unknown): () => Promise<void> {
  let [total, isTaking, isClosed] = [0, false, false];
  async function readAll(): Promise<void> {
    for await (const bytes of stream as AsyncIterable<Buffer>) {
      isTaking = true;
      await take(bytes);
      isTaking = false;
      total += bytes.length;
    }
  }
  const close = (): void => {
    isClosed = true;
  };
  const closed = readAll().then(close, close);
  return async () => {
    const most = total + AFTER_END.bytes;
    // The time in which our own reader is slow does not count.
    for (let looks = 0; !isClosed && looks < AFTER_END.looks && total < most; looks += isTaking ? 0 : 1)
      await Promise.race([closed, sleep(LOOK_EVERY_MS)]);
  };
}

function isLost(copy: PrefixedCopy): boolean {
  return copy.failure() !== undefined && errnoOf(copy.failure()) !== 'EPIPE';
}

/** `mayClose` resolves when the child can be shown that our reader has gone, as a pipe of its own would show it. */
function show(stream: Readable, copy: PrefixedCopy, mayClose: () => Promise<void>): () => Promise<void> {
  let [isClosing, isEnded] = [false, false];
  const rest = read(stream, async (bytes) => {
    if (isEnded) return;
    await copy.take(bytes);
    if (isLost(copy)) tellOfLoss(copy.failure());
    if (isClosing || errnoOf(copy.failure()) !== 'EPIPE') return;
    isClosing = true;
    void mayClose().then(() => stream.destroy());
  });
  return async () => {
    await rest();
    isEnded = true;
    await copy.end();
  };
}

function tellOfLoss(error: unknown): void {
  if (!toldOfLoss) writeMessage(`tfauth: warning: output is being lost, and the command goes on: ${messageOf(error)}`);
  toldOfLoss = true;
}

/** Returns the function to call when the child has ended. */
export function readOutput(
  { stdout, stderr }: Spawned,
  options: OutputOptions,
  mayClose: () => Promise<void>,
): () => Promise<ReadOutput> {
  const { prefix = '', parallel, holdStderr, watch, collect } = options;
  const held: Buffer[] = [];
  const data = copyPrefixed(options.stdout ? STDERR : STDOUT, prefix, !parallel, collect);
  const readErrors = (stream: Readable): (() => Promise<void>) =>
    holdStderr
      ? read(stream, (bytes) => held.push(bytes))
      : show(stream, copyPrefixed(STDERR, prefix, !parallel, collect), mayClose);
  const isHidden = options.stdout === 'hidden' || isSilenced();
  async function take(bytes: Buffer): Promise<void> {
    watch?.(bytes);
    if (!isHidden) await data.take(bytes);
  }
  const restOfData = stdout ? show(stdout, { ...data, take }, mayClose) : undefined;
  const restOfErrors = stderr ? readErrors(stderr) : undefined;
  return async () => {
    await Promise.all([restOfData?.(), restOfErrors?.()]);
    if (isLost(data)) tellOfLoss(data.failure());
    return { stderr: Buffer.concat(held).toString(), isIncomplete: isLost(data) && !options.stdout };
  };
}
