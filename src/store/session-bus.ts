import { spawnSync } from 'node:child_process';
import { connect, type NetConnectOpts } from 'node:net';
import { join } from 'node:path';
import type { Environment } from '../system/environment.js';

const DEADLINE_MS = 2000;
/** The bus may have to start the service first. */
const SERVICE_DEADLINE_MS = 8000;
/** The header field that names serial 2 as the call replied to, in both byte orders. */
const REPLIES_TO_PING = ['\x05\x01u\0\x02\0\0\0', '\x05\x01u\0\0\0\0\x02'];
const UNREACHABLE = 'the D-Bus session cannot be reached';
const SILENT = 'the D-Bus session does not answer';

function endpointOf(address: string): NetConnectOpts | undefined {
  const [, transport, fields = ''] = /^(\w+):(.*)$/.exec(address) ?? [];
  const settings = new URLSearchParams(fields.replaceAll('+', '%2B').replaceAll(',', '&'));
  if (transport === 'tcp') return { host: settings.get('host') ?? undefined, port: Number(settings.get('port')) };
  const path = settings.has('abstract') ? `\0${settings.get('abstract')}` : settings.get('path');
  return transport === 'unix' && path ? { path } : undefined;
}

/** A D-Bus method call without arguments, little-endian. */
function methodCall(serial: number, destination: string, path: string, member: string): Buffer {
  const [iface = '', name = ''] = member.split(/\.(?=\w+$)/);
  const fields = [
    [1, 'o', path],
    [2, 's', iface],
    [3, 's', name],
    [6, 's', destination],
  ] as const;
  const message = Buffer.alloc(256);
  const aligned = (offset: number): number => (offset + 7) & ~7;
  let end = 16;
  for (const [code, type, text] of fields) {
    const start = aligned(end);
    message.set([code, 1, type.charCodeAt(0), 0, text.length], start);
    end = start + 8 + message.write(text, start + 8) + 1;
  }
  message.write('l\x01\x00\x01');
  message.writeUInt32LE(serial, 8);
  message.writeUInt32LE(end - 16, 12);
  return message.subarray(0, aligned(end));
}

/** Signs in to the bus and pings the Secret Service, in one write. An error in reply is an answer too. */
function handshakeFault(endpoint: NetConnectOpts): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect(endpoint);
    let received = '';
    // On a busy machine the answer may be waiting when the timer fires, so give it one turn of the loop.
    let timer = setTimeout(() => setImmediate(finish, SILENT), DEADLINE_MS);
    function finish(fault: string | undefined): void {
      clearTimeout(timer);
      socket.destroy();
      resolve(fault);
    }
    socket.on('error', () => finish(UNREACHABLE));
    socket.on('close', () => finish('the D-Bus session hung up'));
    socket.on('data', (bytes) => {
      clearTimeout(timer);
      timer = setTimeout(() => setImmediate(finish, 'the Secret Service does not answer'), SERVICE_DEADLINE_MS);
      received += bytes.toString('latin1');
      // A bus that wants another way of signing in is left to the library.
      if (received.startsWith('REJECTED') || REPLIES_TO_PING.some((field) => received.includes(field)))
        finish(undefined);
    });
    const user = Buffer.from(String(process.getuid?.())).toString('hex');
    const hello = methodCall(1, 'org.freedesktop.DBus', '/org/freedesktop/DBus', 'org.freedesktop.DBus.Hello');
    const ping = methodCall(2, 'org.freedesktop.secrets', '/org/freedesktop/secrets', 'org.freedesktop.DBus.Peer.Ping');
    socket.write(Buffer.concat([Buffer.from(`\0AUTH EXTERNAL ${user}\r\nBEGIN\r\n`), hello, ping]));
  });
}

/** Node 20 pads the name of an abstract socket and so cannot reach one. The library can, in a process that we can end. */
function libraryFault(env: Environment): string | undefined {
  const { createRequire } = process.getBuiltinModule('node:module');
  const library = createRequire(import.meta.filename).resolve('@napi-rs/keyring');
  const script = "new (require(process.argv[1]).Entry)('tfauth', 'probe', { linux: { store: 'secret-service' } })";
  const options = { env, stdio: 'ignore', timeout: DEADLINE_MS + 500, killSignal: 'SIGKILL' } as const;
  return spawnSync(process.execPath, ['-e', script, library], options).signal ? SILENT : undefined;
}

/**
 * Why the session bus cannot be used, or undefined if it answers. The keyring library blocks the main thread for good
 * on a bus that accepts and stays silent, so this opens the D-Bus handshake first.
 */
export async function sessionBusFault(env: Environment): Promise<string | undefined> {
  const address = env.DBUS_SESSION_BUS_ADDRESS;
  const fallback = env.XDG_RUNTIME_DIR ? { path: join(env.XDG_RUNTIME_DIR, 'bus') } : undefined;
  const endpoint = address ? address.split(';').map(endpointOf).find(Boolean) : fallback;
  if (!endpoint) return 'there is no D-Bus session';
  const fault = await handshakeFault(endpoint);
  const isAbstract = 'path' in endpoint && endpoint.path.startsWith('\0');
  return fault === UNREACHABLE && isAbstract && !process.versions.bun ? libraryFault(env) : fault;
}
