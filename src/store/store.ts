import type { Environment } from '../system/environment.js';
import { createTurns } from '../system/turns.js';
import type { Log } from '../terminal/log.js';

/** `sessions` can be had again by signing in. `keys` are long-lived, and cannot. */
export type StoreSection = 'sessions' | 'keys';

export interface Store {
  type: 'system' | 'file' | 'memory';
  folder?: string;
  /** Why the system keyring was passed over, when no type was configured. */
  fallbackReason?: string;
  /** Undefined for a miss. A damaged session is a miss; a damaged key is an error. */
  read(section: StoreSection, name: string): Promise<unknown>;
  /** `before-spending` marks the write that shows whether a single-use refresh token's successor can be stored. */
  write(section: StoreSection, name: string, value: unknown, purpose?: 'before-spending'): Promise<void>;
  remove(section: StoreSection, name: string): void;
  names(section: StoreSection): string[];
  writtenAt?(section: StoreSection, name: string): number | undefined;
  hasSessionsFolder?(): boolean;
  /** A run goes on from memory while the folder of sessions is missing, so a logout leaves that folder in place. */
  noteLogout?(): void;
  /** Returns the function that releases the lock. `onWait` is called once if the wait is noticeable. */
  lock(name: string, onWait: () => void): Promise<() => void>;
}

/** Where a store's one key is kept. */
export interface Keyring {
  /** Undefined only when there is certainly no key yet. */
  read(): Promise<Buffer | undefined>;
  create(key: Buffer): Promise<void>;
}

export function createMemoryStore(fallbackReason?: string): Store {
  const sections = { sessions: new Map<string, unknown>(), keys: new Map<string, unknown>() };
  return {
    type: 'memory',
    fallbackReason,
    read: async (section, name) => structuredClone(sections[section].get(name)),
    write: async (section, name, value) => void sections[section].set(name, structuredClone(value)),
    remove: (section, name) => void sections[section].delete(name),
    names: (section) => [...sections[section].keys()],
    lock: createTurns<string>(),
  };
}

export interface StoreChoice {
  env: Environment;
  type: Store['type'] | undefined;
  /** Where a `file` store lives. */
  folder: string | undefined;
  /** The variables that may hold the password, the first that is set winning. */
  passwordVariables: string[];
  /** A shell line that prints the password, in place of a person typing it. */
  passwordCommand: string | undefined;
  /** Whether the person, or that command, may be asked for it. */
  mayPrompt: boolean;
  /** How long such a password opens the keyring. */
  rememberSeconds: number;
  /** Only the CLI can start the agent that remembers it. */
  mayRemember: boolean;
  log: Log;
}
