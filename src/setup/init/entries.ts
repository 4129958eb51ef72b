// The providers and identities that `init` adds, and how they stand to those that are there already.
import { isDeepStrictEqual } from 'node:util';
import { entriesOf, fieldOf, matchNames, namesOf, type Section } from '../../config/entries.js';
import { userFile } from '../../config/find-files.js';
import type { Config } from '../../config/load.js';
import type { Source } from '../../config/problems.js';
import { isMap, type Value, type ValueMap, valueAt } from '../../config/value.js';
import { parseYaml } from '../../config/yaml.js';
import { formatYaml } from '../../text/yaml.js';
import type { Destination } from './destination.js';

export interface Entries {
  providers: Record<string, object>;
  identities: Record<string, object>;
}

/** As it would be read back from a file. */
export const asRead = (data: object): ValueMap => parseYaml(formatYaml(data), 'tfauth.yaml');

/** Names merge in any case, an alias answers as a name does, and an entry that is set to null would remove a new one. */
export function isTaken(config: Config, added: Entries, section: keyof Entries, name: string): boolean {
  const names = [...Object.keys(entriesOf(config, section)), ...Object.keys(added[section])];
  return (
    names.some((each) => each.toLowerCase() === name.toLowerCase()) || matchNames(config, section, name).length > 0
  );
}

export function freeName(config: Config, added: Entries, section: keyof Entries, wanted: string): string {
  let name = wanted;
  for (let count = 2; isTaken(config, added, section, name); count++) name = `${wanted}-${count}`;
  return name;
}

/** `apartFrom` is a key that only one of them may have. */
export function isSameEntry(known: Value | undefined, entry: object, apartFrom: string): boolean {
  return isMap(known) && isDeepStrictEqual({ ...known, [apartFrom]: null }, { ...asRead(entry), [apartFrom]: null });
}

/** A provider that is there already keeps its name, and any other gets one that is free. */
export function addProvider(config: Config, added: Entries, wanted: string, provider: object): string {
  const known = Object.entries({ ...entriesOf(config, 'providers'), ...asRead(added.providers) });
  const key = 'auto_provision_identities';
  const [same] =
    known.find(([, each]) => isSameEntry(each, provider, key) && (valueAt(each, [key]) ?? 'true') === 'true') ?? [];
  const name = same ?? freeName(config, added, 'providers', wanted);
  added.providers[name] = { ...added.providers[name], ...provider };
  return name;
}

/** For a project's file, all but the user's own file and its imports, which come first. */
function sourcesAround({ sources, env }: Config, { isOfUser }: Destination): Source[] {
  const user = userFile(env);
  return isOfUser ? sources : sources.slice(sources.findIndex(({ file }) => file === user) + 1);
}

/** Whether the destination is new, or neither it nor the files around it have a provider or an identity. */
export function isBlank(config: Config, destination: Destination): boolean {
  const has = (section: Section): boolean =>
    sourcesAround(config, destination).some(
      ({ root }) => Object.keys(valueAt(root, ['auth', section]) ?? {}).length > 0,
    );
  return !destination.exists || !(has('providers') || has('identities'));
}

/** A project's only identity is its default without saying so, and would stop being that beside a second. */
export function unmarkedDefault(config: Config, destination: Destination): string | undefined {
  const [name, ...others] = namesOf(config, 'identities');
  if (name === undefined || others.length > 0 || destination.isOfUser) return undefined;
  if (fieldOf(config, { section: 'identities', name }, 'default') !== undefined) return undefined;
  // One that only the user's file or a profile has must not be named in a file that others read without it.
  const sources = sourcesAround(config, destination);
  const always = sources.slice(0, sources.findIndex(({ file }) => file === destination.path) + 1);
  return always.some(({ root }) => valueAt(root, ['auth', 'identities', name])) ? name : undefined;
}
