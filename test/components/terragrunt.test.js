// tfauth's own commands over layers, in a repository that is Terragrunt's.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createLiveWorld } from '../rig/terragrunt.js';

describe('in a Terragrunt repository', { concurrency: 2, ...needs('terragrunt', 'tofu') }, () => {
  for (const [words, status, instead] of [
    ['terraform plan --all -i dev', 64, '-i dev -- terragrunt run --all -- plan'],
    ['terraform plan envs/dev/vpc', 64, '-- terragrunt run --working-dir envs/dev/vpc -- plan'],
    ['backend create -i dev', 78, '-i dev -- terragrunt backend bootstrap --all'],
    ['backend describe envs/dev/vpc', 78, '-- terragrunt render --working-dir envs/dev/vpc'],
    ['backend list -i dev', 0, '-i dev -- terragrunt render --all'],
  ]) {
    test(`${words} says what to run in its place`, async (t) => {
      const world = await createLiveWorld(t);
      const { stderr, stdout } = await world.fails(status, words);
      assert.ok(stderr.includes(`un: tfauth exec ${instead}\n`), stderr);
      assert.doesNotMatch(stdout + stderr, /no backend/);
    });
  }

  test('a call with -var gets words, since a line without it would do something else', async (t) => {
    const world = await createLiveWorld(t);
    const { stderr } = await world.fails(64, 'terraform apply --all -i dev -var note=hunter2');
    assert.match(stderr, /Run terragrunt run --all under tfauth exec.*a secret/s);
    assert.doesNotMatch(stderr, /hunter2|un: tfauth/);
  });

  test('that line keeps --chdir and --config', async (t) => {
    const world = await createLiveWorld(t);
    const config = world.path('tfauth.yaml');
    const words = `--chdir ${world.project} --config ${config} terraform plan envs/dev/vpc`;
    const [, line] = /Run: (.*)/.exec((await world.fails(64, words, { cwd: world.home })).stderr);
    assert.equal(line.split(' exec ')[0], words.replace(/(.*) terraform .*/, 'tfauth $1'));
  });

  test('that line works, and the copies that it leaves are no layers', async (t) => {
    const world = await createLiveWorld(t);
    const options = { cwd: 'envs/dev', env: { TG_DOWNLOAD_DIR: world.path('envs/dev/copies') } };
    const [, line] = /Run: (.*)/.exec((await world.fails(64, 'terraform deploy --all', options)).stderr);
    const { status, screen } = await world.sh(line, options);
    assert.deepEqual([status, world.states('dev')], [0, { 'envs/dev/vpc/s': 'dev/vpc' }], screen);
    await world.fails(64, 'terraform deploy --all', options);
  });

  test('a unit that looks like a layer is not run without its backend', async (t) => {
    const world = await createLiveWorld(t);
    world.unit('dev/1-net');
    world.write('envs/dev/1-net/main.tf', 'resource "terraform_data" "it" {}');
    assert.match((await world.fails(64, 'terraform deploy --all -i dev')).stderr, /terragrunt run --all/);
  });

  test('a layer beside the units is run, with a word about them', async (t) => {
    const world = await createLiveWorld(t);
    world.write('0-bootstrap/main.tf', '');
    const { stdout, stderr } = await world.ok('terraform plan --all -i dev --dry-run');
    assert.match(stdout, /in 0-bootstrap, as dev/);
    assert.match(stderr, /warning: only Terragrunt knows/);
  });
});
