// Fits converted AWS profiles in beside the entries that the user's own file has.
import { load } from 'js-yaml';
import { entriesOf } from '../../config/entries.js';
import type { Config } from '../../config/load.js';
import type { Log } from '../../terminal/log.js';
import type { Destination } from './destination.js';
import { addProvider, type Entries, isBlank, isSameEntry, isTaken } from './entries.js';

interface Identity {
  via?: { provider?: string; identity?: string };
  credentials?: { keys_from?: string };
  default?: boolean;
}

interface Converted {
  providers?: Entries['providers'];
  identities: Record<string, Identity>;
}

/** By name, why an identity is left out. What rests on one must not come to rest on its namesake. */
function clashesOf(identities: Map<string, Identity>, isClash: (name: string) => boolean): Map<string, string> {
  const clashes = new Map(
    [...identities.keys()].filter(isClash).map((name) => [name, 'another identity has that name']),
  );
  for (const left of clashes.keys()) {
    for (const [name, { via, credentials }] of identities)
      if ((via?.identity ?? credentials?.keys_from) === left && !clashes.has(name))
        clashes.set(name, `it rests on ${left}, which was skipped`);
  }
  return clashes;
}

/** Those that are new. Converting the same profiles again adds nothing. */
export function entriesToAdd(text: string, config: Config, destination: Destination, log: Log): Entries {
  const mayBeDefault = isBlank(config, destination);
  const { providers = {}, identities } = (load(text) as { auth: Converted }).auth;
  const named: Entries = { providers: {}, identities: {} };
  const renamed = new Map(
    Object.entries(providers).map(([name, each]) => [name, addProvider(config, named, name, each)]),
  );
  const fitted = new Map<string, Identity>();
  for (const [name, { default: isDefault, ...identity }] of Object.entries(identities)) {
    const provider = renamed.get(identity.via?.provider ?? '');
    fitted.set(name, {
      ...identity,
      ...(provider && { via: { provider } }),
      ...(isDefault && mayBeDefault && { default: true }),
    });
  }

  const isKnown = (name: string): boolean => isTaken(config, named, 'identities', name);
  const isSame = (name: string): boolean =>
    isSameEntry(entriesOf(config, 'identities')[name], fitted.get(name) ?? {}, 'default');
  const clashes = clashesOf(fitted, (name) => isKnown(name) && !isSame(name));
  for (const [name, reason] of clashes) if (!isSame(name)) log.warn(`skipped ${name}: ${reason}`);
  const added = [...fitted].filter(([name]) => !isKnown(name) && !clashes.has(name));
  const isUsed = ([name]: [string, object]): boolean => added.some(([, { via }]) => via?.provider === name);
  return {
    providers: Object.fromEntries(Object.entries(named.providers).filter(isUsed)),
    identities: Object.fromEntries(added),
  };
}
