import { constants, openSync, readSync } from 'node:fs';
import { ReadStream } from 'node:tty';
import { errnoOf } from '../errors.js';
import { isTerminal, TERMINAL_PATHS } from './streams.js';

const LOOK_EVERY_MS = 10;

export interface Keyboard {
  input: ReadStream;
  close(): void;
}

/** Bun waits for a key in a read that it cannot cancel, which would take the first key meant for whatever comes next. */
function polledKeyboard(): Keyboard {
  const descriptor = openSync(TERMINAL_PATHS.input, constants.O_RDWR | constants.O_NONBLOCK);
  const input = new ReadStream(descriptor);
  input._read = () => {};
  const timer = setInterval(() => {
    const bytes = Buffer.alloc(4096);
    try {
      const length = readSync(descriptor, bytes);
      if (length > 0) return void input.push(bytes.subarray(0, length));
    } catch (error) {
      if (errnoOf(error) === 'EAGAIN' || errnoOf(error) === 'EINTR') return;
    }
    clearInterval(timer);
    input.push(null);
  }, LOOK_EVERY_MS);
  return {
    input,
    close() {
      clearInterval(timer);
      input.destroy();
    },
  };
}

/** The controlling terminal's input, which reads nothing more once it is closed. */
export function openKeyboard(): Keyboard {
  if (process.versions.bun && process.platform !== 'win32') return polledKeyboard();
  // Windows cannot be polled, but there Bun can stop reading its own stdin.
  if (process.versions.bun && isTerminal(0)) return { input: process.stdin, close: () => void process.stdin.pause() };
  const input = new ReadStream(openSync(TERMINAL_PATHS.input, 'r+'));
  return { input, close: () => void input.destroy() };
}
