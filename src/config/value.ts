/** A scalar with a YAML tag. The key holds a character that keys in a file may not. */
export interface Tagged {
  '\0tag': string;
  text: string;
}

/** Parsed configuration. Scalars stay as their source text. */
export type Value = string | null | Tagged | Value[] | ValueMap;
export interface ValueMap {
  [key: string]: Value | undefined;
}

/** The keys of `auth` that hold entries by name. */
export const SECTIONS: readonly string[] = ['providers', 'identities', 'integrations'];

export type KeyPath = readonly (string | number)[];

/** Stands in for a value that cannot be used, so that it blocks only what uses it. Its text is the reason. */
export const FAULT_TAG = 'fault';

export const tagged = (tag: string, text: string): Tagged => ({ '\0tag': tag, text });

export function isTagged(value: unknown): value is Tagged {
  return typeof value === 'object' && value !== null && '\0tag' in value;
}

export function isMap(value: unknown): value is ValueMap {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isTagged(value);
}

export function valueAt(root: Value | undefined, path: KeyPath): Value | undefined {
  let value = root;
  for (const key of path) {
    if (!(isMap(value) || Array.isArray(value)) || !Object.hasOwn(value, key)) return undefined;
    value = (value as ValueMap)[key];
  }
  return value;
}

export function formatKeyPath(path: KeyPath): string {
  return path.map((key, index) => (typeof key === 'number' ? `[${key}]` : index ? `.${key}` : key)).join('');
}
