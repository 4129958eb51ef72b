// What becomes of a state that Terraform could not save, and has left in errored.tfstate.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createLayerWorld, LAYERS, resumeLines } from '../../rig/layers.js';
import { needs } from '../../rig/programs.js';
import { byVariables, createStateWorld, s3With } from '../../rig/states.js';
import { createLiveWorld } from '../../rig/terragrunt.js';
import { paste, pushLines, refuseStates } from '../../rig/unsaved.js';
import { filesUnder } from '../../rig/world.js';

const FILE = 'app/errored.tfstate';
const APP = { app: s3With({ bucket: 'state', key: 'app', use_lockfile: 'true' }) };
const IN_WORKSPACES = byVariables((workspace) => ({ workspace }));
const shell = (command, more) => ({ type: 'shell', command, ...more });

/** Gives the stderr of a command whose state the backend refuses. The backend works again afterwards. */
async function failToSave(world, words, options) {
  const mend = refuseStates(world);
  const { stderr } = await world.fails(1, words, options);
  mend();
  return stderr;
}

async function pushAsTold(world, stderr) {
  const lines = pushLines(stderr);
  assert.equal(lines.length, 1, stderr);
  await paste(world, lines[0], { cwd: world.home });
  rmSync(/Then delete (.*)\.$/m.exec(stderr)[1]);
}

describe('a state that Terraform could not save', { concurrency: 2, ...needs('terraform') }, () => {
  test('--all says to push it before it says how to go on, and both lines create nothing twice', async (t) => {
    const world = await createLayerWorld(t);
    const mend = refuseStates(world, '10-app/state');
    const { stderr } = await world.fails(1, 'terraform deploy --all -i dev');
    mend();
    assert.match(stderr, /30-dns +not run.*^ {4}tfauth .* state push .*To go on, run/ms);
    await pushAsTold(world, stderr);
    await paste(world, resumeLines(stderr)[0]);
    assert.deepEqual(
      world.log(),
      LAYERS.map((layer) => `up dev ${layer}`),
    );
  });

  for (const [way, words, env] of [
    ['a single call', 'terraform deploy app -i dev'],
    ['a call with -chdir', 'exec -i dev -- terraform -chdir=app apply -auto-approve'],
    ['a script', ['exec', '-i', 'dev', '--', 'sh', '-c', 'cd app; terraform apply -auto-approve; echo >&2 end; false']],
    ['--each, in a data folder of its own', 'terraform deploy app --each dev'],
    ['a workspace that a variable chose', 'terraform deploy app -i dev', { TF_WORKSPACE: 'dev-eu' }],
  ]) {
    test(`the last lines of ${way} push it to where it belongs`, async (t) => {
      const world = await createStateWorld(t, { dev: { workspace: 'dev', allowed_workspaces: ['dev-*'] } }, APP);
      if (words.includes('exec')) await world.ok('terraform init app -i dev');
      const stderr = await failToSave(world, words, { env });
      assert.match(stderr, /Then delete .*errored\.tfstate\.\n(?:\nTo go on, run:\n.*\n)?$/);
      await pushAsTold(world, stderr);
      await world.ok(`terraform deploy app ${words.includes('--each') ? '--each' : '-i'} dev`, { env });
      assert.deepEqual(world.log(), ['app none']);
    });
  }

  test('a lock that is still held is released by the same line with force-unlock', async (t) => {
    const world = await createStateWorld(t, IN_WORKSPACES, APP);
    await world.ok('terraform init app -i dev');
    let isDown = false;
    const mend = world.cloud.fail(/./, ({ host, body }) => {
      isDown ||= String(body).includes('"terraform_data"');
      return isDown && host.includes('s3') ? { status: 403 } : undefined;
    });
    const { stderr } = await world.fails(1, 'terraform deploy app -i dev');
    mend();
    const [line] = pushLines(stderr);
    const [, id] = /ID: +([\da-f-]{36})/.exec((await world.sh(line)).stderr);
    await paste(world, line.replace('state push errored.tfstate', `force-unlock -force ${id}`));
    await paste(world, line);
  });

  test('the next identity in that folder is refused, and is told only how the first pushes', async (t) => {
    const world = await createStateWorld(t, IN_WORKSPACES, APP);
    const stderr = await failToSave(world, 'terraform deploy app --each *');
    assert.match(stderr, /^dev +failed \(1\).*\nprod +failed \(77\)/m);
    assert.deepEqual(world.log(), ['app dev']);
    assert.match(pushLines(stderr).join('\n'), /^.* exec -i dev -- .*$/);
  });

  for (const words of [
    'terraform deploy app --each * --parallel 2',
    'exec --each * --parallel 2 -- terraform -chdir=app apply -auto-approve',
  ]) {
    test(`${words} does not overwrite one identity's file with another's`, async (t) => {
      const world = await createStateWorld(t, IN_WORKSPACES, APP);
      await world.ok('terraform init app --each *');
      await failToSave(world, words);
      assert.equal(world.log().length, 1);
    });
  }

  test('nobody is named where two scripts failed in the folder at once', async (t) => {
    const world = await createStateWorld(t, IN_WORKSPACES, APP);
    const waitFor = (file) => `until test -e ${file}; do sleep 0.1; done`;
    const command = `if test \${var.stage} = dev; then ${waitFor('begun')}; else touch begun; ${waitFor('errored.tfstate')}; false; fi`;
    const resource = `resource "terraform_data" "it" {\n provisioner "local-exec" { command = "${command}" }\n}`;
    world.write('app/wait.tf', resource);
    await world.ok('terraform init app --each *');
    refuseStates(world, '/dev/app');
    const { stderr } = await world.fails(
      1,
      'exec --each * --parallel 2 -- env terraform -chdir=app apply -auto-approve',
    );
    assert.match(stderr, /does not know whose/);
    assert.deepEqual(pushLines(stderr), []);
  });

  test('a shell is told at once, and its line has the data folder that was set inside', async (t) => {
    const world = await createStateWorld(t, { dev: { backend_config: { key: 'dev' } } }, APP);
    const input =
      'cd app; export TF_DATA_DIR=mine; terraform init; terraform apply -auto-approve; echo >&2 next; false';
    const stderr = await failToSave(world, 'shell -i dev', { input });
    assert.match(stderr, /Push it first.*^next$/ms);
    await pushAsTold(world, stderr);
  });

  test('it cannot be pushed over another state, which may be changed in other ways', async (t) => {
    const world = await createStateWorld(t, IN_WORKSPACES, APP);
    await failToSave(world, 'terraform deploy app -i dev');
    const options = { cwd: 'app' };
    const { stderr } = await world.fails(77, 'terraform state push errored.tfstate -i prod', options);
    assert.match(stderr, /state of dev/);
    await world.fails(77, 'terraform untaint -allow-missing terraform_data.none -i dev', options);
    await world.ok('terraform untaint -allow-missing terraform_data.none -i prod', options);
  });

  for (const [kind, step] of [
    ['a command', { command: 'terraform deploy app', identity: 'dev' }],
    ['a script', shell('cd app; terraform init; terraform apply -auto-approve', { identity: 'dev' })],
  ]) {
    test(`a step that is ${kind} is not retried, and says to push first`, async (t) => {
      const world = await createStateWorld(t, IN_WORKSPACES, APP);
      const steps = [{ ...step, retry: { delay: '1ms' } }, shell('echo >&2 cleanup', { when: 'always' })];
      world.write('workflows/main.yaml', { workflows: { up: { steps } } });
      const stderr = await failToSave(world, 'workflow up');
      assert.doesNotMatch(stderr, /attempt 2/);
      assert.match(stderr, /^cleanup$.*^ {4}tfauth .* state push .*To go on, run/ms);
    });
  }

  test('a step that has no shims is not retried either', async (t) => {
    const world = await createStateWorld(t, {}, APP);
    const more = { identity: 'base', working_directory: 'app', retry: { delay: '1ms' } };
    const steps = [shell('echo once; echo {} >errored.tfstate; false', more)];
    world.write('workflows/main.yaml', { workflows: { up: { steps } } });
    const { stdout, stderr } = await world.fails(1, 'workflow up');
    assert.equal(stdout, 'once\n');
    assert.match(stderr, /does not know whose.*To go on/s);
  });

  test('under Terragrunt it lies in the cache, and is pushed from there', needs('terragrunt', 'tofu'), async (t) => {
    const world = await createLiveWorld(t);
    const apply = 'exec -i dev -- terragrunt apply -auto-approve --working-dir envs/dev/vpc';
    await failToSave(world, apply);
    assert.match(
      filesUnder(world.project).find((path) => path.endsWith('errored.tfstate')),
      /terragrunt-cache/,
    );
    const { status, stderr } = await world.run(apply);
    assert.notEqual(status, 0);
    assert.match(stderr, /refused: .*errored\.tfstate/);
    await pushAsTold(world, stderr);
    assert.deepEqual(world.states('dev'), { 'envs/dev/vpc/s': 'dev/vpc' });
  });
});

describe('an errored.tfstate that tfauth did not see written', { concurrency: 2, ...needs('terraform') }, () => {
  async function createWorldWithFile(t) {
    const world = await createStateWorld(t, IN_WORKSPACES, { '0-first': '', ...APP });
    world.write(FILE, '{}');
    return world;
  }

  for (const words of [
    'terraform deploy --all -i dev',
    'terraform deploy --all -i false',
    'terraform deploy --all --each *',
    'exec --each dev -- terraform -chdir=app destroy',
    'exec -i dev -- terraform -chdir=app state rm a.b',
    'exec -i dev -- terraform -chdir=app import a.b c',
    'exec -i dev -- terraform -chdir=app init -migrate-state',
    'exec -i dev -- env terraform -chdir=app apply',
    'backend delete app --force -i dev',
    'workflow up -i dev',
  ]) {
    test(`${words} is refused before anything starts, and names nobody to push as`, async (t) => {
      const world = await createWorldWithFile(t);
      const steps = [{ command: 'terraform deploy 0-first' }, { command: 'terraform deploy app' }];
      world.write('workflows/main.yaml', { workflows: { up: { steps } } });
      const { stderr } = await world.fails(77, words);
      assert.match(stderr, /errored\.tfstate.*does not know whose/s);
      assert.deepEqual([pushLines(stderr), world.log()], [[], []]);
    });
  }

  test('init, plan, reads and workspaces are not refused', async (t) => {
    const world = await createWorldWithFile(t);
    for (const command of ['init', 'plan', 'output', 'workspace select -or-create dev'])
      await world.ok(`terraform ${command} -i dev`, { cwd: 'app' });
  });

  test('a workflow whose script deals with it first is not refused', async (t) => {
    const world = await createWorldWithFile(t);
    const steps = [shell(`rm ${FILE}`), { command: 'terraform deploy app -i dev' }];
    world.write('workflows/main.yaml', { workflows: { up: { steps } } });
    await world.ok('workflow up');
  });
});
