// The age of stored keys, and the lock and the store around a plugin's replacing them.

import { messageOf, TfauthError } from '../errors.js';
import type { Store } from '../store/store.js';
import { digest } from '../system/digest.js';
import { counted } from '../text/plural.js';
import { markSecretsIn } from '../text/redact.js';
import type { Hop } from './chain.js';
import { commandFor, pluginContext } from './context.js';
import { entriesBeneath } from './logout.js';
import type { Session } from './session.js';
import { findKeys } from './stored-keys.js';

const DAY_MS = 24 * 3600_000;
const OLD_AFTER_DAYS = 90;

export interface KeyAge {
  days: number;
  text: string;
  /** The next step, for a key that is too old. */
  fix?: string;
}

const waiting =
  ({ log }: Session) =>
  (): void =>
    log.info('waiting for another tfauth process, which is changing the stored keys');

async function learnCreation(session: Session, hop: Hop, store: Store, name: string): Promise<void> {
  const release = await store.lock(name, waiting(session));
  try {
    const createdAt = await hop.plugin.rotation?.createdAt(
      hop.settings,
      pluginContext(session, hop, { interaction: 'never' }),
    );
    if (createdAt) await store.write('keys', name, { ...((await store.read('keys', name)) as object), createdAt });
  } finally {
    release();
  }
}

/** With `online`, the service is asked once. Until then, a key is known to be as old as its entry at least. */
export async function keyAgeOf(session: Session, hop: Hop, online = false): Promise<KeyAge | undefined> {
  const store = hop.plugin.rotation?.usesStoredKeys(hop.settings) ? await session.store() : undefined;
  const name = store && findKeys(session, store, hop);
  if (!store || !name) return undefined;
  const read = async (): Promise<number | undefined> =>
    ((await store.read('keys', name)) as { createdAt?: number }).createdAt;
  if (online && !(await read()))
    await learnCreation(session, hop, store, name).catch((error) =>
      session.log.debug(`the key's age is not known: ${messageOf(error)}`),
    );
  const createdAt = await read();
  const days = Math.max(
    0,
    Math.floor((Date.now() - (createdAt ?? store.writtenAt?.('keys', name) ?? Date.now())) / DAY_MS),
  );
  return {
    days,
    text: `${createdAt ? '' : 'at least '}${counted(days, 'day')} old`,
    fix: days > OLD_AFTER_DAYS ? `Replace it with: ${commandFor(session, hop, 'user', 'rotate')}` : undefined,
  };
}

export async function rotateKeys(session: Session, hop: Hop): Promise<string> {
  const { rotation } = hop.plugin;
  const store = await session.store();
  if (!rotation?.usesStoredKeys(hop.settings) || store.type === 'memory') {
    throw new TfauthError(
      'usage',
      `a new key for ${hop.name} could not be kept, since its key is not its own in a keyring`,
      {
        hint: 'Take the keys out of its credentials, and store them with: tfauth user configure',
      },
    );
  }
  const name = findKeys(session, store, hop);
  if (!name)
    throw new TfauthError('sign-in', `no key is stored for ${hop.name}`, {
      hint: `Run: ${commandFor(session, hop, 'user', 'configure')}`,
    });

  async function save(keys: object): Promise<void> {
    markSecretsIn(keys);
    await store.write('keys', name as string, keys);
    if (digest(await store.read('keys', name as string)) !== digest(keys))
      throw new TfauthError('store', 'the stored key did not read back as it was written', { hint: 'Check the disk.' });
  }
  const release = await store.lock(name, waiting(session));
  try {
    const sessions = await entriesBeneath(session, store, [hop]);
    const done = await rotation.rotate(hop.settings, pluginContext(session, hop, { interaction: 'asked' }), save);
    for (const entry of sessions) store.remove('sessions', entry);
    return done;
  } finally {
    release();
  }
}
