// Which of Terraform and OpenTofu runs, where both are installed.
import assert from 'node:assert/strict';
import { cpSync, rmSync, symlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, test } from 'node:test';
import { bound, createGuardWorld } from '../rig/guard.js';
import { needs, PROVIDER_MIRROR, pathOf } from '../rig/programs.js';
import { resourcesIn } from '../rig/terraform.js';

const BACKEND = 'terraform {\n  backend "local" { path = "state" }\n}\n';
const RESOURCE = 'resource "terraform_data" "kept" {}\n';
const LAYOUTS = {
  'main.tofu': { 'main.tofu': RESOURCE },
  'main.tofu.json': { 'main.tofu.json': '{ "resource": { "terraform_data": { "kept": {} } } }' },
  'child/main.tofu': { 'main.tf': 'module "child" { source = "./child" }', 'child/main.tofu': RESOURCE },
};

async function project(t, files) {
  const world = await createGuardWorld(t, { dev: bound({ folders: ['**'] }) });
  for (const [path, text] of Object.entries({ 'backend.tf': BACKEND, ...files })) world.write(path, text);
  world.chosen = async () => basename((await world.ok('terraform plan --dry-run')).stdout.split(' ')[0]);
  return world;
}

describe('with both programs installed', { concurrency: 2, ...needs('terraform', 'tofu') }, () => {
  for (const [file, files] of Object.entries(LAYOUTS)) {
    test(`what ${file} declares is not destroyed`, async (t) => {
      const world = await project(t, files);
      assert.equal((await world.sh('tofu init && tofu apply -auto-approve')).status, 0);
      await world.ok('terraform deploy');
      const said = new RegExp(`Terraform does not read ${file}`);
      await world.refuses('', 'terraform apply -auto-approve', said);
      assert.match((await world.works('', 'terraform plan')).stderr, said);
      world.write('tfauth.yaml', `${world.read('tfauth.yaml')}components: { terraform: { command: terraform } }\n`);
      assert.match((await world.fails(77, 'terraform deploy')).stderr, said);
      assert.deepEqual(resourcesIn(world.read('state')), ['kept']);
    });
  }

  test('a child module that serves both programs is no reason for either', async (t) => {
    const world = await project(t, { ...LAYOUTS['child/main.tofu'], 'child/main.tf': RESOURCE });
    assert.equal(await world.chosen(), 'terraform');
    await world.ok('terraform deploy');
  });

  for (const [way, install] of Object.entries({
    'a link to': (world) => symlinkSync(pathOf('tofu'), world.path('../bin/terraform')),
    'a script that starts': (world) => world.program('terraform', `exec '${pathOf('tofu')}' "$@"`),
  })) {
    test(`a terraform that is ${way} OpenTofu is not refused`, async (t) => {
      const world = await project(t, LAYOUTS['main.tofu']);
      install(world);
      await world.works('', 'terraform init && terraform apply -auto-approve');
      assert.deepEqual(resourcesIn(world.read('state')), ['kept']);
    });
  }

  test('the program that wrote the lock file, or else the data folder, goes on', needs(PROVIDER_MIRROR), async (t) => {
    const world = await project(t, { 'main.tf': 'provider "helm" {}' });
    for (const registry of ['registry.terraform.io', 'registry.opentofu.org']) {
      const provider = `${PROVIDER_MIRROR}/registry.terraform.io/hashicorp/helm`;
      cpSync(provider, world.path(`../mirror/${registry}/hashicorp/helm`), { recursive: true });
    }
    const initialize = async (program) =>
      assert.equal((await world.sh(`${program} init -plugin-dir ../mirror`)).status, 0);
    assert.equal(await world.chosen(), 'terraform');
    await initialize('tofu');
    assert.equal(await world.chosen(), 'tofu');
    rmSync(world.path('.terraform.lock.hcl'));
    assert.equal(await world.chosen(), 'tofu');
    await initialize('terraform');
    assert.equal(await world.chosen(), 'terraform');
  });
});

test('a folder of .tofu files says that it needs OpenTofu, where that is missing', needs('terraform'), async (t) => {
  const world = await project(t, LAYOUTS['main.tofu']);
  world.use('terraform');
  symlinkSync(process.execPath, world.path('../bin/node'));
  const { stderr } = await world.fails(127, 'terraform deploy', { env: { PATH: world.path('../bin') } });
  assert.match(stderr, /tofu: command not found\n.*no other program reads main.tofu/);
});
