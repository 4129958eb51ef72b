// Finds entries by name without checking them, so that a broken one blocks only the commands that use it.

import { posixWord } from '../text/quote.js';
import { TRUE_PATTERN } from '../text/setting.js';
import { suggestName } from '../text/suggest.js';
import { scalarOf } from './env-tag.js';
import { ownersOfWorkingFolder } from './folders.js';
import type { Config } from './load.js';
import { sourceOf } from './problems.js';
import { isMap, type KeyPath, type ValueMap, valueAt } from './value.js';

export type Section = 'providers' | 'identities' | 'integrations';

export const NOUNS = { providers: 'provider', identities: 'identity', integrations: 'integration' } as const;

export interface EntryName {
  section: Section;
  name: string;
}

export const pathOf = ({ section, name }: EntryName): KeyPath => ['auth', section, name];

export function entriesOf(config: Config, section: Section): ValueMap {
  const entries = config.auth[section];
  return isMap(entries) ? entries : {};
}

/** A later layer removes an entry by setting it to null. */
export function namesOf(config: Config, section: Section): string[] {
  const entries = entriesOf(config, section);
  return Object.keys(entries).filter((name) => entries[name] !== null);
}

export function fieldOf(config: Config, entry: EntryName, ...keys: string[]): string | undefined {
  return scalarOf(valueAt(config.auth, [entry.section, entry.name, ...keys]), config.env);
}

const looseIndexes = new WeakMap<ValueMap, Map<string, string[]>>();

/** Names by exact alias (under `=alias`), and by lower-case name or alias. */
function looseIndex(config: Config, section: Section): Map<string, string[]> {
  const entries = entriesOf(config, section);
  let index = looseIndexes.get(entries);
  if (index) return index;
  index = new Map();
  for (const name of namesOf(config, section)) {
    const alias = fieldOf(config, { section, name }, 'alias');
    for (const key of new Set([`~${name.toLowerCase()}`, ...(alias ? [`=${alias}`, `~${alias.toLowerCase()}`] : [])])) {
      index.set(key, [...(index.get(key) ?? []), name]);
    }
  }
  looseIndexes.set(entries, index);
  return index;
}

/** The entries that a typed name may mean: the exact name, else an alias, else either in another case. */
export function matchNames(config: Config, section: Section, typed: string): string[] {
  if (valueAt(config.auth, [section, typed])) return [typed];
  const index = looseIndex(config, section);
  return index.get(`=${typed}`) ?? index.get(`~${typed.toLowerCase()}`) ?? [];
}

/** Discovered names are `<account>/<role>`. */
export const mayBeDiscovered = (config: Config, name: string): boolean =>
  name.includes('/') && entriesWith(config, 'providers', 'auto_provision_identities').length > 0;

/** Why a typed name did not give exactly one entry. */
export function explainName(config: Config, section: Section, typed: string): { message: string; hint: string } {
  const matches = matchNames(config, section, typed);
  if (matches.length > 1) {
    return { message: `"${typed}" could mean ${matches.join(' or ')}`, hint: 'Use the exact name.' };
  }
  if (section === 'identities' && config.undiscovered && mayBeDiscovered(config, typed)) {
    const provider = config.undiscovered;
    const hint = `${provider} has yet to list your roles. Run: tfauth login --provider ${posixWord(provider)}`;
    return { message: `no identity "${typed}" is known yet`, hint };
  }
  const other = section === 'providers' ? 'identities' : 'providers';
  const confused = valueAt(config.auth, [other, typed]) ? `"${typed}" is listed under ${other}.` : undefined;
  return {
    message: `there is no ${NOUNS[section]} "${typed}"`,
    hint: confused ?? suggestName(typed, namesOf(config, section)) ?? 'To see the names, run: tfauth list',
  };
}

export function entriesWith(config: Config, section: Section, flag: string): string[] {
  const entries = entriesOf(config, section);
  return Object.keys(entries).filter((name) => {
    const value = (entries[name] as ValueMap | null)?.[flag];
    return value && TRUE_PATTERN.test(scalarOf(value, config.env) ?? '');
  });
}

/** The defaults of the latest file that has any. More than one is a fault. */
export function markedDefaults(config: Config): string[] {
  const names = entriesWith(config, 'identities', 'default');
  if (names.length < 2) return names;
  const origins = names.map((name) => sourceOf(config.sources, ['auth', 'identities', name, 'default']));
  const latest = config.sources.findLast((source) => origins.includes(source));
  return names.filter((_, index) => origins[index] === latest);
}

/** The owners of the working folder come before a default that could not run Terraform there. */
export function defaultIdentities(config: Config): string[] {
  const [marked, owners] = [markedDefaults(config), ownersOfWorkingFolder(config)];
  const both = marked.filter((name) => owners.includes(name));
  return [both, owners].find((names) => names.length > 0) ?? marked;
}
