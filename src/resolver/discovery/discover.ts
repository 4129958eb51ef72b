import { basename } from 'node:path';
import { isTfauthError, summaryOf } from '../../errors.js';
import type { Discovered } from '../../plugin.js';
import { readChecked } from '../../system/checked-file.js';
import type { Interaction } from '../../terminal/person.js';
import { atHop } from '../context.js';
import { withCredentials } from '../resolve.js';
import type { Session } from '../session.js';
import { type Discovery, type DiscoveryFile, withDiscovered } from './cache.js';
import { listIdentities } from './list.js';

function list(session: Session, discovery: Discovery, interaction: Interaction): Promise<Discovered> {
  return withCredentials(session, discovery.provider, { interaction }, ({ credentials }) =>
    listIdentities(session, discovery, credentials, interaction),
  ).catch((error) => {
    throw atHop(discovery.provider, error);
  });
}

/** Another process, or an earlier step, may have listed them since this session was opened. */
async function listOnce(session: Session, discovery: Discovery, interaction: Interaction): Promise<Discovered> {
  const store = await session.store();
  const release = await store.lock(basename(discovery.path), () =>
    session.log.info(
      `waiting for another tfauth process, which is listing the identities of ${discovery.provider.name}`,
    ),
  );
  try {
    const listedSince = discovery.identities ? undefined : readChecked<DiscoveryFile>(discovery.path, 1)?.identities;
    return listedSince ?? (await list(session, discovery, interaction));
  } finally {
    release();
  }
}

/** Asks a provider for its identities, and returns a session that has them. */
export async function discover(session: Session, discovery: Discovery, interaction: Interaction): Promise<Session> {
  const identities = await listOnce(session, discovery, interaction);
  const discoveries = session.discoveries.map((each) =>
    each === discovery ? { ...each, identities, isFresh: true } : each,
  );
  return { ...session, discoveries, config: withDiscovered(session.written, discoveries) };
}

/** Lists again with each provider that can do so without a person. The others keep their lists. */
export async function discoverQuietly(given: Session): Promise<Session> {
  let session = given;
  for (const discovery of given.discoveries.filter(({ identities, isFresh }) => identities && !isFresh)) {
    try {
      session = await discover(session, discovery, 'never');
    } catch (error) {
      if (!isTfauthError(error)) throw error;
      session.log.debug(`could not list identities again: ${summaryOf(error)}`);
    }
  }
  return session;
}
