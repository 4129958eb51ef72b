// Reads a store, and answers from what it read last when the store is gone or cannot be read.
import type { Store, StoreSection } from './store.js';

export interface LastSeen extends Pick<Store, 'read' | 'names' | 'write'> {
  /** Whether the folder of sessions has been removed. A logout only empties it. */
  isGone(): boolean;
}

export function withLastSeen(store: Store): LastSeen {
  const seen = { sessions: new Map<string, unknown>(), keys: new Map<string, unknown>() };
  const isGone = (): boolean => seen.sessions.size > 0 && store.hasSessionsFolder?.() === false;

  function note(section: StoreSection, name: string, value: unknown): void {
    if (value === undefined) seen[section].delete(name);
    else seen[section].set(name, structuredClone(value));
  }

  return {
    isGone,
    async read(section, name) {
      try {
        if (!isGone()) note(section, name, await store.read(section, name));
      } catch (error) {
        if (!seen[section].has(name) && section === 'keys') throw error;
      }
      return structuredClone(seen[section].get(name));
    },
    names(section) {
      try {
        if (!isGone()) return store.names(section);
      } catch {
        // The names that were read before will do.
      }
      return [...seen[section].keys()];
    },
    async write(section, name, value) {
      await store.write(section, name, value);
      note(section, name, value);
    },
  };
}
