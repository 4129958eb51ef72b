import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createCloudWorld } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { storeUserKeys } from '../../rig/stored-user.js';
import { createWorld, filesUnder, standard } from '../../rig/world.js';

const stateOf = async (world, name) => JSON.parse((await world.run(`whoami -i ${name} -o json`)).stdout).status;

describe('logout', { concurrency: 2 }, () => {
  test('an identity takes what was derived from it, and leaves the sign-in', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    assert.match((await world.ok('logout base --dry-run')).stdout, /^Would clear 2 cached entries/);
    assert.equal(await stateOf(world, 'prod-admin'), 'valid');
    assert.match(
      (await world.ok('logout base')).stdout,
      /Cleared 2.*\n.*stay valid until they expire:\n.*expires in.*\n.*expires in/,
    );
    assert.deepEqual([await stateOf(world, 'prod-admin'), world.cloud.count('Logout')], ['renewable', 0]);
    assert.match(
      (await world.ok('logout')).stdout,
      /^Nothing is cached.*\nYou are still signed in to sso.*\n.*: tfauth logout --provider sso\n$/,
    );
    await world.fails(64, 'logout base --all');
    await world.fails(78, 'logout nobody');
  });

  test('a provider also ends the session at AWS, though its token has expired', async (t) => {
    const world = await createWorld(t);
    for (const line of ['logout --provider sso', 'logout sso']) {
      await world.ok('login');
      world.advance(2 * 3600_000);
      assert.match((await world.ok(line)).stdout, /Ended the session of sso/);
      assert.equal(await stateOf(world, 'base'), 'signed-out');
    }
    assert.equal(world.cloud.count('Logout'), 2);
  });

  test('with the network down it still clears everything, and says what failed', async (t) => {
    const world = await createCloudWorld(t);
    await world.ok('exec -i base -i gcp -i azure -- true');
    await world.ok('logout azure');
    assert.equal(await stateOf(world, 'azure'), 'signed-out');
    world.cloud.fail(/./, 'reset');
    assert.match((await world.ok('logout --all')).stderr, /could not end the session of sso.*cannot reach/);
    assert.deepEqual(filesUnder(`${world.store}/sessions`), []);
  });

  test('long-lived keys go only with --keychain, and a yes or --force', needs('script'), async (t) => {
    const world = await createWorld(t, standard({ user: { kind: 'aws/user' } }));
    await storeUserKeys(world);
    await world.ok('login -i user');
    assert.match((await world.ok('logout --all --force')).stderr, /keys of user stay/);
    await world.fails(64, 'logout user --keychain');
    const declined = world.terminal(['logout', 'user', '--keychain']);
    await declined.answer(/Delete the long-lived keys/, 'n');
    await declined.done;
    await world.ok('login -i user');
    await world.ok('logout user --keychain --force');
    assert.deepEqual([filesUnder(`${world.store}/keys`), filesUnder(`${world.store}/sessions`)], [[], []]);
  });
});
