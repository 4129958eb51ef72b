import { isMap, SECTIONS, type Value, type ValueMap } from './value.js';

type Merge = (earlier: Value | undefined, later: Value, key: string) => Value | undefined;

function mergeMaps(earlier: ValueMap, later: ValueMap, merge: Merge): ValueMap {
  for (const [key, value] of Object.entries(later)) {
    earlier[key] = merge(Object.hasOwn(earlier, key) ? earlier[key] : undefined, value ?? null, key);
  }
  return earlier;
}

function mergeValue(earlier: Value | undefined, later: Value): Value {
  return isMap(earlier) && isMap(later) ? mergeMaps({ ...earlier }, later, mergeValue) : later;
}

export function mergeEntry(earlier: Value | undefined, later: Value): Value {
  if (!isMap(earlier) || !isMap(later)) return later;
  if (later.kind && earlier.kind && later.kind !== earlier.kind) return later;
  const merged = mergeMaps({ ...earlier }, later, mergeValue);
  // Its two keys exclude each other, so merging them could only give an error.
  if (later.via !== undefined) merged.via = later.via;
  return merged;
}

/** Merges `auth` blocks, later wins: maps deeply, lists whole, and an entry whose `kind` changes whole. */
export function mergeAuth(layers: ValueMap[]): ValueMap {
  // A section is copied once and then grown in place, which keeps thousands of small files linear.
  const copies = new Set<Value>();
  const mergeSection: Merge = (earlier, later, key) => {
    if (later === null) return earlier;
    if (!SECTIONS.includes(key) || !isMap(earlier) || !isMap(later)) return mergeValue(earlier, later);
    const section = copies.has(earlier) ? earlier : { ...earlier };
    copies.add(section);
    return mergeMaps(section, later, mergeEntry);
  };
  return layers.reduce<ValueMap>((merged, layer) => mergeMaps(merged, layer, mergeSection), {});
}
