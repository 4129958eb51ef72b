// A process of its own, started by `console`: reads a secret URL on stdin, and prints a loopback address that leads
// to it once. A browser's command line can be read by every user of the machine for as long as the browser runs.

import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { randomBytes, sameSecret } from '../../system/crypto.js';
import { print } from '../../terminal/streams.js';

const TIMEOUT_MS = 60_000;

export function runRedirect(): void {
  const location = readFileSync(0, 'utf8');
  const path = `/${randomBytes(24).toString('base64url')}`;
  let used = false;

  const server = createServer((request, response) => {
    if (used || !sameSecret(request.url, path)) return void response.writeHead(404).end();
    used = true;
    response.writeHead(302, { location, 'cache-control': 'no-store', 'referrer-policy': 'no-referrer' });
    response.end(() => process.exit());
  }).listen(0, '127.0.0.1', () => print(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`));

  setTimeout(() => process.exit(), TIMEOUT_MS);
}
