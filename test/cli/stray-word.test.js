import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createWorld, role, standard } from '../rig/world.js';

describe('a first word that is no identity', { concurrency: 2 }, () => {
  test('is refused before anybody signs in', async (t) => {
    const world = await createWorld(t);
    world.write('staging/main.tf', '');
    for (const line of ['shell staging', 'shell test', 'exec staging -- true', ['exec', '', '--', 'true']])
      assert.match((await world.fails(127, line)).stderr, /is neither an identity nor a .*\n.*tfauth list/);
    assert.match((await world.fails(127, 'exec staging true')).stderr, /staging: command not found/);
    assert.match((await world.fails(64, 'terraform base plan')).stderr, /tfauth terraform plan -i base/);
    await world.fails(64, 'terraform staging apply');
    assert.deepEqual(world.cloud.calls, []);
  });

  test('is run where the run would find it', async (t) => {
    const world = await createWorld(t);
    world.write('sub/tools/greet', '#!/bin/sh\necho hello', 0o755);
    world.program('on-path', 'echo hello');
    const env = { PATH: `${world.path('sub/tools')}:${world.env.PATH}` };
    const lines = ['shell --chdir sub tools/greet', 'exec --chdir sub tools/greet -- x', 'shell --shell bash on-path'];
    for (const line of lines) assert.equal((await world.ok(line)).stdout, 'hello\n');
    world.configure(standard({ 'prod-admin': { ...role(), default: true, env } }));
    assert.equal((await world.ok('exec greet -- x')).stdout, 'hello\n');
  });
});
