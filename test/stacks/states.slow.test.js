// The names of stacks, workspaces and states, which must be Atmos's to the character.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createStackWorld, defaultIs, MODULE, stackWith } from '../rig/stacks.js';
import { filesUnder } from '../rig/world.js';

const BY_PATTERN = { name_template: undefined, name_pattern: '{tenant}-x-{stage}' };
const S3 = { backend_type: 's3', backend: { s3: { bucket: 'state', key: 'tf' } } };
const namesIn = async (world, options) => (await world.json('list stacks -f json', options)).map(({ stack }) => stack);

describe('a stack’s name', { concurrency: 2 }, () => {
  for (const [by, stacks, more, name, workspace] of [
    ['its own name', {}, { name: 'legacy' }, 'legacy', 'legacy'],
    ['name_template', { name_pattern: '{tenant}' }, {}, 'dev', 'dev'],
    ['name_pattern', BY_PATTERN, {}, 'plat-dev', 'plat-dev'],
    ['its path', { name_template: undefined }, {}, 'deploy/eu/one', 'deploy-eu-one'],
  ]) {
    test(`comes from ${by}`, async (t) => {
      const world = await createStackWorld(
        t,
        { 'deploy/eu/one.yml': stackWith({ vpc: {} }, { ...more, vars: { tenant: 'plat' } }) },
        { stacks },
      );
      assert.deepEqual([await namesIn(world), (await world.described('vpc', name)).workspace], [[name], workspace]);
    });
  }

  test('is worked out for each component, so that files and stacks need not match', async (t) => {
    const files = {
      'deploy/one': stackWith({ vpc: {}, dns: { vars: { stage: 'global' } } }),
      'deploy/two': stackWith({ db: {}, vpc: {} }),
      'deploy/_defaults': stackWith({ left: {} }),
    };
    const world = await createStackWorld(t, files, { stacks: { excluded_paths: ['**/_defaults.yaml'] } });
    const rows = await world.json('list components -f json');
    assert.deepEqual(
      rows.map(({ stack, component }) => `${stack}/${component}`),
      ['dev/db', 'dev/vpc', 'global/dns'],
    );
    assert.equal((await world.described('db', 'deploy/two')).workspace, 'dev');
  });

  test('follows an edit of any file that it rests on, and a variable', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/one': { import: ['mixins/*'], components: { terraform: { vpc: {} } } },
      'mixins/a': 'vars: { stage: !include ../stage.txt }',
      'stage.txt': 'one',
    });
    const seen = await namesIn(world);
    for (const [path, text] of [
      ['stacks/stage.txt', 'two'],
      ['stacks/mixins/b.yaml', 'vars: { stage: new }'],
      ['stacks/mixins/b.yaml', 'vars: { stage: now }'],
    ]) {
      world.write(path, text);
      seen.push(...(await namesIn(world)));
    }
    rmSync(world.path('stacks/mixins/b.yaml'));
    seen.push(...(await namesIn(world)));
    for (const USER of ['ann', 'bob'])
      seen.push(...(await namesIn(world, { env: { USER, ATMOS_STACKS_NAME_TEMPLATE: '{{ env "USER" }}' } })));
    assert.deepEqual(seen, ['one', 'two', 'new', 'now', 'two', 'ann', 'bob']);
  });

  test('is remembered with no value of a manifest', async (t) => {
    const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: { vars: { password: 'hunter2' } } }) });
    await world.described();
    const kept = filesUnder(world.path('~/.cache')).map(world.read);
    assert.deepEqual([kept.length, kept[0].includes('vpc'), kept[0].includes('hunter2')], [1, true, false]);
  });

  test('completes in the shell, as do its components', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ vpc: {}, db: {}, base: { metadata: { type: 'abstract' } } }),
      'deploy/prod': stackWith({ vpc: {} }, {}, 'prod'),
    });
    for (const [line, expected] of [
      ['terraform plan ', 'db vpc'],
      ['tf state list -s prod ', 'vpc'],
      ['terraform apply db -s ', 'dev'],
      ['terraform backend create v', 'vpc'],
      ['describe component vpc --stack=p', '--stack=prod'],
      ['describe ', 'component stacks'],
      ['workflow deploy -s ', 'dev prod'],
    ]) {
      const { stdout } = await world.ok(['complete', '--', ...line.split(' ')]);
      assert.equal(stdout.trim().replaceAll('\n', ' '), expected, line);
    }
  });
});

describe('a component’s state', { concurrency: 2 }, () => {
  const COMPONENTS = {
    vpc: {},
    'eks/cluster': {},
    'vpc/blue': { metadata: { component: 'vpc' } },
    heir: { metadata: { inherits: ['vpc/blue'] } },
    named: { metadata: { component: 'vpc/v2', name: 'net/work' } },
    older: { component: 'vpc' },
    unknown: { component: 'elsewhere' },
  };

  test('has the stack for a workspace, and the component too if its folder has another name', async (t) => {
    const components = {
      ...COMPONENTS,
      fixed: { metadata: { terraform_workspace: '{{ .vars.tenant }}/fixed' } },
      patterned: {
        metadata: {
          component: 'vpc',
          terraform_workspace_pattern: '{stage}-{attributes}-{base-component}-{component}',
        },
      },
      templated: {
        metadata: {
          terraform_workspace_template: '{{ .atmos_stack }}.{{ .atmos_component }}',
          terraform_workspace_pattern: 'x',
        },
      },
      served: { backend_type: 'http' },
    };
    const manifest = stackWith(components, { vars: { tenant: 'plat', attributes: ['a', 1] } });
    const world = await createStackWorld(t, { 'deploy/dev': manifest }, { stacks: BY_PATTERN });
    assert.deepEqual(await world.each(({ workspace }) => workspace, 'plat-dev'), {
      vpc: 'plat-dev',
      'eks/cluster': 'plat-dev',
      'vpc/blue': 'plat-dev-vpc-blue',
      heir: 'plat-dev-heir',
      named: 'plat-dev-named',
      older: 'plat-dev-older',
      unknown: 'plat-dev',
      fixed: 'plat-fixed',
      patterned: 'dev-a-1-vpc-patterned',
      templated: 'plat-dev.templated',
      served: 'default',
    });
  });

  test('lies under its own folder’s name, which an inherited one does not change', async (t) => {
    const world = await createStackWorld(t, { 'deploy/dev': stackWith(COMPONENTS, { terraform: S3 }) });
    assert.deepEqual(await world.each(({ backend }) => backend.workspace_key_prefix), {
      vpc: 'vpc',
      'eks/cluster': 'eks-cluster',
      'vpc/blue': 'vpc',
      heir: 'heir',
      named: 'net-work',
      older: 'vpc',
      unknown: 'unknown',
    });
  });

  test('has the defaults of each backend, with the project’s separator', async (t) => {
    const on = (type, settings) => ({ backend_type: type, backend: { [type]: settings } });
    const components = {
      'a/gcs': on('gcs', {}),
      'a/azure': on('azurerm', {}),
      own: on('azurerm', { key: 'own.tfstate' }),
      heir: { metadata: { inherits: ['own'] } },
      given: on('s3', { workspace_key_prefix: 'given' }),
    };
    const manifest = stackWith(components, { terraform: { backend: { azurerm: { key: 'all' } } } });
    const terraform = { workspace: { prefix_separator: '/' }, workspaces_enabled: false };
    const world = await createStackWorld(t, { 'deploy/dev': manifest }, { terraform });
    assert.deepEqual(await world.each(({ backend, workspace }) => [workspace, backend]), {
      'a/gcs': ['default', { prefix: 'a/gcs' }],
      'a/azure': ['default', { key: 'all/a/azure.terraform.tfstate' }],
      own: ['default', { key: 'own.tfstate' }],
      heir: ['default', { key: 'own.tfstate' }],
      given: ['default', { workspace_key_prefix: 'given' }],
    });
  });

  test('takes settings directly under backend as those of its type', async (t) => {
    const terraform = { backend_type: 's3', backend: { bucket: 'state' } };
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ vpc: { backend: { key: 'tf' } } }, { terraform }),
    });
    assert.deepEqual((await world.described()).backend, { bucket: 'state', key: 'tf', workspace_key_prefix: 'vpc' });
  });

  test('is in the state map, with its identity and its conflicts', async (t) => {
    const twin = { metadata: { component: 'vpc', terraform_workspace: 'dev' } };
    const components = {
      vpc: {},
      twin,
      db: { auth: defaultIs('data') },
      off: { metadata: { ...twin.metadata, enabled: false } },
    };
    const identities = { dev: { kind: 'ambient', terraform: { stacks: ['d*'] } }, data: { kind: 'ambient' } };
    const world = await createStackWorld(
      t,
      { 'deploy/dev': stackWith(components, { terraform: S3 }) },
      { auth: { identities } },
    );
    for (const name of ['vpc', 'db']) world.module(name, MODULE);
    assert.deepEqual(await world.json('list states -f json'), [
      { layer: 'dev/db', identity: 'data', address: 's3://state/db/dev/tf', conflict: false },
      { layer: 'dev/twin', identity: 'dev', address: 's3://state/vpc/dev/tf', conflict: true },
      { layer: 'dev/vpc', identity: 'dev', address: 's3://state/vpc/dev/tf', conflict: true },
    ]);
    assert.match((await world.fails(78, 'validate --strict')).stderr, /twin in dev and vpc in dev share the state/);
  });
});

test('a project’s own describe wins over the built-in', async (t) => {
  const commands = [{ name: 'describe', steps: ['echo own'] }];
  const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: {} }) }, { commands });
  assert.equal((await world.ok('describe')).stdout, 'own\n');
});
