import { isMap, SECTIONS, type Value, type ValueMap, valueAt } from './value.js';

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

/** The keys that say which environment an identity is, and not how it signs in. `account_id` has two places. */
function environmentOf(earlier: ValueMap, later: ValueMap): ValueMap {
  const isPinnedAnew = valueAt(later, ['principal', 'account_id']) !== undefined;
  const kept = {
    terraform: earlier.terraform,
    protected: earlier.protected,
    account_id: isPinnedAnew ? undefined : (earlier.account_id ?? valueAt(earlier, ['principal', 'account_id'])),
  };
  return Object.fromEntries(Object.entries(kept).filter(([, value]) => value !== undefined));
}

export function mergeEntry(earlier: Value | undefined, later: Value): Value {
  if (!isMap(earlier) || !isMap(later)) return later;
  const changesKind = later.kind && earlier.kind && later.kind !== earlier.kind;
  const merged = mergeMaps(changesKind ? environmentOf(earlier, later) : { ...earlier }, later, mergeValue);
  // Its two keys exclude each other, so merging them could only give an error.
  if (later.via !== undefined) merged.via = later.via;
  return merged;
}

/** Merges `auth` blocks, later wins: maps deeply, lists whole, and the sign-in of an entry whose `kind` changes whole. */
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
