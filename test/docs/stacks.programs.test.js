// The pages on stacks, and on what is done with them.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { helmfileFiles, keepReleasesInMemory } from '../rig/helmfile.js';
import { assertPrints, blocksOf, read, writeNamed } from '../rig/manual.js';
import { needs } from '../rig/programs.js';
import { addRepository, serveRepositories } from '../rig/sources.js';
import { createStackWorld, createVpcWorld } from '../rig/stacks.js';
import { createWorld } from '../rig/world.js';

describe('the manual on stacks', { concurrency: 2 }, () => {
  test('runs as written', needs('terraform', 'git'), async (t) => {
    const page = read('docs/stacks.md');
    const world = await createWorld(t, null);
    const [identities] = blocksOf(read('docs/terraform-guard.md'), 'yaml');
    const variables = ['tenant', 'stage', 'cidr'].map((name) => `variable "${name}" {}\n`).join('');
    writeNamed(world, [identities, ...blocksOf(page, 'yaml')]);
    world.write('components/terraform/vpc/main.tf', `${variables}resource "terraform_data" "it" { input = var.cidr }`);
    await assertPrints(world, blocksOf(page, 'console')[0].code, 0);
    const { status, screen } = await world.sh(`git init -qb main; git add atmos.yaml stacks components/*/*/main.tf
      git -c user.name=t -c user.email=t@example.com commit -qm one; sed -i s/10.0/10.1/ stacks/orgs/acme/_defaults.yaml
      ${blocksOf(page, 'sh')[0].code}`);
    assert.deepEqual([status, world.exists('plans/stacks/plat-dev/vpc.tfplan')], [0, true], screen);
  });

  test('reads the outputs that it says', needs('terraform'), async (t) => {
    const vars = blocksOf(read('docs/stacks.md'), 'text')[0].code.replace(/^(?=.)/gm, '        ');
    const manifest = (name, more) => `name: ${name}\ncomponents:\n  terraform:\n    vpc: {}\n${more}`;
    const world = await createStackWorld(t, {
      'deploy/a': manifest('dev', `    app:\n      vars:\n${vars}`),
      'deploy/b': manifest('plat-network', ''),
    });
    world.module('vpc', 'output "id" { value = "vpc-1" }');
    await world.ok('terraform deploy vpc -s dev');
    await world.ok('terraform generate varfile app -s dev -f vars.json');
    assert.deepEqual(JSON.parse(world.read('vars.json')), { vpc_id: 'vpc-1', subnet: 'not-yet' });
  });

  test('gives the example manifest the values that it says', async (t) => {
    const [{ code }] = blocksOf(read('docs/manifests.md'), 'text');
    const world = await createStackWorld(t, {
      'deploy/dev': `vars: { stage: dev }\nterraform: { backend_type: s3 }\n${code}`,
    });
    const { component, vars, workspace, backend } = await world.described('vpc/blue');
    assert.deepEqual(
      [component, vars.size, vars.name, workspace, backend.workspace_key_prefix],
      ['vpc', 'large', 'dev-net', 'dev-vpc-blue', 'vpc'],
    );
  });

  test('deploys with Helmfile as written', needs('helmfile', 'helm'), async (t) => {
    const page = read('docs/helmfile.md');
    const world = await createWorld(t, null);
    writeNamed(world, [blocksOf(read('docs/terraform-guard.md'), 'yaml')[0], ...blocksOf(page, 'yaml')]);
    for (const [path, text] of Object.entries(helmfileFiles()))
      world.write(`components/helmfile/ingress/${path}`, text);
    keepReleasesInMemory(world);
    await assertPrints(world, blocksOf(page, 'console')[0].code, 0);
  });

  test('fetches sources as written', needs('terraform', 'git'), async (t) => {
    const page = read('docs/sources.md');
    const world = await createStackWorld(t);
    await addRepository(world);
    serveRepositories(world);
    writeNamed(world, blocksOf(page, 'yaml'));
    await assertPrints(world, blocksOf(page, 'console')[0].code, 0);
  });

  test('has a command that reads a component', async (t) => {
    const { code } = blocksOf(read('docs/workflows.md'), 'text').find((block) =>
      block.code.includes('component_config'),
    );
    const world = await createVpcWorld(t, { vpc: { backend_type: 's3', backend: { s3: { bucket: 'acme' } } } });
    world.write('atmos.yaml', world.read('atmos.yaml') + code);
    assert.equal((await world.ok('where vpc -s dev')).stdout, 'dev in acme\n');
  });
});
