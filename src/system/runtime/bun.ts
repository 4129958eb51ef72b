// All that the single executable does differently. Most of it is for speed: in Bun, `node:net`, `node:crypto` and
// `node:child_process` each load Node's streams first. docs/performance.md says what each part saves.
import type { ChildProcess } from 'node:child_process';
import { closeSync, constants, fstatSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import type { Duplex, Writable } from 'node:stream';
import { errnoOf } from '../../errors.js';
import { pause } from '../pause.js';
import type {
  Accept,
  CipherSettings,
  Connection,
  Endpoint,
  Hasher,
  Keyboard,
  Listener,
  Receiver,
  Runtime,
  Spawned,
  SpawnSettings,
} from './contract.js';
import { node } from './node.js';

const LOOK_EVERY_MS = 10;

interface BunSocket {
  write(bytes: Buffer): number;
  setNoDelay(enabled: boolean): void;
  end(): void;
  terminate(): void;
}

interface AcceptedSocket extends BunSocket {
  data: { stream: Duplex; drain?(): void };
}

interface BunChild extends Pick<ChildProcess, 'pid' | 'kill' | 'exitCode' | 'signalCode'> {
  exited: Promise<number>;
  /** Our end of each pipe beyond the first three. */
  stdio: number[];
}

declare const Bun: {
  spawn(line: string[], settings: SpawnSettings): BunChild;
  file(descriptor: number): { arrayBuffer(): Promise<ArrayBuffer> };
  listen(options: object): { port: number; stop(): void };
  connect(options: object): Promise<BunSocket>;
  CryptoHasher: new (algorithm: string) => Hasher;
};

function spawnOnPosix(program: string, args: string[], settings: SpawnSettings): Spawned {
  if (settings.stdio.slice(0, 3).includes('pipe')) return node.spawnOnPosix(program, args, settings);
  try {
    const child = Bun.spawn([program, ...args], settings);
    const ended = child.exited.then(() => ({ code: child.exitCode, signal: child.signalCode }));
    async function closed(descriptor: number): Promise<void> {
      const ours = child.stdio[descriptor] as number;
      await Promise.allSettled([Bun.file(ours).arrayBuffer()]);
      closeSync(ours);
    }
    return { pid: child.pid, kill: (signal) => child.kill(signal), closed, ended };
  } catch {
    // A second try through `node:child_process` gives the reason in the terms that callers know.
    return node.spawnOnPosix(program, args, settings);
  }
}

function streamOver(socket: AcceptedSocket): Duplex {
  return new (process.getBuiltinModule('node:stream').Duplex)({
    allowHalfOpen: false,
    read() {},
    write(bytes: Buffer, _, done) {
      let rest = bytes;
      // Bun takes only what the kernel has room for, and calls `drain` when there is more.
      socket.data.drain = () => {
        rest = rest.subarray(Math.max(0, socket.write(rest)));
        if (rest.length > 0) return;
        socket.data.drain = undefined;
        done();
      };
      socket.data.drain();
    },
    final(done) {
      socket.end();
      done();
    },
    destroy(error, done) {
      socket.end();
      done(error);
    },
  });
}

async function listen(accept: Accept): Promise<Listener> {
  const socket = {
    open(opened: AcceptedSocket) {
      opened.setNoDelay(true);
      opened.data = { stream: streamOver(opened).pause() };
      accept(opened.data.stream);
    },
    data: ({ data }: AcceptedSocket, bytes: Buffer) => void data.stream.push(Buffer.from(bytes)),
    drain: ({ data }: AcceptedSocket) => data.drain?.(),
    close({ data }: AcceptedSocket) {
      if (data.drain) data.stream.destroy();
      else data.stream.push(null);
    },
    error: ({ data }: AcceptedSocket) => void data.stream.destroy(),
  };
  const server = Bun.listen({ hostname: '127.0.0.1', port: 0, exclusive: true, socket });
  return { port: server.port, close: () => server.stop() };
}

function connect(endpoint: Endpoint, receiver: Receiver): Connection {
  let socket: BunSocket | undefined;
  let unsent = Buffer.alloc(0);
  let ended = false;
  function end(failed: boolean): void {
    if (ended) return;
    ended = true;
    socket?.terminate();
    receiver.close(failed);
  }
  /** Bun takes only what the kernel has room for, and calls `drain` when there is more. */
  function flush(): void {
    if (socket && !ended && unsent.length > 0) unsent = unsent.subarray(Math.max(0, socket.write(unsent)));
  }
  const handlers = {
    open(opened: BunSocket) {
      socket = opened;
      if (ended) socket.terminate();
      flush();
    },
    data: (_: BunSocket, bytes: Buffer) => receiver.data(Buffer.from(bytes)),
    drain: flush,
    close: () => end(false),
    error: () => end(true),
  };
  const place = 'path' in endpoint ? { unix: endpoint.path } : { hostname: endpoint.host, port: endpoint.port };
  return {
    opened: (async () => Bun.connect({ ...place, socket: handlers }))().catch(() => end(true)),
    write(content) {
      unsent = Buffer.concat([unsent, Buffer.from(content)]);
      flush();
    },
    destroy: () => end(false),
  };
}

async function decrypt({ key, nonce, associatedData }: CipherSettings, encrypted: Buffer): Promise<Buffer> {
  const imported = await crypto.subtle.importKey('raw', key, 'AES-GCM', false, ['decrypt']);
  const algorithm = { name: 'AES-GCM', iv: nonce, additionalData: associatedData };
  return Buffer.from(await crypto.subtle.decrypt(algorithm, imported, encrypted));
}

/**
 * Bun waits for a key in a read that it cannot cancel, which would take the first key meant for whatever comes next.
 * The stream only sets the terminal's mode. It never reads, and so is never given to kqueue.
 */
function polledKeyboard(path: string): Keyboard {
  const descriptor = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  const input = new (process.getBuiltinModule('node:tty').ReadStream)(descriptor);
  input._read = () => {};
  const timer = setInterval(() => {
    const bytes = Buffer.alloc(4096);
    try {
      const length = readSync(descriptor, bytes);
      if (length > 0) return void input.push(bytes.subarray(0, length));
    } catch (error) {
      if (errnoOf(error) === 'EAGAIN' || errnoOf(error) === 'EINTR') return;
    }
    clearInterval(timer);
    input.push(null);
  }, LOOK_EVERY_MS);
  return {
    input,
    close() {
      clearInterval(timer);
      input.destroy();
    },
  };
}

function openKeyboard(path: string): Keyboard {
  if (process.platform !== 'win32') return polledKeyboard(path);
  // Windows cannot be polled, but there Bun can stop reading its own stdin.
  if (process.getBuiltinModule('node:tty').isatty(0))
    return { input: process.stdin, close: () => void process.stdin.pause() };
  return node.openKeyboard(path);
}

function writeToTerminal(descriptor: number, bytes: Buffer): void {
  for (let rest = bytes; rest.length > 0; ) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      // A terminal that has hung up is noticed by whoever reads from it.
      if (errnoOf(error) !== 'EAGAIN' && errnoOf(error) !== 'EINTR') return;
      pause(LOOK_EVERY_MS);
    }
  }
}

/** Bun has no public way to measure a terminal but to make its stream. This method of the stream needs only `fd`. */
function sizeOf(descriptor: number): { columns?: number; rows?: number } {
  const { prototype } = process.getBuiltinModule('node:tty').WriteStream;
  const measured = { fd: descriptor, columns: undefined, rows: undefined, emit() {} };
  (prototype as { _refreshSize?(): void })._refreshSize?.call(measured);
  return measured;
}

/** Bun's own stream for a terminal gives it to kqueue, which on macOS refuses /dev/tty, and Bun has crashed of that. */
function unwatchedScreen(descriptor: number): Writable {
  const { getColorDepth, hasColors } = process.getBuiltinModule('node:tty').WriteStream.prototype;
  const screen = new (process.getBuiltinModule('node:stream').Writable)({
    write(bytes: Buffer, _, done) {
      writeToTerminal(descriptor, bytes);
      done();
    },
  });
  return Object.defineProperties(Object.assign(screen, { fd: descriptor, isTTY: true, getColorDepth, hasColors }), {
    columns: { get: () => sizeOf(descriptor).columns },
    rows: { get: () => sizeOf(descriptor).rows },
  });
}

function openScreen(path: string): Writable {
  // A Windows console takes characters only from a terminal's stream, and would read bytes in its code page.
  if (process.platform === 'win32') return node.openScreen(path);
  const descriptor = openSync(path, 'r+');
  return unwatchedScreen(descriptor).once('close', () => closeSync(descriptor));
}

function isOpenedAsDevTty(descriptor: number): boolean {
  try {
    const opened = fstatSync(descriptor);
    return opened.isCharacterDevice() && opened.rdev === statSync('/dev/tty').rdev;
  } catch {
    return false;
  }
}

/** After `>/dev/tty`, Bun would make that same stream as soon as anything looks at `process.stdout`, as a prompt does. */
export function replaceStreamsOfDevTty(): void {
  if (process.platform === 'win32') return;
  // Defining the property would have Bun make its own stream first, and assigning it does not.
  if (isOpenedAsDevTty(1)) Object.assign(process, { stdout: unwatchedScreen(1) });
  if (isOpenedAsDevTty(2)) Object.assign(process, { stderr: unwatchedScreen(2) });
}

export const bun: Runtime = {
  isSingleExecutable: true,
  spawnOnPosix,
  listen,
  connect,
  randomBytes: (count) => crypto.getRandomValues(Buffer.alloc(count)),
  startSha256: () => new Bun.CryptoHasher('sha256'),
  decrypt,
  openKeyboard,
  openScreen,
  // There is no node_modules to look in, but the executable's build follows this import.
  loadWholeValibot: () => import('valibot'),
};
