// Writes go to the descriptors: touching `process.stdout` would make a pipe shared with the child non-blocking.
import { closeSync, fstatSync, openSync, write as writeLater, writeSync } from 'node:fs';
import { errnoOf, messageOf, TfauthError } from '../errors.js';
import { pause } from '../system/pause.js';
import { createQueue } from '../system/turns.js';

export const STDOUT = 1;
export const STDERR = 2;

export const TERMINAL_PATHS =
  process.platform === 'win32'
    ? { input: '\\\\.\\CONIN$', output: '\\\\.\\CONOUT$' }
    : { input: '/dev/tty', output: '/dev/tty' };

/** Bytes written to a Windows console are read in its code page, while Node's terminal streams hand it characters. */
function writeToConsole(descriptor: number, text: string | Buffer): void {
  if (descriptor === STDOUT) process.stdout.write(text);
  else if (descriptor === STDERR) process.stderr.write(text);
  else new (process.getBuiltinModule('node:tty').WriteStream)(descriptor).write(text);
}

let silences = 0;

export const isSilenced = (): boolean => silences > 0;

/** Drops the data that `work` prints, and all that its children print. Our own messages still show. */
export async function silently<Result>(work: () => Promise<Result>): Promise<Result> {
  silences += 1;
  try {
    return await work();
  } finally {
    silences -= 1;
  }
}

export function write(descriptor: number, text: string | Buffer): void {
  if (descriptor === STDOUT && isSilenced()) return;
  if (process.platform === 'win32' && isTerminal(descriptor)) {
    writeToConsole(descriptor, text);
    return;
  }
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      if (errnoOf(error) === 'EAGAIN') pause(5);
      // A reader that left, or a terminal that hung up, is no reason to abandon a running child.
      else if (errnoOf(error) === 'EPIPE' || descriptor !== STDOUT) return;
      else
        throw new TfauthError('store', `cannot write the output: ${messageOf(error)}`, { hint: 'Make room for it.' });
    }
  }
}

export type Writer = (descriptor: number, bytes: Buffer) => Promise<void>;

let diversion: Writer | undefined;

/** From now on, the writes in the background are that function's to make. */
export function divertWrites(writer: Writer | undefined): void {
  diversion = writer;
}

export const writeInBackground: Writer = (descriptor, bytes) => (diversion ?? writeDirectly)(descriptor, bytes);

export async function writeDirectly(descriptor: number, bytes: Buffer): Promise<void> {
  if (process.platform === 'win32' && isTerminal(descriptor)) return writeToConsole(descriptor, bytes);
  for (let rest = bytes; rest.length > 0; ) {
    const written = await new Promise<number>((resolve, reject) =>
      writeLater(descriptor, rest, (error, count) => {
        if (errnoOf(error) === 'EAGAIN') setTimeout(resolve, 5, 0);
        else if (error) reject(error);
        else resolve(count);
      }),
    );
    rest = rest.subarray(written);
  }
}

const inTurn = createQueue();

/** For a child's output, whose slow reader must not keep us from serving credentials. Such writes take turns. */
export function writeWithoutBlocking(descriptor: number, bytes: Buffer): Promise<void> {
  return inTurn(() => writeInBackground(descriptor, bytes));
}

export function print(text: string): void {
  write(STDOUT, `${text}\n`);
}

export function isTerminal(descriptor: number): boolean {
  try {
    // The first test spares a piped run from loading `node:tty`.
    const mayBe = process.platform === 'win32' || fstatSync(descriptor).isCharacterDevice();
    return mayBe && process.getBuiltinModule('node:tty').isatty(descriptor);
  } catch {
    return false;
  }
}

/** Runs `use` on the controlling terminal, and tells whether there is one. */
export function withTerminal(use: (descriptor: number) => void): boolean {
  let descriptor: number;
  try {
    descriptor = openSync(TERMINAL_PATHS.output, 'r+');
  } catch {
    return false;
  }
  try {
    use(descriptor);
    return true;
  } finally {
    closeSync(descriptor);
  }
}

/** For a line that has gone to stderr, and that the person must see even if that is captured. */
export function repeatOnTerminal(line: string): void {
  if (!isTerminal(STDERR)) withTerminal((terminal) => write(terminal, `${line}\n`));
}

export const hasTerminal = (): boolean => withTerminal(() => {});

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
export type Style = keyof typeof STYLES;

export function paint(style: Style, text: string, descriptor: number = STDERR): string {
  const plain = process.env.NO_COLOR || process.env.TERM === 'dumb' || !isTerminal(descriptor);
  return plain ? text : `\x1b[${STYLES[style]}m${text}\x1b[0m`;
}
