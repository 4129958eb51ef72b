import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BASE, createWorld, role, SSO } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';

describe('an identity whose kind a later file changes', { concurrency: 2 }, () => {
  const TERRAFORM = { workspace: 'prod', var_files: ['prod.tfvars'] };

  /** `prod` is a permission set, and under the profile `ci` a role in the production account. */
  async function swapped(t, earlier, later = {}) {
    const prod = { ...BASE, ...earlier };
    const world = await createWorld(t, { providers: { sso: SSO }, identities: { base: BASE, prod } });
    world.write('profiles/ci/auth.yaml', { auth: { identities: { prod: { ...role(), ...later } } } });
    world.env.TFAUTH_PROFILE = 'ci';
    return world;
  }

  test('keeps its terraform block, with paths relative to the file that has it', async (t) => {
    const world = await swapped(t, { terraform: TERRAFORM, env: { OLD: '1' } });
    const { TF_WORKSPACE, TF_CLI_ARGS_plan, OLD } = await world.childEnv('-i prod');
    assert.deepEqual(
      [TF_WORKSPACE, TF_CLI_ARGS_plan, OLD],
      ['prod', `-var-file=${world.path('prod.tfvars')}`, undefined],
    );
  });

  test('merges a later terraform block into it', async (t) => {
    const world = await swapped(t, { terraform: TERRAFORM }, { terraform: { var_files: null } });
    const { TF_WORKSPACE, TF_CLI_ARGS_plan } = await world.childEnv('-i prod');
    assert.deepEqual([TF_WORKSPACE, TF_CLI_ARGS_plan], ['prod', undefined]);
  });

  test('stays protected', async (t) => {
    const world = await swapped(t, { protected: true });
    assert.match((await world.fails(77, 'shell -i prod')).stderr, /prod is protected/);
  });

  for (const [place, pinned] of [
    ['account_id', { account_id: DEV }],
    ['principal.account_id', { principal: { ...BASE.principal, account_id: DEV } }],
  ]) {
    test(`keeps its ${place}`, async (t) => {
      const world = await swapped(t, pinned);
      assert.match((await world.fails(77, 'exec -i prod -- true')).stderr, new RegExp(`its account_id is ${DEV}`));
    });
  }

  test('takes a later account_id, in either place', async (t) => {
    const world = await swapped(t, { account_id: DEV }, role('Admin', PROD, undefined, { account_id: PROD }));
    assert.match(await world.principal('prod'), new RegExp(PROD));
  });

  test('loses each of the three that is set to null', async (t) => {
    const earlier = { terraform: TERRAFORM, protected: true, account_id: DEV };
    const world = await swapped(t, earlier, { terraform: null, protected: null, account_id: null });
    const { stdout } = await world.ok(['shell', '-i', 'prod', '--', '-c', 'echo "[$TF_WORKSPACE]"']);
    assert.equal(stdout, '[]\n');
  });
});
