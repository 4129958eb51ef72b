// What tfauth needs of the program that runs it: Node for the package, and Bun inside the single executable.
import type { StdioOptions } from 'node:child_process';
import type { Duplex, Readable, Writable } from 'node:stream';
import type { ReadStream } from 'node:tty';
import type { Environment } from '../environment.js';

export interface SpawnSettings {
  stdio: Exclude<StdioOptions, string>;
  env: Environment;
  cwd?: string;
}

export interface Spawned {
  pid?: number;
  kill(signal: NodeJS.Signals): void;
  stdout?: Readable | null;
  stderr?: Readable | null;
  /** For a pipe beyond the first three: resolves when every process that holds it has closed it. */
  closed(descriptor: number): Promise<void>;
  /** Its pipes may be open still. Rejects if it could not be started. */
  ended: Promise<{ code: number | null; signal: NodeJS.Signals | null }>;
}

export interface Listener {
  port: number;
  close(): void;
}

/** Each stream arrives paused. */
export type Accept = (stream: Duplex) => void;

export type Endpoint = { path: string } | { host: string; port: number };

export interface Receiver {
  data(bytes: Buffer): void;
  /** Called once, also when the connection could not be made. */
  close(failed: boolean): void;
}

export interface Connection {
  /** Settles when what was written first is on its way, or never will be. */
  opened: Promise<unknown>;
  write(content: string | Buffer): void;
  destroy(): void;
}

export interface Hasher {
  update(part: string | Uint8Array): unknown;
  digest(encoding: 'hex'): string;
}

/** What both directions of AES-GCM take. */
export interface CipherSettings {
  key: Buffer;
  nonce: Buffer;
  associatedData: Buffer;
}

export interface Keyboard {
  input: ReadStream;
  close(): void;
}

export interface Runtime {
  /** Whether `process.execPath` is tfauth itself. If not, it is Node, which must be given a script. */
  isSingleExecutable: boolean;
  spawnOnPosix(program: string, args: string[], settings: SpawnSettings): Spawned;
  /** Starts a server on a free port of loopback. */
  listen(accept: Accept): Promise<Listener>;
  connect(endpoint: Endpoint, receiver: Receiver): Connection;
  randomBytes(count: number): Buffer;
  startSha256(): Hasher;
  /** Takes AES-GCM's ciphertext followed by its tag, and rejects unless the tag is right. */
  decrypt(settings: CipherSettings, encrypted: Buffer): Promise<Buffer>;
  /** The input of the terminal at `path`, which reads nothing more once it is closed. */
  openKeyboard(path: string): Keyboard;
  /** The output of the terminal at `path`, which also tells its `columns` and `rows`. */
  openScreen(path: string): Writable;
  /** All of Valibot, for outside plugins. Our own code holds only the parts that it uses. */
  loadWholeValibot(): Promise<unknown>;
}
