// The store as a run's renewals see it. What cannot be written is held in memory, and written as soon as it can be.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TfauthError } from '../errors.js';
import { withLastSeen } from '../store/last-seen.js';
import { createMemoryStore, type Store } from '../store/store.js';
import type { Log } from '../terminal/log.js';
import type { CacheEntry } from './cache.js';
import type { Session } from './session.js';

const WRITE_BACK_EVERY_MS = 250;
const LAST_TRY_MS = 3000;

interface HeldEntry {
  entry: unknown;
  /** The version of the stored entry that it replaces. */
  replaces: number | undefined;
  /** The stored entry's refresh token may be spent, so this one may be all that is left of the sign-in. */
  isOnlyCopy: boolean;
}

interface Fallback {
  /** With `maySpend`, a single-use refresh token is spent even where its successor cannot be stored. */
  view(maySpend: boolean): Store;
  writeBack(): Promise<void>;
}

/** A logout, a sign-in and a renewal each change it. Another process's note that its refresh token was refused does not. */
function versionOf(entry: unknown): number | undefined {
  if (entry === undefined) return undefined;
  return Math.max(0, ...Object.values((entry as CacheEntry).grants).map(({ issuedAt }) => issuedAt));
}

function createFallback(store: Store, log: Log): Fallback {
  const disk = withLastSeen(store);
  const turns = createMemoryStore();
  const held = new Map<string, HeldEntry>();
  /** For each entry whose turn is ours although its lock is not, the reason. */
  const lockFaults = new Map<string, unknown>();
  let timer: NodeJS.Timeout | undefined;
  let warned = false;

  function checkPresent(): void {
    // Making it anew would leave entries without their key, which other processes refuse.
    if (disk.isGone()) throw new TfauthError('store', `the store in ${store.folder} is gone, or out of reach`);
  }

  async function lock(name: string, onWait: () => void): Promise<() => void> {
    const endTurn = await turns.lock(name, onWait);
    let release: (() => void) | undefined;
    try {
      checkPresent();
      release = await store.lock(name, onWait);
    } catch (fault) {
      lockFaults.set(name, fault);
    }
    return () => {
      lockFaults.delete(name);
      release?.();
      endTurn();
    };
  }

  /** The stored entry is read every time, so that a logout or a newer sign-in ends what is held. */
  async function read(name: string): Promise<unknown> {
    const ours = held.get(name);
    const stored = await disk.read('sessions', name);
    if (ours && ours.replaces === versionOf(stored)) return structuredClone(ours.entry);
    // A renewal may have replaced it during the read.
    if (ours === held.get(name)) held.delete(name);
    return stored;
  }

  async function writeToDisk(name: string, entry: unknown): Promise<void> {
    if (lockFaults.has(name)) throw lockFaults.get(name);
    checkPresent();
    await disk.write('sessions', name, entry);
    if (held.get(name)?.isOnlyCopy) log.info('the sign-in is stored again');
    held.delete(name);
  }

  async function hold(name: string, entry: unknown, spending: boolean): Promise<void> {
    const earlier = held.get(name);
    const replaces = earlier ? earlier.replaces : versionOf(await disk.read('sessions', name));
    // A logout leaves no trace of an entry that was never stored, so such credentials are fetched again instead.
    if (replaces === undefined && (entry as CacheEntry).state === undefined) return;
    held.set(name, { entry: structuredClone(entry), replaces, isOnlyCopy: spending || Boolean(earlier?.isOnlyCopy) });
    writeBackSoon();
  }

  async function write(name: string, entry: unknown, spending: boolean, maySpend: boolean): Promise<void> {
    try {
      await writeToDisk(name, entry);
    } catch (fault) {
      if (!warned) log.warn(`${messageOf(fault)}\n  Until it can be written, this run renews in memory.`);
      warned = true;
      if (spending && !held.get(name)?.isOnlyCopy) {
        if (!maySpend) throw fault;
        const risk = 'Unless the store can be written before this run ends, you will have to sign in again.';
        log.warn(`the credentials have run out, so the sign-in is renewed although it cannot be stored\n  ${risk}`);
      }
      await hold(name, entry, spending);
    }
  }

  async function writeBack(): Promise<void> {
    for (const name of [...held.keys()]) {
      const release = await lock(name, () => {});
      try {
        const entry = await read(name);
        if (held.has(name)) await writeToDisk(name, entry);
      } catch {
        // The fault has been reported, and the entry stays held.
      } finally {
        release();
      }
    }
  }

  function writeBackSoon(): void {
    if (timer) return;
    timer = setTimeout(async () => {
      await writeBack();
      timer = undefined;
      if (held.size > 0) writeBackSoon();
    }, WRITE_BACK_EVERY_MS).unref();
  }

  return {
    writeBack,
    view: (maySpend) => ({
      ...store,
      lock,
      names: disk.names,
      read: (section, name) => (section === 'sessions' ? read(name) : disk.read(section, name)),
      write: (section, name, value, purpose) =>
        section === 'sessions'
          ? write(name, value, purpose === 'before-spending', maySpend)
          : disk.write(section, name, value),
    }),
  };
}

/** One for each store, since the identities of this process may rest on the same refresh token. */
const fallbacks = new Map<Store, Fallback>();

export function withFallback(session: Session, maySpend: boolean): Session {
  async function store(): Promise<Store> {
    const opened = await session.store();
    const fallback = fallbacks.get(opened) ?? createFallback(opened, session.log);
    fallbacks.set(opened, fallback);
    return fallback.view(maySpend);
  }
  return { ...session, store };
}

/** One last try at storing what is held. It does not wait long for a lock. */
export async function writeBackHeld(): Promise<void> {
  const written = Promise.all([...fallbacks.values()].map(({ writeBack }) => writeBack()));
  await Promise.race([written, sleep(LAST_TRY_MS, null, { ref: false })]);
}
