// Lists a provider's identities when a command wants one that is not known. A known one costs no request.

import { PICK } from '../config/choice.js';
import { defaultIdentities } from '../config/entries.js';
import type { Absence } from '../resolver/discovery/absence.js';
import { absenceBeneath } from '../resolver/discovery/absence.js';
import type { Discovery } from '../resolver/discovery/cache.js';
import type { Session } from '../resolver/session.js';
import { ownVariable } from '../system/paths.js';
import type { Interaction } from '../terminal/person.js';

/** Undefined stands for the default. */
type Wanted = (string | undefined)[];

const loadDiscover = (): Promise<typeof import('../resolver/discovery/discover.js')> =>
  import('../resolver/discovery/discover.js');

/** Whether a choice cannot be made, or followed, until identities have been discovered. */
function awaitsDiscovery({ config }: Session, typed: string | undefined): boolean {
  const named = typed ?? ownVariable(config.env, 'IDENTITY') ?? defaultIdentities(config)[0];
  return named === undefined || named === PICK || absenceBeneath(config, named) !== undefined;
}

/** A name such as `admin/production/Admin` says whom to ask first, so that no other user has to sign in for it. */
function inOrderFor({ discoveries }: Session, wanted: Wanted): Discovery[] {
  const isNamed = ({ provider }: Discovery): boolean =>
    wanted.some((name) => name?.toLowerCase().startsWith(`${provider.name.toLowerCase()}/`));
  return [...discoveries.filter(isNamed), ...discoveries.filter((each) => !isNamed(each))];
}

/** With the providers that have never listed theirs. */
export async function discoverIfNeeded(given: Session, wanted: Wanted, interaction: Interaction): Promise<Session> {
  let session = given;
  for (const discovery of inOrderFor(given, wanted)) {
    if (discovery.identities || !wanted.some((name) => awaitsDiscovery(session, name))) continue;
    session = await (await loadDiscover()).discover(session, discovery, interaction);
  }
  return session;
}

/**
 * The role may have been granted since the last listing. Providers that are signed in are asked first, and nobody has
 * to sign in for what looks like a slip.
 */
export async function discoverAgainFor(given: Session, name: string, interaction: Interaction): Promise<Session> {
  let session = given;
  const reason = (): Absence['reason'] | undefined => absenceBeneath(session.config, name)?.reason;
  if (!reason()) return session;
  const { discover, discoverQuietly } = await loadDiscover();
  session = await discoverQuietly(session);
  for (const discovery of inOrderFor(session, [name])) {
    if (reason() === 'not-offered' && !discovery.isFresh) session = await discover(session, discovery, interaction);
  }
  return session;
}

/** For a name that is settled. */
export async function discoverFor(session: Session, name: string, interaction: Interaction): Promise<Session> {
  return discoverAgainFor(await discoverIfNeeded(session, [name], interaction), name, interaction);
}
