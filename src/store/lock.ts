// A lock is a folder that holds one file named after its owner. It is taken by renaming a prepared folder into place,
// and broken by deleting that one name, so two waiters can never both take over from a dead holder.
import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf } from '../errors.js';
import { hasProcessEnded, processTag } from '../system/process-tag.js';

const HEARTBEAT_MS = 1000;
const SILENT_HOLDER_MS = 12_000;
const EXPLAIN_AFTER_MS = 1500;
const PREPARED = 'prepared.';
const TAKEN = ['ENOTEMPTY', 'EEXIST', ...(process.platform === 'win32' ? ['EPERM'] : [])];

function ignoringRaces<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch {
    // Another process got there first.
    return undefined;
  }
}

function release(path: string, owner: string): void {
  ignoringRaces(() => rmSync(join(path, owner), { recursive: true }));
  ignoringRaces(() => rmdirSync(path));
}

function tryTake(prepared: string, path: string): boolean {
  try {
    renameSync(prepared, path);
    return true;
  } catch (error) {
    if (TAKEN.includes(errnoOf(error) ?? '')) return false;
    throw error;
  }
}

async function waitToTake(prepared: string, path: string, onWait: () => void): Promise<void> {
  const started = performance.now();
  // Silence is timed on our own monotonic clock, so a wrong or jumping wall clock cannot break a live lock.
  let last = { beat: '', at: started };
  let explained = false;
  while (!tryTake(prepared, path)) {
    const owner = ignoringRaces(() => readdirSync(path)[0]);
    const beat = `${owner} ${ignoringRaces(() => statSync(join(path, owner ?? '')).mtimeMs)}`;
    const now = performance.now();
    if (beat !== last.beat) last = { beat, at: now };
    // A silent holder's lock has been broken by now, so what is in the way is not a holder.
    if (now - last.at > 2 * SILENT_HOLDER_MS) throw new Error(`the lock ${path} can be neither taken nor removed`);
    if (!owner) ignoringRaces(() => rmdirSync(path));
    else if (hasProcessEnded(owner) || now - last.at > SILENT_HOLDER_MS) release(path, owner);
    if (!explained && now - started > EXPLAIN_AFTER_MS) {
      explained = true;
      onWait();
    }
    await sleep(20 + Math.random() * Math.min(200, 20 + (now - started) / 10));
  }
}

function sweepPrepared(folder: string): void {
  for (const name of readdirSync(folder)) {
    if (name.startsWith(PREPARED) && hasProcessEnded(name.slice(PREPARED.length))) {
      ignoringRaces(() => rmSync(join(folder, name), { recursive: true }));
    }
  }
}

/** Undefined where `take` has not got it. */
async function holding(path: string, take: (prepared: string) => Promise<boolean>): Promise<(() => void) | undefined> {
  const owner = processTag();
  const prepared = join(dirname(path), PREPARED + owner);
  let isTaken = false;
  try {
    mkdirSync(prepared, { recursive: true, mode: 0o700 });
    // Writing a byte shows a full disk now, before a single-use refresh token is spent.
    writeFileSync(join(prepared, owner), '\n');
    sweepPrepared(dirname(path));
    isTaken = await take(prepared);
  } finally {
    if (!isTaken) release(prepared, owner);
  }
  if (!isTaken) return undefined;
  const touch = (): void => ignoringRaces(() => utimesSync(join(path, owner), new Date(), new Date()));
  const heartbeat = setInterval(touch, HEARTBEAT_MS).unref();
  return () => {
    clearInterval(heartbeat);
    release(path, owner);
  };
}

/** Waits for the cross-process lock at `path`, and returns the function that releases it. */
export async function takeLock(path: string, onWait: () => void): Promise<() => void> {
  return (await holding(path, (prepared) => waitToTake(prepared, path, onWait).then(() => true))) as () => void;
}

/** Undefined while another holds it. Without a wait, only a holder that is known to have ended is taken over from. */
export function tryLock(path: string): Promise<(() => void) | undefined> {
  return holding(path, async (prepared) => {
    const owner = ignoringRaces(() => readdirSync(path)[0]);
    if (owner && hasProcessEnded(owner)) release(path, owner);
    return tryTake(prepared, path);
  });
}
