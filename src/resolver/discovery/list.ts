import { valueAt } from '../../config/value.js';
import type { Credentials } from '../../credentials.js';
import { messageOf, summaryOf } from '../../errors.js';
import type { Discovered } from '../../plugin.js';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import type { Interaction } from '../../terminal/person.js';
import { counted, someOf } from '../../text/plural.js';
import { type Hop, labelOf } from '../chain.js';
import { pluginContext } from '../context.js';
import type { Session } from '../session.js';
import type { Discovery, DiscoveryFile } from './cache.js';

function changesBetween(earlier: Discovered, later: Discovered): string[] {
  const onlyIn = (one: Discovered, other: Discovered): string[] =>
    Object.keys(one).filter((name) => !Object.hasOwn(other, name));
  return Object.entries({ new: onlyIn(later, earlier), gone: onlyIn(earlier, later) }).flatMap(([label, names]) =>
    names.length > 0 ? `${label}: ${someOf(names)}` : [],
  );
}

/** Asks a provider what it offers to these credentials of its own, and remembers that. */
export async function listIdentities(
  session: Session,
  { provider, path, identities: earlier }: Discovery,
  credentials: Credentials,
  interaction: Interaction,
): Promise<Discovered> {
  const context = pluginContext(session, provider, { interaction });
  const identities = (await provider.plugin.discover?.(provider.settings, credentials, context)) ?? {};
  await writeChecked<DiscoveryFile>(path, { version: 1, identities }).catch((error) =>
    session.log.warn(`the discovered identities will not be remembered: ${messageOf(error)}`),
  );
  const offer = `${provider.name} offers ${counted(Object.keys(identities).length, 'identity')}`;
  session.log.info([offer, ...changesBetween(earlier ?? identities, identities)].join('; '));
  return identities;
}

/** A discovered identity that its provider refuses has likely been taken away, and later commands should know. */
export async function listAfterRefusal(session: Session, hop: Hop, credentials: Credentials): Promise<void> {
  const discovery = session.discoveries.find(({ provider }) => hop.parent && labelOf(provider) === labelOf(hop.parent));
  if (!discovery || valueAt(session.written.auth, ['identities', hop.name, 'kind'])) return;
  // Under `--each` one listing serves all that are refused.
  const remembered = readChecked<DiscoveryFile>(discovery.path, 1)?.identities;
  if (JSON.stringify(remembered) !== JSON.stringify(discovery.identities)) return;
  await listIdentities(session, discovery, credentials, 'never').catch((error) =>
    session.log.debug(`could not list identities again: ${summaryOf(error)}`),
  );
}
