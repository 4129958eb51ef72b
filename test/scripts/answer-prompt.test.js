// The script with which the release workflow tries each executable's prompt.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, REPOSITORY } from '../rig/world.js';

const SCRIPT = join(REPOSITORY, 'scripts/answer-prompt.py');
const ASKS = "printf 'type its name: '; read -r answer";

const answerPrompt = (world, program) => world.launch(['python3', SCRIPT, program], { env: { CI: 'true' } }).done;

describe('the release’s check of a prompt', { concurrency: 2, ...needs('python3') }, () => {
  test('passes with tfauth, in a CI job', async (t) => {
    const world = await createWorld(t, null);
    const { status, screen } = await answerPrompt(world, join(world.root, 'bin/tfauth'));
    assert.equal(status, 0, screen);
  });

  test('does not pass CI on', async (t) => {
    const world = await createWorld(t, null);
    const { status, screen } = await answerPrompt(world, world.program('it', `test -z "$CI" && ${ASKS} && echo 1.0.0`));
    assert.equal(status, 0, screen);
  });

  for (const [script, fault] of [
    ['echo 1.0.0', 'The prompt did not appear'],
    [`${ASKS}; exit 77`, 'The answer was not taken'],
    [`${ASKS}; echo 1.0.0; exit 3`, 'tfauth ended with status 3'],
  ]) {
    test(`fails where it must say: ${fault}`, async (t) => {
      const world = await createWorld(t, null);
      const { status, stderr } = await answerPrompt(world, world.program('it', script));
      assert.deepEqual([status, stderr.split('.')[0]], [1, fault]);
    });
  }
});
