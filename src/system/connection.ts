// A connection for the short exchanges that every run pays for. In the executable it is Bun's own socket, since loading
// and starting Node's streams there would be a quarter of a shim's time.
import type { Duplex } from 'node:stream';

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

interface BunSocket {
  write(bytes: Buffer): number;
  terminate(): void;
}

declare const Bun: { connect(options: object): Promise<BunSocket> };

export function connectionOver(socket: Duplex, { data, close }: Receiver): Connection {
  // The other side's end comes a few milliseconds before Node has closed the socket.
  const early = (): void => {
    socket.off('close', close);
    close(false);
  };
  socket
    .on('error', () => {})
    .on('data', data)
    .on('close', close)
    .on('end', early);
  return {
    opened: new Promise((resolve) => socket.once('ready', resolve).once('close', resolve)),
    write: (content) => void socket.write(content),
    destroy: () => void socket.destroy(),
  };
}

function connectInBun(endpoint: Endpoint, receiver: Receiver): Connection {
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

export function connectTo(endpoint: Endpoint, receiver: Receiver): Connection {
  if (process.versions.bun) return connectInBun(endpoint, receiver);
  return connectionOver(process.getBuiltinModule('node:net').connect(endpoint).setNoDelay(), receiver);
}
