import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { threeClouds } from '../rig/clouds.js';
import { until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { storeUserKeys } from '../rig/stored-user.js';
import { resourcesIn } from '../rig/terraform.js';
import { createWorld, role } from '../rig/world.js';
import { HOUR, heldApply, heldRun } from '../run/server/held-runs.js';
import { PROD } from '../simulated/aws/index.js';

const IN_MEMORY = /this run renews in memory/g;
const STORED_AGAIN = /the sign-in is stored again/;

/** Limits the size of the files that the run may write, as a full disk or a quota would. */
async function leaveRoom({ world, run }, bytes) {
  assert.equal((await world.sh(`prlimit --pid ${run.child.pid} --fsize=${bytes}:`)).status, 0);
}

async function assertServed({ world, ask }, name) {
  const { status, stdout, screen } = await ask.aws(name);
  assert.equal(status, 0, screen);
  assert.ok(world.aws.keys.get(JSON.parse(stdout).AccessKeyId).expiresAt > world.cloud.now());
}

/** The run has read its sign-ins by the time that it has renewed once. */
async function renewOnce(held, name) {
  held.world.advance(2 * HOUR);
  await assertServed(held, name);
}

describe('a store that fails beneath a run', { concurrency: 3, ...needs('prlimit') }, () => {
  test('does not cost an apply its state when HOME fills', needs('terraform', 'unshare'), async (t) => {
    const { world, bucket, started, expired, finish } = await heldApply(t);
    if ((await world.sh('unshare -rm true')).status !== 0) return t.skip('needs user namespaces');
    world.aws.lifetimes.token = 3600;
    await world.ok('login --force');
    world.write(
      'run.sh',
      `cp -a ~ saved; mount -t tmpfs -o size=16m none ~; cp -a saved/. ~
      (until [ -e started ]; do sleep 0.1; done; cat /dev/zero > ~/filler || touch full) &
      tfauth exec -- terraform apply -auto-approve`,
    );
    const apply = world.launch(['unshare', '-rm', 'sh', '-e', 'run.sh']);
    await started();
    await until(() => world.exists('full'));
    await expired();
    finish();
    assert.equal((await apply.done).status, 0, apply.screen());
    assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['slow']);
    assert.deepEqual([...bucket.keys()], ['main.tfstate']);
    assert.match(apply.stderr, /ENOSPC/);
    assert.equal(apply.stderr.match(IN_MEMORY).length, 1);
  });

  for (const [fault, begin] of Object.entries({
    'no room for a lock': (held) => leaveRoom(held, 0),
    'room for a lock, and not for an entry': (held) => leaveRoom(held, 1),
    'no folder': ({ world }) => fs.rmSync(world.data, { recursive: true }),
  })) {
    test(`with ${fault}, all three clouds renew, again and again`, async (t) => {
      const auth = threeClouds({ deep: role('Audit', PROD, { identity: 'prod-admin' }) });
      const held = await heldRun(t, '-i deep -i base -i gcp -i azure', auth);
      const { world, run, ask } = held;
      await renewOnce(held, 'deep');
      for (const reply of [await ask.google(), await ask.azure()]) assert.equal(reply.status, 200);
      await begin(held);
      for (let round = 0; round < 2; round++) {
        world.advance(2 * HOUR);
        await Promise.all([assertServed(held, 'deep'), assertServed(held, 'base')]);
        for (const reply of await Promise.all([ask.google(), ask.azure(), ask.azure('https://vault.azure.net')]))
          assert.equal(reply.status, 200, await reply.text());
      }
      assert.equal(run.stderr.match(IN_MEMORY).length, 1);
      assert.doesNotMatch(run.stderr, /cannot renew/);
      // Entries without their key file would make every later command fail.
      assert.equal(world.exists(world.store), fault !== 'no folder');
      world.assertNoSecretOnDisk();
    });
  }

  for (const [fault, change] of [
    ['read-only', 'mount --bind ~ ~; mount -o remount,bind,ro ~'],
    // Root reads and writes anywhere unless it gives up its capabilities.
    ['closed to its owner', 'chmod 0 ~'],
  ]) {
    test(`a run renews when HOME becomes ${fault}`, needs('unshare', 'setpriv'), async (t) => {
      const world = await createWorld(t);
      if ((await world.sh('unshare -rm true')).status !== 0) return t.skip('needs user namespaces');
      world.advance(0);
      await world.ok('login');
      const ask = 'tfauth credential-process -i prod-admin';
      world.write(
        'run.sh',
        `(until [ -e renewed ]; do sleep 0.1; done; ${change}; echo changed) &
        trap 'chmod 700 ~ || true' EXIT
        setpriv --bounding-set=-all --inh-caps=-all tfauth exec -- sh -ec 'echo ready; read _; ${ask}; touch renewed; read _; ${ask}'`,
      );
      const run = world.launch(['unshare', '-rm', 'sh', '-e', 'run.sh'], { input: null });
      for (const cue of [/ready/, /changed/]) {
        await run.sees(cue);
        world.advance(2 * HOUR);
        run.type('\n');
      }
      assert.equal((await run.done).status, 0, run.screen());
      assert.equal(run.stderr.match(IN_MEMORY).length, 1);
    });
  }

  test('with no folder, stored keys still renew', needs('script'), async (t) => {
    const held = await heldRun(t, '-i user', threeClouds({ user: { kind: 'aws/user' } }), storeUserKeys);
    held.world.advance(40 * HOUR);
    await assertServed(held, 'user');
    fs.rmSync(held.world.store, { recursive: true });
    held.world.advance(40 * HOUR);
    await assertServed(held, 'user');
  });

  test('a refresh token is spent only for a client that has nothing else, and its successor is stored', async (t) => {
    const held = await heldRun(t, '-i prod-admin');
    const { world, run, inside } = held;
    await leaveRoom(held, 0);
    // The portal's token is due for renewal, and the role's keys have half a minute left.
    world.advance(HOUR - 30_000);
    await assertServed(held);
    world.advance(HOUR);
    await world.fails(74, 'whoami', inside);
    assert.equal(world.cloud.count('RefreshToken'), 0);
    await assertServed(held);
    await run.sees(/you will have to sign in again/);

    // Another process finds the stored token spent, and notes that in the store.
    await world.fails(75, 'whoami --verify');
    await renewOnce(held);
    await leaveRoom(held, 'unlimited');
    await run.sees(STORED_AGAIN);
    world.advance(2 * HOUR);
    await world.ok('whoami --verify');
    assert.equal(world.cloud.count('SignIn'), 1);
  });

  test('a sign-in that only memory holds is stored as the run ends', async (t) => {
    const world = await createWorld(t);
    world.advance(0);
    await world.ok('login');
    const room = (bytes) => `prlimit --pid $PPID --fsize=${bytes}:`;
    const script = `${room(0)}; echo ready; read _; tfauth credential-process -i prod-admin; ${room('unlimited')}`;
    const run = world.start(['exec', '--', 'sh', '-ec', script], { input: null });
    await run.sees(/ready/);
    world.advance(2 * HOUR);
    run.type('\n');
    assert.equal((await run.done).status, 0, run.screen());
    assert.match(run.stderr, /you will have to sign in again/);
    world.advance(2 * HOUR);
    await world.ok('whoami --verify');
    assert.equal(world.cloud.count('SignIn'), 1);
  });

  test('a newer sign-in is not overwritten', async (t) => {
    const held = await heldRun(t, '-i prod-admin');
    const { world } = held;
    await leaveRoom(held, 0);
    await renewOnce(held);
    world.aws.sso.endSessions();
    await world.ok('login --force');
    await leaveRoom(held, 'unlimited');
    await renewOnce(held);
    assert.equal(world.cloud.count('SignIn'), 2);
  });

  for (const [fault, begin] of Object.entries({
    'a full disk': (held) => leaveRoom(held, 0),
    'a missing folder': ({ world }) => fs.rmSync(join(world.store, 'sessions'), { recursive: true }),
  })) {
    test(`a logout ends what is in memory after ${fault}`, async (t) => {
      const held = await heldRun(t, '-i azure');
      const { world, ask } = held;
      for (const step of [() => {}, begin]) {
        await step(held);
        world.advance(2 * HOUR);
        assert.equal((await ask.azure()).status, 200);
      }
      await world.ok('logout --provider entra');
      await leaveRoom(held, 'unlimited');
      assert.equal((await (await ask.azure('https://vault.azure.net')).json()).code, 'sign-in');
      await world.fails(75, 'whoami -i azure');
    });
  }
});

test('a command stops before it spends a refresh token where only its lock has room', needs('prlimit'), async (t) => {
  const world = await createWorld(t);
  await world.ok('login');
  world.advance(2 * HOUR);
  assert.equal((await world.sh('prlimit --fsize=1 tfauth env')).status, 74);
  assert.equal(world.cloud.count('RefreshToken'), 0);
});
