import type { Credentials } from '../credentials.js';
import type { Store } from '../store/store.js';
import { cacheLocationOf, derivedFrom, readEntry } from './cache.js';
import type { Hop } from './chain.js';
import { pluginContext } from './context.js';
import { timeLeft } from './expiry.js';
import { readCached, withCredentials } from './resolve.js';
import type { Session } from './session.js';
import { isAlive } from './status.js';

/** The stored entries of these hops, and of all that was derived from them under any configuration. */
export async function entriesBeneath(session: Session, store: Store, hops: Hop[]): Promise<string[]> {
  const names: string[] = [];
  for (const start of hops) {
    for (const followed of [false, true]) {
      // A hop that only relabels holds nothing: its credentials are its parent's.
      let location = await cacheLocationOf(session, start, followed);
      while (location.hop.plugin.yields === 'upstream' && location.parent) location = location.parent;
      names.push(location.name);
    }
  }
  return [
    ...new Set([
      ...store.names('sessions').filter((name) => names.includes(name)),
      ...(await derivedFrom(store, names)),
    ]),
  ];
}

/** The cloud credentials in these entries that still work. No cloud takes them back. */
export async function liveCredentials(store: Store, names: string[]): Promise<Credentials[]> {
  const live: Credentials[] = [];
  for (const name of names) {
    const issued = (await readEntry(store, name))?.grants[''];
    if (issued && timeLeft(issued) > 0) live.push(issued.credentials);
  }
  return live;
}

/** Whether there is a session at the service that `endSession` could end. */
export async function hasSession(session: Session, hop: Hop): Promise<boolean> {
  return hop.plugin.signOut !== undefined && isAlive(await readCached(session, await cacheLocationOf(session, hop)));
}

export function endSession(session: Session, hop: Hop): Promise<void> {
  const request = { interaction: 'never' } as const;
  return withCredentials(session, hop, request, async ({ credentials }) =>
    hop.plugin.signOut?.(hop.settings, credentials, pluginContext(session, hop, request)),
  );
}
