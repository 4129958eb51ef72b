import { basename } from 'node:path';
import { readChecked, writeChecked } from '../checked-file.js';
import { isTfauthError, messageOf } from '../errors.js';
import type { Discovered } from '../plugin.js';
import { blame, pluginContext } from '../resolver/context.js';
import { withGrant } from '../resolver/resolve.js';
import { adoptCatalogues, type Session } from '../session.js';
import type { Interaction } from '../terminal/person.js';
import { counted } from '../words.js';
import type { Catalogue, Listing } from './remembered.js';

async function list(session: Session, { provider, path }: Catalogue, interaction: Interaction): Promise<Discovered> {
  const context = pluginContext(session, provider, { interaction });
  const identities = await withGrant(session, provider, { interaction }, async ({ credentials }) =>
    provider.plugin.discover?.(provider.settings, credentials, context),
  ).catch((error) => {
    throw isTfauthError(error) ? blame(provider, error) : error;
  });
  const listing: Listing = { version: 1, identities: identities ?? {} };
  await writeChecked(path, listing).catch((error) =>
    session.log.warn(`the discovered identities will not be remembered: ${messageOf(error)}`),
  );
  session.log.info(`${provider.name} offers ${counted(Object.keys(listing.identities).length, 'identity')}`);
  return listing.identities;
}

/** Asks a provider for its identities, and adds them to the session. */
export async function discover(session: Session, catalogue: Catalogue, interaction: Interaction): Promise<void> {
  const release = await (await session.store()).lock(basename(catalogue.path), () =>
    session.log.info(
      `waiting for another tfauth process, which is listing the identities of ${catalogue.provider.name}`,
    ),
  );
  try {
    const raced = catalogue.identities ? undefined : readChecked<Listing>(catalogue.path, 1)?.identities;
    catalogue.identities = raced ?? (await list(session, catalogue, interaction));
  } finally {
    release();
  }
  adoptCatalogues(session);
}
