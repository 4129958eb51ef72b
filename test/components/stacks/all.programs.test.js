// `--all` over stacks.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { rowsIn } from '../../rig/graph.js';
import { resumeLines } from '../../rig/layers.js';
import { needs } from '../../rig/programs.js';
import { createOrganisationWorld, createStackWorld, MODULE, stackWith } from '../../rig/stacks.js';
import { paste } from '../../rig/unsaved.js';

const like = (more = {}) => ({ ...more, metadata: { component: 'vpc', ...more.metadata } });
const after = (...components) => like({ dependencies: { components } });

async function worldWith(t, dev, prod = { vpc: {} }, config = {}) {
  const files = { 'deploy/dev': stackWith(dev), 'deploy/prod': stackWith(prod, {}, 'prod') };
  const world = await createStackWorld(t, files, config);
  world.module('vpc', MODULE);
  return world;
}

describe('--all over stacks', { concurrency: 2, ...needs('terraform', 'git') }, () => {
  test('applies each component as its identity, after those whose outputs it reads', async (t) => {
    const world = await createOrganisationWorld(t);
    const { stderr } = await world.ok('terraform deploy --all --parallel 4');
    assert.deepEqual(world.log().sort(), [
      'dev plat-dev-data db dev-id',
      'dev plat-dev-network vpc catalog',
      'prod plat-prod-data db prod-id',
      'prod plat-prod-network vpc catalog',
    ]);
    assert.deepEqual(rowsIn(stderr), [
      'dev plat-dev-network/vpc done 1 0 0',
      'dev plat-dev-data/db done 1 0 0',
      'prod plat-prod-network/vpc done 1 0 0',
      'prod plat-prod-data/db done 1 0 0',
    ]);
    assert.equal(world.cloud.count('SignIn'), 1);
  });

  test('follows both ways to write a dependency, through what is switched off, and destroys backwards', async (t) => {
    const older = like({ settings: { depends_on: { 1: { component: 'vpc', stage: 'prod' } } } });
    const world = await worldWith(
      t,
      { a: after({ name: 'b' }), b: older, off: like({ metadata: { enabled: false } }) },
      { vpc: after({ component: 'z' }), z: like() },
    );
    const order = ['prod/z', 'prod/vpc', 'dev/b', 'dev/a'];
    assert.deepEqual(await world.order('terraform plan --all'), order);
    assert.deepEqual(await world.order('terraform destroy --all'), order.toReversed());
    assert.deepEqual(await world.order('terraform plan --all -s dev'), ['dev/b', 'dev/a']);
    assert.deepEqual(await world.order('terraform plan --all --skip z --skip dev/a'), ['prod/vpc', 'dev/b']);
    assert.deepEqual(
      (await world.json('list layers -f json')).map(({ layer }) => layer),
      order,
    );
  });

  test('stops at a circle or a broken manifest only where it reaches them', async (t) => {
    const world = await worldWith(t, { a: after({ name: 'b' }), b: after({ name: 'a' }) });
    world.write('stacks/deploy/qa.yaml', { import: ['gone'], vars: { stage: 'qa' } });
    assert.match((await world.fails(78, 'terraform plan --all -s dev')).stderr, /circle: dev\/a -> dev\/b -> dev\/a/);
    assert.deepEqual(await world.order('terraform plan --all -s prod'), ['prod/vpc']);
    rmSync(world.path('stacks/deploy/dev.yaml'));
    assert.match((await world.fails(78, 'terraform plan --all')).stderr, /qa\.yaml:\d: the import gone/);
    assert.deepEqual(await world.order('terraform plan --all --skip qa'), ['prod/vpc']);
  });

  test('with -i leaves out the stacks that others own', async (t) => {
    const identities = { dev: { kind: 'ambient' }, prod: { kind: 'ambient', terraform: { stacks: 'prod' } } };
    const world = await worldWith(t, { vpc: {} }, { vpc: {} }, { auth: { identities } });
    assert.deepEqual(await world.order('terraform deploy --all -i dev'), ['dev/vpc']);
  });

  test('a plan goes on after an output that is not there yet', async (t) => {
    const world = await worldWith(t, { app: like({ vars: { note: '!terraform.output vpc id' } }), vpc: {} });
    const { stderr } = await world.fails(78, 'terraform plan --all');
    assert.deepEqual(
      rowsIn(stderr).map((row) => row.split(' ').slice(2, 4).join(' ')),
      ['dev/vpc done', 'dev/app failed', 'prod/vpc done'],
    );
  });

  test('a change stops at a failure, and its line goes on from there', async (t) => {
    const world = await worldWith(t, { vpc: {} }, { vpc: {}, z: like() });
    world.write('~/hook-prod', 'false');
    const { stderr } = await world.fails(1, 'terraform deploy --all');
    world.write('~/hook-prod', 'true');
    await paste(world, resumeLines(stderr)[0]);
    assert.deepEqual(world.log(), ['false dev vpc -', 'false prod vpc -', 'false prod-z vpc -']);
  });

  test('--plans keeps a plan for each stack of one folder, and applies just those', async (t) => {
    const world = await worldWith(t, { vpc: { vars: { note: 'planned' } } });
    assert.match(
      (await world.fails(77, 'terraform plan --all -out one.plan')).stderr,
      /one plan would overwrite the other/,
    );
    await world.ok('terraform plan --all --plans plans --parallel 2');
    world.write('stacks/deploy/dev.yaml', stackWith({ vpc: { vars: { note: 'later' } } }));
    await world.ok('terraform apply --all --plans plans -s dev');
    assert.deepEqual(world.log(), ['false dev vpc planned']);
  });

  test('--changed keeps what a change reaches, and no more', async (t) => {
    const world = await createOrganisationWorld(t);
    const edit = (path, from, to) => world.write(path, world.read(path).replace(from, to));
    world.write(
      'stacks/orgs/acme/plat/_defaults.yaml',
      world.read('stacks/orgs/acme/plat/_defaults.yaml').replace('import:', 'import:\n  - mixins/*'),
    );
    world.write('stacks/mixins/empty.yaml', '{}');
    world.write('stacks/mixins/db.yaml', { terraform: { vars: { zones: 1 } } });
    await world.git('git init -qb main; git add .; git commit -qm one');
    const [dev, prod] = ['dev', 'prod'].map((stage) => [`plat-${stage}-network/vpc`, `plat-${stage}-data/db`]);
    for (const [change, expected] of [
      [() => edit('stacks/catalog/vpc.yaml', /^/, '# a comment\n'), []],
      [() => world.write('components/terraform/vpc/backend.tf.json', '{}'), []],
      [() => edit('stacks/orgs/acme/plat/prod/data.yaml', 'vars:', 'vars:\n        size: 2'), [prod[1]]],
      [() => edit('stacks/orgs/acme/plat/dev/_defaults.yaml', 'acme-dev', 'other'), dev],
      [() => edit('stacks/catalog/vpc.yaml', 'catalog', 'edited'), [...dev, ...prod]],
      [() => rmSync(world.path('stacks/mixins/db.yaml')), [...dev, ...prod]],
      [() => world.module('db', `${MODULE}# edited`), [dev[1], prod[1]]],
    ]) {
      change();
      assert.deepEqual(await world.order('terraform plan --all --changed=main --parallel 4'), expected, String(change));
      await world.git('git reset -q --hard; git clean -qfd');
    }
  });
});
