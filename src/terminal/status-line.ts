import { withoutCommands } from './github.js';
import { writeOrQueue } from './message-queue.js';
import { isTerminal, STDERR } from './streams.js';

const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const BAR_WIDTH = 24;
const ERASE = '\r\x1b[K';

let drawn = false;

/** Writes a line to stderr, above the status line if one is showing. */
export function writeMessage(line: string): void {
  writeOrQueue(`${drawn ? ERASE : ''}${withoutCommands(line)}\n`);
  drawn = false;
}

export function canAnimate(): boolean {
  return isTerminal(STDERR) && process.env.TERM !== 'dumb';
}

/** Shows a spinner and `label` on the terminal's last line until `work` settles. */
export async function withStatusLine<Result>(label: () => string, work: Promise<Result>): Promise<Result> {
  let frame = 0;
  const timer = setInterval(() => {
    const width = (process.stderr.columns || 80) - 3;
    writeOrQueue(`${ERASE}${FRAMES[frame++ % FRAMES.length]} ${label().slice(0, width)}`);
    drawn = true;
  }, 100);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    if (drawn) writeOrQueue(ERASE);
    drawn = false;
  }
}

export function progressBar(done: number, total: number): string {
  return `${'█'.repeat(Math.floor((BAR_WIDTH * done) / (total || 1))).padEnd(BAR_WIDTH, '░')} ${done}/${total}`;
}
