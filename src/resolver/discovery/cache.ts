// Discovered identities are kept in clear, beside the store: they hold no secret, and completion must need no keyring.
import { join } from 'node:path';
import { entriesOf, entriesWith } from '../../config/entries.js';
import type { Config } from '../../config/load.js';
import { mergeEntry } from '../../config/merge.js';
import { isMap, type ValueMap } from '../../config/value.js';
import type { Discovered } from '../../plugin.js';
import { readChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import { dataFolder } from '../../system/paths.js';
import { createWalker, describe, type Hop } from '../chain.js';
import type { Plugins } from '../registry.js';

export interface DiscoveryFile {
  version: 1;
  identities: Discovered;
}

/** A provider that has `auto_provision_identities`. */
export interface Discovery {
  readonly provider: Hop;
  readonly path: string;
  /** Undefined until the first discovery. */
  readonly identities: Discovered | undefined;
  /** They were listed for this session, so asking again would tell nothing new. */
  readonly isFresh?: boolean;
}

/** `known` are those of this process, which hold even where their files could not be written. */
export function readDiscoveries(config: Config, plugins: Plugins, known: readonly Discovery[] = []): Discovery[] {
  return entriesWith(config, 'providers', 'auto_provision_identities').flatMap((name) => {
    const provider = createWalker(config, plugins, config.env).walk({ section: 'providers', name });
    if (!provider?.plugin.discover) return [];
    const file = digest(config.auth.realm, provider.plugin.kind, describe(provider));
    const path = join(dataFolder(config.env), 'discovered', file);
    const identities =
      readChecked<DiscoveryFile>(path, 1)?.identities ?? known.find((each) => each.path === path)?.identities;
    return [{ provider, path, identities }];
  });
}

/** Two people at one portal are offered the same names, and whom a name means must not depend on who signed in first. */
function isSecondAtPortal(provider: Hop, discoveries: readonly Discovery[]): boolean {
  const { target, signIn } = describe(provider);
  const first = discoveries.map((each) => describe(each.provider)).find((each) => each.target === target);
  return first?.signIn !== signIn;
}

/** A configured identity of the same name wins; one without a `kind` only adds to what was discovered. */
export function withDiscovered(config: Config, discoveries: readonly Discovery[]): Config {
  if (discoveries.length === 0) return config;
  const configured = entriesOf(config, 'identities');
  const identities: ValueMap = { ...configured };
  const taken = new Set<string>();
  const spelled = new Map(Object.keys(configured).map((name) => [name.toLowerCase(), name]));
  for (const { provider, identities: listed = {} } of discoveries) {
    const via = { provider: provider.name };
    const isSecond = isSecondAtPortal(provider, discoveries);
    for (const [plain, settings] of Object.entries(listed)) {
      const found = isSecond || taken.has(plain) ? `${provider.name}/${plain}` : plain;
      taken.add(found);
      const other = spelled.get(found.toLowerCase());
      const name = other && !Object.hasOwn(configured, found) && !Object.hasOwn(listed, other) ? other : found;
      const own = Object.hasOwn(configured, name) ? configured[name] : undefined;
      const entry = { ...(settings as ValueMap), via };
      if (own === undefined) identities[name] = entry;
      else if (isMap(own) && !own.kind) identities[name] = mergeEntry(entry, own);
    }
  }
  const undiscovered = discoveries.find((discovery) => !discovery.identities)?.provider.name;
  const listedBy = discoveries.flatMap((discovery) => (discovery.identities ? discovery.provider.name : []));
  return { ...config, auth: { ...config.auth, identities }, undiscovered, listedBy };
}
