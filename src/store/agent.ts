// The process that remembers an unlocked keyring. It holds the key sealed with a secret that only the user's own record
// has, so neither its memory nor that file is of use alone, and nobody else can pose as it.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readChecked } from '../system/checked-file.js';
import { isFolder } from '../system/files.js';
import { createRunFolder } from '../system/run-folder.js';
import { print } from '../terminal/streams.js';

const LOOK_EVERY_MS = 1000;
/** macOS has 104 bytes for a socket's path and its closing zero, and Linux 108. Node cuts a longer path without a word. */
const LONGEST_ADDRESS = 103;

export interface AgentOrder {
  /** In base64. */
  sealedKey: string;
  /** It ends when this file goes, or no longer holds its address. */
  record: string;
  seconds: number;
}

/** Undefined where no folder can be made there, or its path is too long. */
function addressUnder(place: string | undefined): string | undefined {
  if (!place || !isFolder(place)) return undefined;
  try {
    const folder = createRunFolder(place);
    const address = join(folder.path, 'agent');
    process.once('exit', folder.remove);
    if (Buffer.byteLength(address) <= LONGEST_ADDRESS) return address;
    folder.remove();
  } catch {
    // The next place may do.
  }
  return undefined;
}

function privateAddress(): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\tfauth-${randomUUID()}`;
  const address = addressUnder(process.env.XDG_RUNTIME_DIR) ?? addressUnder(tmpdir()) ?? addressUnder('/tmp');
  if (!address) throw new Error('found no folder for a socket');
  return address;
}

/** Reads its order on stdin, and prints its address. */
export async function runAgent(): Promise<void> {
  const { sealedKey, record, seconds } = JSON.parse(readFileSync(0, 'utf8')) as AgentOrder;
  const address = privateAddress();
  // The wall clock counts a laptop's sleep, and the other cannot be set back.
  const [wall, monotonic] = [Date.now(), performance.now()];
  const elapsed = (): number => Math.max(Date.now() - wall, performance.now() - monotonic);
  let recorded = false;

  function endIfDue(): void {
    const named = readChecked<{ version: 1; address: string }>(record, 1)?.address === address;
    recorded ||= named;
    if (elapsed() >= seconds * 1000 || (!named && (recorded || elapsed() > 10_000))) process.exit();
  }

  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => process.exit());
  setInterval(endIfDue, LOOK_EVERY_MS);
  const server = createServer((socket) => {
    endIfDue();
    socket.on('error', () => {}).end(sealedKey);
  });
  await once(server.listen(address), 'listening');
  print(address);
}
