import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createLayerWorld, resumeLines } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
import { createStackWorld, stackWith } from '../rig/stacks.js';
import { standard } from '../rig/world.js';

const showing = (world) => `resource "terraform_data" "region" {
  provisioner "local-exec" { command = "echo $AWS_REGION >> ${world.path('regions')}" }
}`;

describe('terraform --region', { concurrency: 2, ...needs('terraform') }, () => {
  test('holds in every layer, and in the line to go on with', async (t) => {
    const world = await createLayerWorld(t);
    for (const layer of ['2-net', '30-dns']) world.write(`${layer}/region.tf`, showing(world));
    world.write('10-app/broken', '');
    const { stderr } = await world.fails(1, 'terraform deploy --all -i dev --region eu-west-2');
    await world.sh(`rm 10-app/broken; ${resumeLines(stderr)[0]}`);
    assert.equal(world.read('regions'), 'eu-west-2\neu-west-2\n');
  });

  test('has to be the same where saved plans are applied', async (t) => {
    const world = await createLayerWorld(t);
    world.write('2-net/region.tf', showing(world));
    const line = (word) => `terraform ${word} 2-net -i dev --plans plans`;
    await world.ok(`${line('plan')} --region eu-west-2`);
    for (const flag of ['', ' --region eu-west-1'])
      assert.match((await world.fails(77, line('apply') + flag)).stderr, /was made with --region eu-west-2/);
    await world.ok(`${line('apply')} --region=eu-west-2`);
    assert.equal(world.read('regions'), 'eu-west-2\n');
  });

  test('holds for the component of a stack', async (t) => {
    const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: {} }) }, { auth: standard() });
    world.module('vpc', `variable "stage" {}\n${showing(world)}`);
    await world.ok('terraform deploy vpc -s dev -i base --region eu-west-2');
    assert.equal(world.read('regions'), 'eu-west-2\n');
  });

  test('is refused where no identity could carry it', async (t) => {
    const world = await createLayerWorld(t);
    const { stderr } = await world.fails(64, 'terraform plan 2-net --identity=false --region eu-west-2');
    assert.match(stderr, /--region needs an identity/);
  });
});
