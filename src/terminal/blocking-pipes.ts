// Node's own stream for a pipe makes it non-blocking for every process that shares it, and a child's write to a slow
// reader then fails. Avoiding `process.stderr` is not enough, since Node looks at it whenever it closes a socket.

import type { Writable } from 'node:stream';
import { isTerminal, STDERR, STDOUT, write } from './streams.js';

function plainStream(descriptor: number): Writable {
  const stream = new (process.getBuiltinModule('node:stream').Writable)({
    write(bytes: Buffer, _, done) {
      write(descriptor, bytes);
      done();
    },
  });
  return Object.assign(stream, { fd: descriptor });
}

/** Node opens a terminal anew, so its stream for one harms nobody. */
function replaceStream(name: 'stdout' | 'stderr', descriptor: number): void {
  const given = Object.getOwnPropertyDescriptor(process, name);
  let stream: unknown;
  function get(): unknown {
    stream ??= isTerminal(descriptor) ? given?.get?.call(process) : plainStream(descriptor);
    return stream;
  }
  if (given?.get) Object.defineProperty(process, name, { ...given, get });
}

export function keepPipesBlocking(): void {
  if (process.platform === 'win32') return;
  replaceStream('stdout', STDOUT);
  replaceStream('stderr', STDERR);
}
