import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createRotationWorld } from '../rig/rotation.js';
import { ALICE } from '../rig/stored-user.js';
import { role } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';

const DAY = 24 * 3600_000;

describe('user rotate', { concurrency: 2, ...needs('script') }, () => {
  test('waits for the new key, asks for MFA once, and leaves one key', async (t) => {
    const world = await createRotationWorld(t, { mfa_arn: 'GAHT12345678' });
    world.aws.iam = { delay: 3, needsMfa: true };
    world.aws.mfaCodes.set('GAHT12345678', ['111111']);
    const rotate = world.terminal(['user', 'rotate', '-i', 'admin']);
    await rotate.answer(/MFA code/, '111111');
    const { status, screen } = await rotate.done;
    assert.equal(status, 0, screen);
    assert.match(screen, /waiting for the new key to work.*Replaced the key/s);
    world.configure({ identities: { user: { kind: 'aws/user' }, admin: role('Admin', PROD, { identity: 'user' }) } });
    assert.deepEqual(
      [world.keyIds(), world.aws.keys.has(world.first.accessKeyId)],
      [[await world.workingKey()], false],
    );
    world.assertNoSecretOnDisk();
  });

  test('never deletes a key that it cannot account for', async (t) => {
    const world = await createRotationWorld(t);
    // It has asked for a key, and the request never arrived.
    world.cloud.fail(/CreateAccessKey/, 'reset', 1);
    await world.fails(69, 'user rotate -i user');
    for (const facts of [{ used: true }, { createdAt: Date.now() - DAY }, { createdAt: Date.now() + 600_000 }]) {
      const { accessKeyId } = world.aws.issueKeys(ALICE, undefined, facts);
      assert.match((await world.fails(77, 'user rotate -i user')).stderr, new RegExp(`second key, ${accessKeyId}`));
      assert.ok(world.aws.keys.delete(accessKeyId));
    }
    world.configure({
      identities: {
        user: {
          kind: 'aws/user',
          credentials: { access_key_id: world.first.accessKeyId, secret_access_key: 'from a variable' },
        },
      },
    });
    await world.fails(64, 'user rotate');
  });

  test('keeps both keys when the new one never works, and finishes later', async (t) => {
    const world = await createRotationWorld(t);
    world.aws.iam.delay = Number.POSITIVE_INFINITY;
    world.advance(0);
    const rotate = world.start('user rotate -i user');
    await rotate.sees(/waiting for the new key/);
    world.advance(180_000);
    assert.deepEqual([(await rotate.done).status, await world.workingKey()], [69, world.first.accessKeyId]);
    const [, second] = world.aws.keysOf(ALICE);
    second.unknownFor = 0;
    await world.ok('user rotate -i user');
    assert.deepEqual(world.keyIds(), [second.accessKeyId]);
  });

  test('whoami and doctor show a key’s age, and warn past 90 days', async (t) => {
    const world = await createRotationWorld(t);
    world.first.createdAt -= 200 * DAY;
    await world.ok('login admin');
    assert.match((await world.ok('whoami admin')).stdout, /^Key +at least 0 days old$/m);
    assert.match((await world.ok('whoami admin --verify')).stderr, /is 200 days old\n.*tfauth user rotate -i user/);
    assert.match((await world.ok('doctor')).stdout, /warn {2}user: 200 days old/);
    await world.ok('user rotate -i user');
    await world.ok('login admin');
    const { stdout, stderr } = await world.ok('whoami admin -f json');
    assert.deepEqual([JSON.parse(stdout).key_age_days, stderr], [0, '']);
  });
});
