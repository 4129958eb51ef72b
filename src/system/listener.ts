// A server on loopback. In the executable it is Bun's own, so that a run whose child never connects loads no `node:net`.
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';

export interface Listener {
  port: number;
  close(): void;
}

/** Each stream arrives paused. */
type Accept = (stream: Duplex) => void;

interface BunSocket {
  data: { stream: Duplex; drain?(): void };
  write(bytes: Buffer): number;
  setNoDelay(enabled: boolean): void;
  end(): void;
}

declare const Bun: { listen(options: object): { port: number; stop(): void } };

function streamOver(socket: BunSocket): Duplex {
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

function listenInBun(accept: Accept): Listener {
  const socket = {
    open(opened: BunSocket) {
      opened.setNoDelay(true);
      opened.data = { stream: streamOver(opened).pause() };
      accept(opened.data.stream);
    },
    data: ({ data }: BunSocket, bytes: Buffer) => void data.stream.push(Buffer.from(bytes)),
    drain: ({ data }: BunSocket) => data.drain?.(),
    close({ data }: BunSocket) {
      if (data.drain) data.stream.destroy();
      else data.stream.push(null);
    },
    error: ({ data }: BunSocket) => void data.stream.destroy(),
  };
  const server = Bun.listen({ hostname: '127.0.0.1', port: 0, exclusive: true, socket });
  return { port: server.port, close: () => server.stop() };
}

export async function listen(accept: Accept): Promise<Listener> {
  if (process.versions.bun) return listenInBun(accept);
  const server = process.getBuiltinModule('node:net').createServer({ pauseOnConnect: true, noDelay: true }, accept);
  await new Promise<void>((resolve, reject) => server.on('error', reject).listen(0, '127.0.0.1', resolve));
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
}
