import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { resumeLines } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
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
      ['tfauth exec --each a', 'tfauth exec --each denied'],
    );
    await world.fails(78, 'exec --each nobody* -- true');
  });

  for (const [line, env, program = 'terraform'] of [
    ['exec --each a -- terraform plan -detailed-exitcode', {}],
    ['exec --each a -- terraform plan -detailed-exitcode=true', {}],
    ['exec --each a -- terraform plan', { TF_CLI_ARGS_plan: '-detailed-exitcode' }],
    ['exec --each a -- terragrunt run -- plan --detailed-exitcode', { TG_TF_PATH: 'terraform' }, 'terragrunt'],
    ['terraform plan --each a', { TF_CLI_ARGS_plan: '-detailed-exitcode' }],
  ]) {
    const programs = new Set(['terraform', program]);
    test(`status 2 counts as "changes" for ${line} ${Object.keys(env)}`, needs(...programs), async (t) => {
      const world = await createWorld(t, { identities: { a: tagged([]) } });
      world.write('main.tf', 'resource "terraform_data" "it" {}');
      world.write('terragrunt.hcl', '');
      const { stdout, stderr } = await world.fails(2, line, { env });
      assert.match(stdout, /1 to add/);
      assert.match(stderr, /^a +changes /m);
    });
  }

  for (const line of [
    'exec --each a -- terraform plan -detailed-exitcode -detailed-exitcode=false',
    'terraform plan --each a',
  ]) {
    test(`status 2 counts as "failed" for ${line}`, needs('terraform'), async (t) => {
      const world = await createWorld(t, { identities: { a: tagged([]) } });
      // Go ends a program that crashes with status 2, and this value makes it crash as it starts.
      const { stderr } = await world.fails(2, line, { env: { GOMEMLIMIT: 'malformed' } });
      assert.match(stderr, /malformed GOMEMLIMIT.*^a +failed \(2\)/ms);
    });
  }
});
