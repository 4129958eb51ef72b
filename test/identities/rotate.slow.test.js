import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { packageOnly } from '../rig/executable.js';
import { needs } from '../rig/programs.js';
import { createRotationWorld } from '../rig/rotation.js';
import { REPOSITORY } from '../rig/world.js';

const CRASH = `--require ${JSON.stringify(join(REPOSITORY, 'test/rig/crash.cjs'))}`;

/** Each spoils one rotation at its `count`th call or write, and tells whether it came that far. */
const FAULTS = {
  async 'killed at each call'(world, count) {
    const rotate = world.start('user rotate -i user');
    let left = count;
    const mend = world.cloud.fail(/^iam|^sts/, () => void (left-- === 0 && rotate.child.kill('SIGKILL')));
    await rotate.done.finally(mend);
    return left < 0;
  },
  async 'losing each reply'(world, count) {
    let left = count;
    await world
      .run('user rotate -i user')
      .finally(world.cloud.fail(/^iam|^sts/, () => (left-- === 0 ? 'lost' : undefined)));
    return left < 0;
  },
  'killed at each write': async (world, count) =>
    Boolean((await world.run('user rotate -i user', { env: { NODE_OPTIONS: CRASH, CRASH_AT: count } })).signal),
};

describe('a rotation leaves a working key, and the next finishes with one', {
  concurrency: 3,
  ...needs('script'),
}, () => {
  for (const [name, spoil] of Object.entries(FAULTS)) {
    test(name, name.endsWith('write') ? packageOnly : {}, async (t) => {
      const world = await createRotationWorld(t);
      let count = 0;
      for (; await spoil(world, count); count++) {
        await world.workingKey();
        await world.ok('user rotate -i user');
        assert.deepEqual(world.keyIds(), [await world.workingKey()], `at ${count}`);
      }
      assert.ok(count > 5);
    });
  }
});
