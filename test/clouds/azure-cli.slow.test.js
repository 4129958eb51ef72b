import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { signInAz } from '../rig/az.js';
import { holdRun, threeClouds } from '../rig/clouds.js';
import { needs, pathOf } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';

async function azWorld(t, user) {
  const entra = { kind: 'azure/cli', tenant_id: TENANT, subscription_id: SUBSCRIPTION };
  const world = await createWorld(t, threeClouds({}, { entra }));
  world.env.REQUESTS_CA_BUNDLE = world.env.SSL_CERT_FILE;
  signInAz(world, user ? { [SUBSCRIPTION]: user } : {});
  return world;
}

describe('azure/cli', { concurrency: 2, ...needs('az') }, () => {
  test('says how to sign az in', async (t) => {
    const world = await azWorld(t);
    const { stderr } = await world.fails(75, 'exec -i azure -- true');
    assert.match(stderr, new RegExp(`Run: az login --tenant ${TENANT}`));
  });

  test('leaves the sign-in to az under env', async (t) => {
    const world = await azWorld(t, 'alice@example.com');
    assert.equal((await world.json('env -i azure -f json')).ARM_USE_CLI, 'true');
  });

  test('gives a run’s az the subscription and the user’s settings, but no default account', async (t) => {
    const world = await azWorld(t, 'alice@example.com');
    world.write('~/.azure/config', '[core]\noutput = tsv\n[storage]\naccount = old\n');
    assert.equal((await world.ok('exec -i azure -- az account show --query id')).stdout, `${SUBSCRIPTION}\n`);
    const { stderr } = await world.fails(1, 'exec -i azure -- az config get storage.account');
    assert.match(stderr, /storage.account' is not set/);
  });

  test('follows a change of account, except in a run, and asks the user’s own az once for each', async (t) => {
    const world = await azWorld(t, 'alice@example.com');
    world.program('az', `echo "$AZURE_CONFIG_DIR|$*" >> "$HOME/calls"; exec '${pathOf('az')}' "$@"`);
    const { env } = await holdRun(world, '-i azure');
    signInAz(world, { [SUBSCRIPTION]: 'bob@example.com' });
    const principal = async (options) => (await world.json('whoami -i azure --verify -o json', options)).principal;
    assert.deepEqual([await principal({ env }), await principal()], ['alice@example.com', 'bob@example.com']);
    const call = `|account get-access-token --output json --resource https://management.azure.com --subscription ${SUBSCRIPTION}\n`;
    assert.equal(world.read('~/calls'), call.repeat(2));
  });
});
