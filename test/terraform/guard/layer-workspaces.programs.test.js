import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { createStateWorld, s3With } from '../../rig/states.js';

describe('a workspace for each layer', { concurrency: 2, ...needs('terraform') }, () => {
  const SHARED = s3With({ bucket: 'state', key: 'main' });
  const project = (t, more) =>
    createStateWorld(
      t,
      { dev: { workspace: '{layer}-dev' }, prod: { workspace: '{layer}-production' }, ...more },
      { '1-net': SHARED, 'data/db': SHARED },
    );
  const EXPECTED = ['env:/1-net-production/main', 'env:/data-db-production/main'];

  test('keeps layers with one key apart', async (t) => {
    const world = await project(t);
    await world.ok('validate --strict');
    await world.ok('terraform deploy --all -i prod');
    assert.deepEqual([...world.bucket.keys()], EXPECTED);
  });

  test('follows make into each folder', needs('make'), async (t) => {
    const world = await project(t);
    const both = 'terraform -chdir=$$d init && terraform -chdir=$$d apply -auto-approve';
    world.write('Makefile', `all:\n\tfor d in 1-net data/db; do ${both} || exit; done\n`);
    await world.ok('exec -i prod -- make');
    assert.deepEqual([...world.bucket.keys()], EXPECTED);
  });

  test('follows Terragrunt into each unit', needs('terragrunt'), async (t) => {
    const world = await project(t);
    for (const unit of ['1-net', 'data/db']) world.write(`${unit}/terragrunt.hcl`, '');
    await world.ok('exec -i prod -- terragrunt run --all --non-interactive apply', {
      env: { TG_TF_PATH: 'terraform' },
    });
    assert.deepEqual([...world.bucket.keys()].sort(), EXPECTED);
  });

  test('has no name for the layer in the declaring file’s own folder', async (t) => {
    const world = await project(t);
    world.write('main.tf', '');
    assert.equal((await world.ok('exec -i prod -- terraform workspace show')).stdout, 'production\n');
  });

  for (const [name, workspace, said] of [
    ['prod', 'data-db-production', /may use only 1-net-production/],
    ['dev', '1-net-production', /belongs to prod/],
    ['base', 'data-db-production', /belongs to prod/],
    ['preview', 'data-db-pr1', /may use only 1-net-pr\*/],
  ]) {
    test(`refuses ${name} the workspace ${workspace} in 1-net`, async (t) => {
      const world = await project(t, { preview: { allowed_workspaces: ['{layer}-pr*'] } });
      const options = { env: { TF_WORKSPACE: workspace } };
      assert.match((await world.fails(77, `terraform plan 1-net -i ${name}`, options)).stderr, said);
    });
  }

  test('may be a pattern of allowed_workspaces', async (t) => {
    const world = await project(t, { preview: { allowed_workspaces: ['{layer}-pr*'] } });
    await world.ok('terraform deploy data/db -i preview', { env: { TF_WORKSPACE: 'data-db-pr1' } });
    assert.deepEqual([...world.bucket.keys()], ['env:/data-db-pr1/main']);
  });

  test('stops a Terraform after env, which cannot name the layer', async (t) => {
    const world = await project(t);
    const { status, stderr } = await world.sh('eval "$(tfauth env -i prod --login)"; terraform -chdir=1-net init');
    assert.match(stderr, /env cannot fill in \{layer\}.*workspace name/is);
    assert.deepEqual([status, world.bucket.size], [1, 0]);
  });

  test('takes no other placeholder', async (t) => {
    const world = await project(t, { dev: { workspace: '{module}-dev' } });
    assert.match((await world.fails(78, 'validate')).stderr, /\{module\} is not a placeholder here\n.*\{layer\}/);
  });
});
