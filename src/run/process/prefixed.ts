// Copies children's output to ours with a prefix before each line. The bytes stay as they are, and no line is mixed into another.

import { createTurns } from '../../system/turns.js';
import { type Writer, writeWithoutBlocking } from '../../terminal/streams.js';

const NEWLINE = 0x0a;
/** A longer line is not held back any more. Others wait for its end instead. */
const MOST_HELD = 1024 * 1024;
const PROMPT_AFTER_MS = 200;

export interface PrefixedCopy {
  /** Resolves when more can be taken. */
  take(bytes: Buffer): Promise<void>;
  /** Ends the last line. */
  end(): Promise<void>;
  /** The error of the first write that failed. */
  failure(): unknown;
}

/** A turn on a descriptor lasts until the line that has been begun on it ends. */
const takeTurn = createTurns<number>();

function withPrefixes(bytes: Buffer, prefix: Buffer, atStart: boolean): Buffer {
  const parts: Buffer[] = [];
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    if (start > 0 || atStart) parts.push(prefix);
    parts.push(bytes.subarray(start, end));
    start = end;
  }
  return Buffer.concat(parts);
}

/** With `showPrompts`, a line that waits for an answer is shown too. */
export function copyPrefixed(
  descriptor: number,
  prefix: string,
  showPrompts: boolean,
  send: Writer = writeWithoutBlocking,
): PrefixedCopy {
  let held = Buffer.alloc(0);
  let writing = Promise.resolve();
  /** Given while a line has been begun and not ended. */
  let release: (() => void) | undefined;
  let failure: unknown;
  let timer: NodeJS.Timeout | undefined;

  async function write(bytes: Buffer): Promise<void> {
    const atStart = !release;
    release ??= await takeTurn(descriptor);
    await send(descriptor, withPrefixes(bytes, Buffer.from(prefix), atStart)).catch((error) => {
      failure ??= error;
    });
    if (bytes.at(-1) !== NEWLINE) return;
    release();
    release = undefined;
  }

  function emit(length: number): Promise<void> {
    const bytes = held.subarray(0, length);
    held = held.subarray(length);
    if (length > 0) writing = writing.then(() => write(bytes));
    return writing;
  }

  return {
    async take(bytes) {
      clearTimeout(timer);
      held = Buffer.concat([held, bytes]);
      await emit(held.lastIndexOf(NEWLINE) + 1);
      if (held.length > MOST_HELD) await emit(held.length);
      if (held.length > 0 && showPrompts) timer = setTimeout(() => emit(held.length), PROMPT_AFTER_MS);
    },
    async end() {
      clearTimeout(timer);
      await writing;
      if (held.length > 0 || release) held = Buffer.concat([held, Buffer.of(NEWLINE)]);
      await emit(held.length);
    },
    failure: () => failure,
  };
}
