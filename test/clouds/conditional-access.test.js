import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { holdRun, subscription, threeClouds } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { TENANT } from '../simulated/azure/index.js';

const VAULT = 'https://vault.azure.net';

async function ask(env, resource) {
  const reply = await fetch(`${env.ARM_MSI_ENDPOINT}?resource=${resource}`);
  return reply.json();
}

describe('conditional access', { concurrency: 2 }, () => {
  for (const kind of ['azure/interactive', 'azure/device-code']) {
    test(`${kind}: the command that a run prints gets it the token`, async (t) => {
      const world = await createWorld(t, threeClouds({}, { entra: { kind, tenant_id: TENANT } }));
      Object.assign(world.azure, { alwaysMfa: false, needsMfa: [VAULT] });
      const { run, env } = await holdRun(world, '-i azure');
      assert.match((await ask(env, VAULT)).error_description, /AADSTS50076/);
      const [, command] = await run.sees(/In another terminal: Run: (tfauth login --scope .* --claims .*)/);
      assert.equal((await world.sh(command)).status, 0);
      assert.ok(world.azure.claimsOf((await ask(env, VAULT)).access_token, VAULT));
    });
  }

  test('an apply without MFA is warned of, and the run takes the new sign-in', needs('terraform'), async (t) => {
    const world = await createWorld(
      t,
      threeClouds({ azure: { ...subscription(), terraform: { workspace: 'default' } } }),
    );
    world.azure.alwaysMfa = false;
    world.write('main.tf', '');
    const apply = 'exec -i azure -- terraform apply -auto-approve';
    assert.doesNotMatch((await world.ok('exec -i azure -- terraform plan')).stderr, /MFA/);
    const { env } = await holdRun(world, '-i azure');
    const [, command] = /shows no MFA.*\n.*run: (.*)/.exec((await world.ok(apply)).stderr);
    assert.equal((await world.sh(command)).status, 0);
    const management = 'https://management.azure.com';
    assert.deepEqual(world.azure.claimsOf((await ask(env, management)).access_token, management).amr, ['pwd', 'mfa']);
    assert.doesNotMatch((await world.ok(apply)).stderr, /MFA/);
    for (const args of ['login -i base --scope x', 'login -i azure --claims nonsense']) await world.fails(64, args);
  });
});
