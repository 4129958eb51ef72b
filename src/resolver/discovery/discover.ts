import { basename } from 'node:path';
import { messageOf } from '../../errors.js';
import type { Discovered } from '../../plugin.js';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import type { Interaction } from '../../terminal/person.js';
import { counted } from '../../text/plural.js';
import { atHop, pluginContext } from '../context.js';
import { withCredentials } from '../resolve.js';
import type { Session } from '../session.js';
import { type Discovery, type DiscoveryFile, withDiscovered } from './cache.js';

async function list(session: Session, { provider, path }: Discovery, interaction: Interaction): Promise<Discovered> {
  const context = pluginContext(session, provider, { interaction });
  const identities = await withCredentials(session, provider, { interaction }, async ({ credentials }) =>
    provider.plugin.discover?.(provider.settings, credentials, context),
  ).catch((error) => {
    throw atHop(provider, error);
  });
  const listing: DiscoveryFile = { version: 1, identities: identities ?? {} };
  await writeChecked(path, listing).catch((error) =>
    session.log.warn(`the discovered identities will not be remembered: ${messageOf(error)}`),
  );
  session.log.info(`${provider.name} offers ${counted(Object.keys(listing.identities).length, 'identity')}`);
  return listing.identities;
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
  const discoveries = session.discoveries.map((each) => (each === discovery ? { ...each, identities } : each));
  return { ...session, discoveries, config: withDiscovered(session.written, discoveries) };
}
