// Lines that stay at the foot of the terminal, while all other output scrolls by above them.

import { createQueue } from '../system/turns.js';
import { messagesWrittenOrStalled, queueingMessages } from './message-queue.js';
import { divertWrites, isTerminal, STDERR, writeDirectly } from './streams.js';

const REDRAW_MS = 100;
const ERASE_LINE = '\x1b[K';

export interface Room {
  columns: number;
  rows: number;
}

/** All that goes to the terminal takes turns, so that the footer is always the last thing on it. */
const inTurn = createQueue();
let shown: string[] = [];
let isMidLine = false;
let prompts = 0;

/** A line that wrapped would not be erased, so the terminal is told to cut it. */
async function show(lines: string[]): Promise<void> {
  if (lines.join('\n') === shown.join('\n')) return;
  const erase = shown.length > 0 ? `\r\x1b[${shown.length}A\x1b[J` : '';
  const text = lines.length > 0 ? `\x1b[?7l${lines.join('\n')}\x1b[?7h\n` : '';
  shown = lines;
  await writeDirectly(STDERR, Buffer.from(erase + text)).catch(() => {});
}

function writeAbove(descriptor: number, bytes: Buffer): Promise<void> {
  if (!isTerminal(descriptor)) return writeDirectly(descriptor, bytes);
  return inTurn(async () => {
    await show([]);
    const end = bytes.subarray(-ERASE_LINE.length).toString();
    isMidLine = !end.endsWith('\n') && end !== ERASE_LINE;
    await writeDirectly(descriptor, bytes);
  });
}

/** Shows the lines, made anew several times a second, until `work` is done. */
export async function withFooter<Result>(
  linesIn: (room: Room) => string[],
  work: () => Promise<Result>,
): Promise<Result> {
  const room = (): Room => ({ columns: process.stderr.columns || 80, rows: process.stderr.rows || 24 });
  const redraw = (): Promise<void> => inTurn(() => show(isMidLine || prompts > 0 ? [] : linesIn(room())));
  const timer = setInterval(redraw, REDRAW_MS);
  divertWrites(writeAbove);
  try {
    return await queueingMessages(() => work().finally(messagesWrittenOrStalled));
  } finally {
    clearInterval(timer);
    await inTurn(() => show([]));
    divertWrites(undefined);
  }
}

/** For what writes to the terminal by itself, as a question does. */
export async function withoutFooter<Result>(work: () => Promise<Result>): Promise<Result> {
  prompts += 1;
  try {
    await inTurn(() => show([]));
    return await work();
  } finally {
    prompts -= 1;
  }
}
