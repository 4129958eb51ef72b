import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createVpcWorld, MODULE } from '../rig/stacks.js';

const inFolder = (component, more) => ({ metadata: { component, ...more } });

async function pathWorld(t, more = {}) {
  const components = { base: inFolder('vpc', { type: 'abstract' }), network: inFolder('vpc'), db: {}, ...more };
  const world = await createVpcWorld(t, components);
  world.module('db', MODULE);
  world.found = async (path, cwd) => (await world.described(path, 'dev', { cwd })).atmos_component;
  return world;
}

describe('a path for a component', { concurrency: 3 }, () => {
  for (const [path, cwd] of [
    ['.', 'components/terraform/vpc'],
    ['./vpc', 'components/terraform'],
    ['vpc/', 'components/terraform'],
    ['../vpc', 'components/terraform/db'],
    ['components/terraform/vpc', '.'],
    ['components/terraform/vpc', 'stacks'],
  ]) {
    test(`${path} in ${cwd} is the component that uses the folder`, async (t) => {
      assert.equal(await (await pathWorld(t)).found(path, cwd), 'network');
    });
  }

  test('may be absolute, and lead through a link', async (t) => {
    const world = await pathWorld(t);
    fs.symlinkSync(world.path('components/terraform/vpc'), world.path('~/short'));
    assert.equal(await world.found(world.path('~/short')), 'network');
  });

  test('gives way to a component that has that name', async (t) => {
    const world = await pathWorld(t, { 'terraform/vpc': inFolder('db') });
    assert.equal(await world.found('terraform/vpc', 'components'), 'terraform/vpc');
  });

  test('names the components that share the folder, and runs none', async (t) => {
    const world = await pathWorld(t, { spare: inFolder('vpc') });
    const { stderr } = await world.fails(64, 'terraform destroy . -s dev', { cwd: 'components/terraform/vpc' });
    assert.match(stderr, /several components of the stack dev .*: network, spare\n/);
  });

  test('is no guess where a component that cannot be read may use the folder too', async (t) => {
    const world = await pathWorld(t, { spare: { ...inFolder('vpc'), vars: 'broken' } });
    const { stderr } = await world.fails(78, 'terraform destroy components/terraform/vpc -s dev');
    assert.match(stderr, /vars must be a map/);
  });

  for (const path of ['.', './vpc', 'components/terraform']) {
    test(`${path} is refused where no component uses it`, async (t) => {
      const { stderr } = await (await pathWorld(t)).fails(64, `terraform destroy ${path} -s dev`);
      assert.match(stderr, /no terraform component of the stack dev uses the folder/);
    });
  }

  test('runs in the workspace that the name gives', needs('terraform'), async (t) => {
    const world = await pathWorld(t);
    await world.ok('terraform deploy . -s dev', { cwd: 'components/terraform/vpc' });
    assert.deepEqual(world.log(), ['false dev-network vpc -']);
  });
});
