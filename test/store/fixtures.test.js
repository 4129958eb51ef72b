import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { createWorld } from '../rig/world.js';

const FIXTURES = join(import.meta.dirname, '../fixtures');

// Each folder is a data folder as a release wrote it, with simulated secrets. None is ever edited.
for (const release of readdirSync(FIXTURES)) {
  test(`what ${release} stored still opens, whole`, async (t) => {
    const folder = join(FIXTURES, release);
    const expected = JSON.parse(readFileSync(join(folder, 'expected.json')));
    const world = await createWorld(t, null);
    cpSync(join(folder, 'data'), world.data, { recursive: true });
    cpSync(join(folder, 'project'), world.project, { recursive: true });
    world.advance(expected.time - Date.now());

    for (const [name, variables] of Object.entries(expected.variables)) {
      const given = await world.json(`env -i ${name} -f json`);
      for (const [key, value] of Object.entries(variables)) assert.equal(given[key], value, `${name}: ${key}`);
    }
    assert.equal((await world.json('whoami -i azure -o json')).status, 'valid');
    assert.deepEqual(Object.keys((await world.json('list -f json')).identities).sort(), expected.identities);
    assert.deepEqual(await world.json('history -o json'), expected.history);
    assert.match((await world.fails(77, 'exec -i base -- tofu apply saved.plan')).stderr, /made by prod-admin/);
    assert.deepEqual(JSON.parse((await world.sh('docker-credential-tfauth list')).stdout), expected.registries);
    // The first use of a key from 0.1.0 says whose it is.
    assert.deepEqual(
      world.cloud.requests.filter(({ form }) => form.Action !== 'GetCallerIdentity'),
      [],
    );

    // Long-lived keys and refresh tokens are shown by what is sent once the sessions have expired.
    world.advance(40 * 3600_000);
    world.aws.keys.set(expected.userKeys.accessKeyId, expected.userKeys);
    assert.equal(await world.principal('user'), expected.userKeys.arn);
    for (const name of ['base', 'azure']) await world.fails(75, `exec -i ${name} -- true`, { env: { CI: 'true' } });
    for (const token of expected.refreshTokens)
      assert.ok(world.cloud.requests.some(({ body }) => body.includes(token)));
  });
}
