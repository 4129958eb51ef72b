// While a child runs, our messages wait in a queue. A reader that has stalled, such as a pager, would otherwise keep us
// from serving the child's credentials.

import { STDERR, write, writeInBackground } from './streams.js';

/** A reader that takes longer than this has stalled. */
const STALL_MS = 2000;

let children = 0;
/** Apart from the turns of children's output, so that a stalled stdout holds back no message. */
let lastWrite = Promise.resolve();

export function writeOrQueue(text: string): void {
  if (children === 0) write(STDERR, text);
  else lastWrite = lastWrite.then(() => writeInBackground(STDERR, Buffer.from(text))).catch(() => {});
}

/** Also waits for those that are queued meanwhile. */
export async function messagesWritten(): Promise<void> {
  let awaited: Promise<void>;
  do {
    awaited = lastWrite;
    await awaited;
  } while (awaited !== lastWrite);
}

/** Lets our messages come before what they are about, such as a question or a call, unless their reader has stalled. */
export async function messagesWrittenOrStalled(): Promise<void> {
  if (children === 0) return;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const stalled = new Promise((resolve) => {
    timer = setTimeout(resolve, STALL_MS);
  });
  await Promise.race([messagesWritten(), stalled]);
  clearTimeout(timer);
}

/** `work` is to end with `messagesWritten`, since only it knows when to give up on a reader. */
export async function queueingMessages<Result>(work: () => Promise<Result>): Promise<Result> {
  children += 1;
  try {
    return await work();
  } finally {
    children -= 1;
  }
}
