// Names match in any case, so they merge in any case too: otherwise a profile could fail to replace what it names.

import type { Source } from './problems.js';
import { isMap, SECTIONS, type ValueMap } from './value.js';

/** The other spellings that an entry has had, by `<section> <name>`. */
export type Spellings = Map<string, string[]>;

/** Gives each entry the spelling of the first file that has it. Names that one file tells apart stay apart. */
export function unifySpelling(sources: Source[]): { sources: Source[]; spellings: Spellings } {
  const spellings: Spellings = new Map();
  const unified = [...sources];
  for (const section of SECTIONS) {
    const having = [...sources.keys()].filter((index) =>
      isMap((sources[index]?.root.auth as ValueMap | undefined)?.[section]),
    );
    const known = new Map<string, string[]>();
    for (const index of having.length > 1 ? having : []) {
      const source = unified[index] as Source;
      const auth = source.root.auth as ValueMap;
      const entries = auth[section] as ValueMap;
      const earlierOf = (name: string): string => {
        const [first = name, ...others] = known.get(name.toLowerCase()) ?? [];
        return others.length === 0 && !Object.hasOwn(entries, first) ? first : name;
      };
      const names = Object.keys(entries).map((name) => [name, earlierOf(name)] as const);
      for (const [name, earlier] of names) {
        const same = known.get(name.toLowerCase()) ?? [];
        if (!same.includes(earlier)) known.set(name.toLowerCase(), [...same, earlier]);
        if (name !== earlier)
          spellings.set(`${section} ${earlier}`, [...(spellings.get(`${section} ${earlier}`) ?? []), name]);
      }
      if (names.every(([name, earlier]) => name === earlier)) continue;
      const renamed = Object.fromEntries(names.map(([name, earlier]) => [earlier, entries[name]]));
      unified[index] = { ...source, root: { ...source.root, auth: { ...auth, [section]: renamed } } };
    }
  }
  return { sources: unified, spellings };
}
