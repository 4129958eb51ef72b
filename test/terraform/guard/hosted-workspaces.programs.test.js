import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { createStateWorld, hosted } from '../../rig/states.js';

describe('a workspace that the code names', { concurrency: 2, ...needs('terraform') }, () => {
  const BY_PATTERN = { dev: { allowed_workspaces: ['*-dev'] }, prod: { allowed_workspaces: ['*-prod'] } };
  const written = (world) => [...world.cloud.hcp.workspaces].filter(([, { state }]) => state).map(([name]) => name);

  for (const type of ['cloud', 'remote']) {
    const modules = { vpc: hosted(type, 'name = "vpc-dev"') };

    test(`in a ${type} block counts before init`, async (t) => {
      const world = await createStateWorld(t, BY_PATTERN, modules);
      await world.ok('terraform deploy vpc -i dev');
      assert.deepEqual(written(world), ['vpc-dev']);
    });

    test(`in a ${type} block beats the identity's own workspace`, async (t) => {
      const world = await createStateWorld(t, { dev: { ...BY_PATTERN.dev, workspace: 'dev' } }, modules);
      await world.ok(['exec', '-i', 'dev', '--', 'sh', '-ec', 'cd vpc; terraform init; terraform apply -auto-approve']);
      assert.deepEqual(written(world), ['vpc-dev']);
    });

    test(`in a ${type} block is refused to another identity, and is not in its map`, async (t) => {
      const world = await createStateWorld(t, BY_PATTERN, modules);
      const { stderr } = await world.fails(77, 'terraform deploy vpc -i prod');
      assert.match(stderr, /the workspace vpc-dev, named in the Terraform code, belongs to dev/);
      assert.deepEqual(await world.json('list states -f json'), [
        { layer: 'vpc', identity: 'dev', address: 'cloud://app.terraform.io/acme/vpc-dev', conflict: false },
      ]);
    });
  }

  test('in a remote block is still allowed to an identity that may use default', async (t) => {
    const blocks = { dev: { allowed_workspaces: ['default'] } };
    const world = await createStateWorld(t, blocks, { vpc: hosted('remote', 'name = "vpc"') });
    await world.ok('terraform deploy vpc -i dev');
    assert.deepEqual(written(world), ['vpc']);
  });

  test('is computed from the identity’s variables under OpenTofu', needs('tofu'), async (t) => {
    const blocks = { dev: { ...BY_PATTERN.dev, var_files: ['dev.tfvars'] } };
    const world = await createStateWorld(t, blocks, { vpc: hosted('cloud', `name = "vpc-\${var.stage}"`) });
    await world.ok('terraform deploy vpc -i dev', { env: { TFAUTH_COMPONENTS_TERRAFORM_COMMAND: 'tofu' } });
    assert.deepEqual(written(world), ['vpc-dev']);
  });
});
