import type { Credentials } from '../credentials.js';
import type { Session } from '../session.js';
import type { Store } from '../store/store.js';
import type { Hop } from './chain.js';
import { pluginContext } from './context.js';
import { timeLeft } from './grant.js';
import { peek, withGrant } from './resolve.js';
import { derivedFrom, readEntry, slotOf } from './slots.js';
import { isAlive } from './status.js';

/** The stored entries of these hops, and of all that was derived from them under any configuration. */
export async function entriesBeneath(session: Session, store: Store, hops: Hop[]): Promise<string[]> {
  const names: string[] = [];
  for (const start of hops) {
    // A hop that only relabels holds nothing: its credentials are its parent's.
    let hop = start;
    while (hop.plugin.yields === 'upstream' && hop.parent) hop = hop.parent;
    for (const followed of [false, true]) names.push((await slotOf(session, hop, followed)).name);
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
    const grant = (await readEntry(store, name))?.grants[''];
    if (grant && timeLeft(grant) > 0) live.push(grant.credentials);
  }
  return live;
}

/** Whether there is a session at the service that `endSession` could end. */
export async function hasSession(session: Session, hop: Hop): Promise<boolean> {
  return hop.plugin.signOut !== undefined && isAlive(await peek(session, await slotOf(session, hop)));
}

export function endSession(session: Session, hop: Hop): Promise<void> {
  const request = { interaction: 'never' } as const;
  return withGrant(session, hop, request, async ({ credentials }) =>
    hop.plugin.signOut?.(hop.settings, credentials, pluginContext(session, hop, request)),
  );
}
