import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { packageOnly } from '../rig/executable.js';

const SCRIPT = new URL('../../scripts/fetch-package.js', import.meta.url);

/** A registry whose own hash agrees with what it serves, so that npm finds nothing wrong. */
async function registryWith(t, root, name, version) {
  mkdirSync(join(root, 'package'));
  writeFileSync(join(root, 'package/package.json'), JSON.stringify({ name, version }));
  const archive = execFileSync('tar', ['-czf', '-', 'package'], { cwd: root });
  const integrity = `sha512-${createHash('sha512').update(archive).digest('base64')}`;
  const server = createServer(({ url, headers }, response) => {
    const dist = { integrity, tarball: `http://${headers.host}/archive.tgz` };
    const listing = { name, versions: { [version]: { name, version, dist } } };
    response.end(url.endsWith('.tgz') ? archive : JSON.stringify(listing));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

async function fetchFromOtherRegistry(t, name, version) {
  const root = mkdtempSync(join(tmpdir(), 'tfauth-fetch-'));
  t.after(() => rmSync(root, { recursive: true }));
  const cache = join(root, 'cache');
  mkdirSync(cache);
  const env = {
    PATH: process.env.PATH,
    HOME: root,
    npm_config_registry: await registryWith(t, root, name, version),
    npm_config_update_notifier: 'false',
  };
  const code = `(await import(${JSON.stringify(SCRIPT)})).fetchPackage(...process.argv.slice(1))`;
  const args = ['--input-type=module', '-e', code, name, version, cache];
  const { stderr } = await promisify(execFile)(process.execPath, args, { env }).catch((error) => error);
  return { stderr, kept: readdirSync(cache) };
}

test('a Bun that differs from the pinned one is not unpacked', packageOnly, async (t) => {
  const { stderr, kept } = await fetchFromOtherRegistry(t, '@oven/bun-linux-x64', '1.5.0');
  assert.match(stderr, /Error: @oven\/bun-linux-x64@1\.5\.0 was not used: its hash is sha512-/);
  assert.deepEqual(kept, []);
});

test('a version with no pinned hash is not unpacked', packageOnly, async (t) => {
  const { stderr, kept } = await fetchFromOtherRegistry(t, '@oven/bun-linux-x64', '0.0.1');
  assert.match(stderr, /Error: @oven\/bun-linux-x64@0\.0\.1 has no pinned hash/);
  assert.deepEqual(kept, []);
});
