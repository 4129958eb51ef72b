import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { resumeLines } from '../rig/layers.js';
import { createWorld, role, standard } from '../rig/world.js';

describe('--each', { concurrency: 3 }, () => {
  const tagged = (tags) => ({ kind: 'ambient', tags });

  test('keeps lines whole and data folders apart, goes on after a failure, and says how to retry', async (t) => {
    const world = await createWorld(
      t,
      standard({
        a: tagged(['x']),
        b: tagged({ x: 'y' }),
        denied: { ...role('Absent'), tags: 'x' },
        other: tagged([]),
      }),
    );
    const script = 'printf "$TF_DATA_DIR "; sleep 0.4; echo end; printf last; test $TFAUTH_IDENTITY != a';
    const { stdout, stderr } = await world.fails(1, [
      'exec',
      '--each',
      'tag:x',
      '--parallel',
      '3',
      '--',
      'sh',
      '-c',
      script,
    ]);
    assert.deepEqual(
      stdout.trimEnd().split('\n').sort(),
      ['a', 'b'].flatMap((name) => [`${name}      | .terraform/tfauth/${name} end`, `${name}      | last`]),
    );
    assert.match(stderr, /^a +failed \(1\).*\nb +done.*\ndenied +failed \(77\)/m);
    assert.deepEqual(
      resumeLines(stderr).map((line) => line.split(' -- ')[0]),
      ['tfauth exec -i a', 'tfauth exec -i denied'],
    );
    await world.fails(78, 'exec --each nobody* -- true');
  });

  for (const [line, env, result] of [
    ['exec --each a -- terraform plan -detailed-exitcode', {}, 'changes'],
    ['exec --each a -- terraform plan -detailed-exitcode=true', {}, 'changes'],
    ['exec --each a -- terraform plan', { TF_CLI_ARGS_plan: '-detailed-exitcode' }, 'changes'],
    ['exec --each a -- terraform plan -detailed-exitcode -detailed-exitcode=false', {}, 'failed'],
    ['exec --each a -- wrapper -- plan --detailed-exitcode', {}, 'changes'],
    ['terraform plan --each a', { TF_CLI_ARGS_plan: '-detailed-exitcode' }, 'changes'],
    ['terraform plan --each a', {}, 'failed'],
    ['helmfile diff --each a --detailed-exitcode', {}, 'changes'],
  ]) {
    test(`status 2 counts as "${result}" for ${line} ${Object.keys(env)}`, async (t) => {
      const world = await createWorld(t, { identities: { a: tagged([]) } });
      for (const name of ['terraform', 'helmfile', 'wrapper']) world.program(name, 'exit 2');
      assert.match((await world.fails(2, line, { env })).stderr, new RegExp(`^a +${result} `, 'm'));
    });
  }
});
