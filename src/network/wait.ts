import { setTimeout as sleep } from 'node:timers/promises';
import { TfauthError } from '../errors.js';
import { canAnimate, withStatusLine, writeMessage } from '../terminal/status-line.js';
import { printable } from '../text/redact.js';

const [FIRST_GAP_MS, LONGEST_GAP_MS] = [300, 5000];

/** Asks until there is an answer. `awaited` completes "waiting for …", and is shown only if the first try gives none. */
export async function waitUntil<Result>(
  awaited: string,
  minutes: number,
  ask: () => Promise<Result | undefined | false>,
): Promise<Result> {
  const deadline = Date.now() + minutes * 60_000;
  async function askAgain(): Promise<Result> {
    for (let gap = FIRST_GAP_MS; Date.now() < deadline; gap = Math.min(LONGEST_GAP_MS, gap * 2)) {
      await sleep(gap);
      const result = await ask();
      if (result) return result;
    }
    throw new TfauthError('unreachable', `gave up waiting for ${awaited} after ${minutes} min`, {
      hint: 'Run the same command again. It goes on from here.',
    });
  }
  const first = await ask();
  if (first) return first;
  const label = printable(`waiting for ${awaited} (up to ${minutes} min)`);
  if (canAnimate()) return withStatusLine(() => label, askAgain());
  writeMessage(`tfauth: ${label}`);
  return askAgain();
}
