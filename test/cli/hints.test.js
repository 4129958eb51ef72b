// What tfauth says to somebody who has guessed at a command line.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { subscription, threeClouds } from '../rig/clouds.js';
import { createStackWorld, stackWith } from '../rig/stacks.js';
import { createWorld, role, standard } from '../rig/world.js';
import { APPLICATION, TENANT } from '../simulated/azure/index.js';

const offered = async (world, line) =>
  (await world.ok(['complete', '--', ...line.split(' ')])).stdout.split('\n').filter(Boolean);

describe('hints', { concurrency: 3 }, () => {
  test('--profile with the name of an identity points to -i', async (t) => {
    const world = await createWorld(t);
    world.write('profiles/basic/auth.yaml', {});
    for (const name of ['base', 'production/ReadOnly']) {
      const { stderr } = await world.fails(78, `exec --profile ${name} -- true`);
      assert.match(stderr, new RegExp(`To choose an identity, write: -i ${name}\n`));
    }
    assert.match((await world.fails(78, 'exec --profile basik -- true')).stderr, /Did you mean "basic"/);
    assert.deepEqual(world.cloud.calls, []);
  });

  test('whoami names the command that signs in, and not one that would only name it', async (t) => {
    const through = (provider) => ({ ...subscription(), via: { provider } });
    const identities = {
      az: through('az'),
      app: through('app'),
      keys: { kind: 'aws/user', credentials: { webflow_enabled: false } },
    };
    const providers = {
      az: { kind: 'azure/cli', tenant_id: TENANT },
      app: { kind: 'azure/service-principal', tenant_id: TENANT, client_id: APPLICATION },
    };
    const world = await createWorld(t, threeClouds(identities, providers));
    world.write('~/.azure/azureProfile.json', '{"subscriptions":[]}');
    for (const [name, command] of Object.entries({
      gcp: 'gcloud auth application-default login',
      az: `az login --tenant ${TENANT}`,
      app: 'tfauth user configure --provider app',
      keys: 'tfauth user configure -i keys',
      azure: 'tfauth login -i azure',
    }))
      assert.equal((await world.fails(75, ['whoami', name])).stderr.split('Run: ').at(-1), `${command}\n`);
  });

  test('the subcommands of Terraform and Helmfile complete', async (t) => {
    const world = await createWorld(t);
    for (const [line, expected] of [
      ['tf pl', ['plan']],
      ['terraform -i base de', ['deploy', 'destroy']],
      ['tf state p', ['pull', 'push']],
      ['tf backend c', ['create']],
      ['tf plan p', []],
      ['tf gen', []],
      ['helmfile di', ['diff']],
    ])
      assert.deepEqual(await offered(world, line), expected, line);
  });

  test('with stacks, so do those that only stacks have, and then the component', async (t) => {
    const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: {} }) });
    assert.deepEqual(await offered(world, 'tf -s dev gen'), ['generate']);
    assert.deepEqual(await offered(world, 'tf generate v'), ['varfile']);
    assert.deepEqual(await offered(world, 'tf generate varfile v'), ['vpc']);
  });

  test('list filters by a part of a name, a pattern or a tag', async (t) => {
    const world = await createWorld(t, standard({ 'prod-read': { ...role(), tags: ['safe'] }, preprod: role() }));
    const listed = async (...words) => {
      const { providers, identities } = await world.json(['list', ...words, '-f', 'json']);
      return [...Object.keys(providers), ...Object.keys(identities)];
    };
    assert.deepEqual(await listed('PROD'), ['prod-admin', 'prod-read', 'preprod']);
    assert.deepEqual(await listed('prod-*'), ['prod-admin', 'prod-read']);
    assert.deepEqual(await listed('tag:safe'), ['prod-read']);
    assert.deepEqual(await listed('s'), ['sso', 'base']);
    assert.deepEqual(await listed('s', '--identities'), ['base']);
    assert.deepEqual(await listed('--identities=base,*-read'), ['base', 'prod-read']);
    assert.match((await world.ok('list read -f tree')).stdout, /^sso .*\n└─ base .*\n {3}└─ prod-read .*\n$/);
    assert.match((await world.fails(64, 'list workflow')).stderr, /matches "workflow"\n {2}Did you mean "workflows"/);
  });

  test('the help lists every command under a task', async (t) => {
    const world = await createWorld(t, null);
    const { stdout } = await world.ok('--help');
    assert.match(stdout, /^Sign in and out:\n {2}login .*\n {2}logout /m);
    assert.doesNotMatch(stdout, /^Commands:/m);
    assert.equal((await world.ok('help')).stdout, stdout);
  });
});
