import { join } from 'node:path';
import type { Environment } from '../system/environment.js';
import type { Endpoint } from '../system/runtime/contract.js';
import { runtime } from '../system/runtime/index.js';
import { decodeMessage, encodeCall, type MethodCall, type Reader } from './dbus-message.js';
import { type Ask, PING, readUnlockedItem } from './secret-service.js';

const DEADLINE_MS = 2000;
/** The bus may have to start the service first. */
const SERVICE_DEADLINE_MS = 8000;
const UNREACHABLE = 'the D-Bus session cannot be reached';
const SILENT = 'the D-Bus session does not answer';
const BUS = 'org.freedesktop.DBus';
const HELLO: MethodCall = { destination: BUS, path: '/org/freedesktop/DBus', method: `${BUS}.Hello` };

/** With neither, the bus answers, and the library has to do the reading. */
export interface BusOutcome {
  fault?: string;
  stored?: string;
}

function endpointOf(address: string): Endpoint | undefined {
  const [, transport, fields = ''] = /^(\w+):(.*)$/.exec(address) ?? [];
  const settings = new URLSearchParams(fields.replaceAll('+', '%2B').replaceAll(',', '&'));
  if (transport === 'tcp') return { host: settings.get('host') ?? 'localhost', port: Number(settings.get('port')) };
  const path = settings.has('abstract') ? `\0${settings.get('abstract')}` : settings.get('path');
  return transport === 'unix' && path ? { path } : undefined;
}

/** Signs in to the bus and asks the Secret Service, in one write. An error in reply is an answer too. */
function askSecretService(endpoint: Endpoint): Promise<BusOutcome> {
  return new Promise((resolve) => {
    const waiting = new Map<number | undefined, (body: Reader | undefined) => void>();
    const user = Buffer.from(String(process.getuid?.())).toString('hex');
    let opening = [Buffer.from(`\0AUTH EXTERNAL ${user}\r\nBEGIN\r\n`), encodeCall(1, HELLO)];
    let received = Buffer.alloc(0);
    let signedIn = false;
    // On a busy machine the answer may be waiting when the timer fires, so give it one turn of the loop.
    let timer = setTimeout(() => setImmediate(finish, { fault: SILENT }), DEADLINE_MS);
    function finish(outcome: BusOutcome): void {
      clearTimeout(timer);
      resolve(outcome);
      socket.destroy();
    }
    const ask: Ask = (calls) => {
      const first = waiting.size + 2;
      socket.write(Buffer.concat([...opening, ...calls.map((call, index) => encodeCall(first + index, call))]));
      opening = [];
      return Promise.all(
        calls.map((_, index) => new Promise<Reader | undefined>((done) => waiting.set(first + index, done))),
      );
    };
    function readMessages(): void {
      if (!signedIn) {
        if (!received.includes('\n')) return;
        if (received.toString('latin1', 0, 2) !== 'OK') throw new Error('the bus wants another way of signing in');
        received = received.subarray(received.indexOf('\n') + 1);
        signedIn = true;
      }
      for (let message = decodeMessage(received); message; message = decodeMessage(received)) {
        received = received.subarray(message.length);
        waiting.get(message.replyTo)?.(message.body);
      }
    }
    function data(bytes: Buffer): void {
      clearTimeout(timer);
      timer = setTimeout(
        () => setImmediate(finish, { fault: 'the Secret Service does not answer' }),
        SERVICE_DEADLINE_MS,
      );
      received = Buffer.concat([received, bytes]);
      try {
        readMessages();
      } catch {
        finish({});
      }
    }
    const socket = runtime.connect(endpoint, {
      data,
      close: (failed) => finish({ fault: failed ? UNREACHABLE : 'the D-Bus session hung up' }),
    });
    // The key is sent in clear, which only a bus on this machine may do.
    const asked = 'path' in endpoint ? readUnlockedItem(ask) : ask([PING]).then(() => undefined);
    asked.then(
      (stored) => finish({ stored }),
      () => finish({}),
    );
  });
}

/** Node 20 pads the name of an abstract socket and so cannot reach one. The library can, in a process that we can end. */
function libraryFault(env: Environment): string | undefined {
  const { createRequire } = process.getBuiltinModule('node:module');
  const library = createRequire(import.meta.filename).resolve('@napi-rs/keyring');
  const script = "new (require(process.argv[1]).Entry)('tfauth', 'probe', { linux: { store: 'secret-service' } })";
  const options = { env, stdio: 'ignore', timeout: DEADLINE_MS + 500, killSignal: 'SIGKILL' } as const;
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  return spawnSync(process.execPath, ['-e', script, library], options).signal ? SILENT : undefined;
}

/** The keyring library blocks the main thread for good on a bus that accepts and stays silent, so this comes first. */
export async function askSessionBus(env: Environment): Promise<BusOutcome> {
  const address = env.DBUS_SESSION_BUS_ADDRESS;
  const fallback = env.XDG_RUNTIME_DIR ? { path: join(env.XDG_RUNTIME_DIR, 'bus') } : undefined;
  const endpoint = address ? address.split(';').map(endpointOf).find(Boolean) : fallback;
  if (!endpoint) return { fault: 'there is no D-Bus session' };
  const outcome = await askSecretService(endpoint);
  const isAbstract = 'path' in endpoint && endpoint.path.startsWith('\0');
  const mayBeNodesFault = outcome.fault === UNREACHABLE && isAbstract && !runtime.isSingleExecutable;
  return mayBeNodesFault ? { fault: libraryFault(env) } : outcome;
}
