// Whom a component of a stack runs as.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { integration } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { createStackWorld, createVpcWorld, defaultIs, MODULE, stackWith } from '../../rig/stacks.js';
import { role, standard } from '../../rig/world.js';
import { DEV } from '../../simulated/aws/index.js';

const ambient = (more) => ({ kind: 'ambient', ...more });

describe('a component’s identity', { concurrency: 2, ...needs('terraform') }, () => {
  const IDENTITIES = {
    usual: ambient({ default: true }),
    owner: ambient({ terraform: { stacks: ['prod*'], workspace: 'layers' } }),
    other: ambient(),
  };
  const whoRuns = async (world, line, env) =>
    /, as (.*)\)$/m.exec((await world.ok(`terraform plan ${line} --dry-run`, { env })).stdout)[1];

  test('is -i, the variable, its manifests’ default, its stack’s owner, or the default', async (t) => {
    const of = (auth) => ({ metadata: { component: 'vpc' }, auth });
    const added = { identities: { added: ambient({ default: true }) } };
    const world = await createVpcWorld(
      t,
      { vpc: {}, chosen: of(defaultIs('Other')), added: of(added) },
      {},
      { auth: { identities: IDENTITIES } },
    );
    world.write('stacks/deploy/prod.yaml', stackWith({ vpc: {} }, {}, 'prod'));
    const seen = [];
    for (const line of [
      'chosen -s dev -i owner',
      'chosen -s dev -i false',
      'chosen -s dev',
      'added -s dev',
      'vpc -s prod',
      'vpc -s dev',
    ])
      seen.push(await whoRuns(world, line));
    seen.push(await whoRuns(world, 'chosen -s dev', { ATMOS_IDENTITY: 'usual' }));
    assert.deepEqual(seen, ['owner', 'no identity', 'other', 'added', 'owner', 'usual', 'usual']);
    await world.ok('terraform deploy vpc -s prod');
    assert.deepEqual(world.log(), ['owner prod vpc -']);
  });

  test('may be none inside another run, whose workspace the component does not take', async (t) => {
    const identities = { outer: ambient({ terraform: { workspace: 'outer' } }) };
    const world = await createVpcWorld(t, { vpc: {} }, {}, { auth: { identities } });
    await world.ok('exec -i outer -- tfauth terraform deploy vpc -s dev -i false');
    assert.deepEqual(world.log(), ['false dev vpc -']);
  });

  test('is refused in a stack that only others own, and that is in the history', async (t) => {
    const world = await createVpcWorld(t, { vpc: {} }, { name: 'prod-eu' }, { auth: { identities: IDENTITIES } });
    assert.match(
      (await world.fails(77, 'terraform plan vpc -s prod-eu -i other')).stderr,
      /the stack prod-eu belongs to owner, and this run is other/,
    );
    assert.deepEqual(
      (await world.json('history -f json')).map(({ status }) => status),
      [77],
    );
  });

  test('is refused in such a stack even where Atmos runs it', async (t) => {
    const world = await createVpcWorld(t, { vpc: {} }, {}, { auth: { identities: IDENTITIES } });
    world.program('atmos', 'true');
    await world.fails(77, 'terraform plan vpc -s prod -i other');
    await world.ok('terraform plan vpc -s prod -i owner');
  });

  test('is never guessed from two defaults, or from a name that is not there', async (t) => {
    const cancelled = {
      auth: { identities: { usual: { default: false }, other: { default: true } } },
      metadata: { component: 'vpc' },
    };
    const components = {
      vpc: { auth: defaultIs('other') },
      cancelled,
      slip: { auth: defaultIs('othre'), metadata: { component: 'vpc' } },
    };
    const world = await createVpcWorld(
      t,
      components,
      { auth: defaultIs('usual') },
      { auth: { identities: IDENTITIES } },
    );
    assert.match(
      (await world.fails(64, 'terraform plan vpc -s dev')).stderr,
      /several defaults: usual \(stacks.*\), other \(stacks/,
    );
    assert.match(
      (await world.fails(78, 'terraform plan slip -s dev')).stderr,
      /dev\.yaml:\d+: there is no identity "othre"\n.*Did you mean "other"/,
    );
    assert.equal(await whoRuns(world, 'cancelled -s dev'), 'other');
  });

  test('that a manifest defines is checked at its line there', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev':
        'vars: { stage: dev }\nauth:\n  identities:\n    own:\n      kind: ambeint\ncomponents: { terraform: { vpc: {} } }',
    });
    world.module('vpc', MODULE);
    for (const line of ['validate', 'terraform plan vpc -s dev'])
      assert.match(
        (await world.fails(78, line)).stderr,
        /stacks\/deploy\/dev\.yaml:5: auth\.identities\.own\.kind: unknown kind/,
      );
  });

  test('reaches its cluster where only the manifests have the two', needs('kubectl'), async (t) => {
    const auth = {
      identities: { added: { ...role('Admin', DEV), default: true } },
      integrations: { eks: integration('aws/eks', 'added', { cluster: { name: 'main', region: 'eu-west-1' } }) },
    };
    const world = await createVpcWorld(t, { vpc: { auth } }, {}, { auth: standard() });
    world.write('~/hook-dev', 'kubectl get --raw /whoami > ~/caller');
    await world.ok('terraform deploy vpc -s dev');
    assert.match(JSON.parse(world.read('~/caller')).username, new RegExp(`${DEV}:assumed-role/Admin/`));
  });
});
