import { spawnSync } from 'node:child_process';
import { connect, type NetConnectOpts } from 'node:net';
import { join } from 'node:path';
import type { Environment } from '../paths.js';

const DEADLINE_MS = 2000;
const SILENT = 'the D-Bus session does not answer';

function endpointOf(address: string): NetConnectOpts | undefined {
  const [, transport, fields = ''] = /^(\w+):(.*)$/.exec(address) ?? [];
  const settings = new URLSearchParams(fields.replaceAll('+', '%2B').replaceAll(',', '&'));
  if (transport === 'tcp') return { host: settings.get('host') ?? undefined, port: Number(settings.get('port')) };
  const path = settings.has('abstract') ? `\0${settings.get('abstract')}` : settings.get('path');
  return transport === 'unix' && path ? { path } : undefined;
}

function handshakeFault(endpoint: NetConnectOpts): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect(endpoint);
    // On a busy machine the answer may be waiting when the timer fires, so give it one turn of the loop.
    const timer = setTimeout(() => setImmediate(finish, SILENT), DEADLINE_MS);
    function finish(fault: string | undefined): void {
      clearTimeout(timer);
      socket.destroy();
      resolve(fault);
    }
    socket.on('error', () => finish('the D-Bus session cannot be reached'));
    socket.on('close', () => finish('the D-Bus session hung up'));
    socket.on('data', (reply) => finish(reply.includes('REJECTED') ? undefined : 'the D-Bus session is not a bus'));
    // Without a mechanism this asks for the list of them, which comes as a REJECTED line.
    socket.write('\0AUTH\r\n');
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
  return fault && fault !== SILENT && 'path' in endpoint && endpoint.path.startsWith('\0') ? libraryFault(env) : fault;
}
