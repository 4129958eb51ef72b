import { basename } from 'node:path';
import { messageOf } from '../../errors.js';
import type { Discovered } from '../../plugin.js';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import type { Interaction } from '../../terminal/person.js';
import { counted } from '../../text/plural.js';
import { atHop, pluginContext } from '../context.js';
import { withCredentials } from '../resolve.js';
import { applyDiscoveries, type Session } from '../session.js';
import type { Discovery, DiscoveryFile } from './cache.js';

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

/** Asks a provider for its identities, and adds them to the session. */
export async function discover(session: Session, discovery: Discovery, interaction: Interaction): Promise<void> {
  const release = await (await session.store()).lock(basename(discovery.path), () =>
    session.log.info(
      `waiting for another tfauth process, which is listing the identities of ${discovery.provider.name}`,
    ),
  );
  try {
    const raced = discovery.identities ? undefined : readChecked<DiscoveryFile>(discovery.path, 1)?.identities;
    discovery.identities = raced ?? (await list(session, discovery, interaction));
  } finally {
    release();
  }
  applyDiscoveries(session);
}
