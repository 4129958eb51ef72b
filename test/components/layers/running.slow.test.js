// Layers in their order and side by side, with real Terraform.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createGraphWorld, layerWith, meeting, reading, rowsIn } from '../../rig/graph.js';
import { bound } from '../../rig/guard.js';
import { resumeLines } from '../../rig/layers.js';
import { killGroup, until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';

const DEPLOY = 'terraform deploy --all';

describe('a graph of layers', { concurrency: 2, ...needs('terraform') }, () => {
  test('is deployed at the first try, leaves nothing stale, and is destroyed', async (t) => {
    const world = await createGraphWorld(t, { app: ['vpc'], vpc: [] });
    assert.deepEqual(rowsIn((await world.ok(DEPLOY)).stderr), ['dev vpc done 1 0 0', 'dev app done 1 0 0']);
    world.write('vpc/main.tf', layerWith().replace('terraform_data.it.id', '"new"'));
    assert.deepEqual(rowsIn((await world.ok(DEPLOY)).stderr), ['dev vpc done 0 0 0', 'dev app done 0 1 0']);
    await world.ok('terraform destroy --all -auto-approve --parallel 2');
    assert.deepEqual(world.log(), ['up dev vpc', 'up dev app', 'down dev app', 'down dev vpc']);
  });

  test('runs those that are ready side by side, no more than it may, with whole lines', async (t) => {
    const world = await createGraphWorld(t, { a: ['c'], b: [], c: [], d: [] });
    world.write('b/hook', `${meeting('b', 'c')}; test ! -e ~/d; ${meeting('b2', 'a')}`);
    world.write('c/hook', meeting('c', 'b2'));
    world.write('a/hook', 'touch ~/a');
    world.write('d/hook', 'touch ~/d');
    const { stdout, stderr } = await world.ok(`${DEPLOY} --parallel 2 -no-color`);
    assert.equal(world.log()[0], 'up dev c');
    assert.deepEqual(
      stdout
        .trimEnd()
        .split('\n')
        .filter((line) => !/^[a-d] \| (?!.* \| )/.test(line)),
      [],
    );
    assert.ok(!stderr.includes('\x1b'));
  });

  test('starts nothing new after a failure, and goes on with just what is left', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: [], c: [], d: ['a'] });
    world.write('a/hook', `${meeting('a', 'b')}; false`);
    world.write('b/hook', meeting('b', 'failed'));
    const run = world.start(`${DEPLOY} --parallel 2`);
    await until(() => world.exists('~/a') && !world.exists('a/terraform.tfstate.d/dev/.terraform.tfstate.lock.info'));
    await run.sees(/^a \| .*Error/m);
    await until(async () => (await world.json('history -f json')).some(({ status }) => status === 1));
    world.write('~/failed', '');
    const { status, stderr } = await run.done;
    assert.deepEqual(
      [status, rowsIn(stderr)],
      [1, ['dev a failed (1)', 'dev b done 1 0 0', 'dev c not run', 'dev d not run']],
    );
    assert.deepEqual(resumeLines(stderr), ['tfauth terraform deploy -i dev --all --from a --skip b --parallel 2']);
    rmSync(world.path('a/hook'));
    const resumed = await world.sh(resumeLines(stderr)[0]);
    assert.deepEqual(rowsIn(resumed.stderr), ['dev a done 1 0 1', 'dev c done 1 0 0', 'dev d done 1 0 0']);
  });

  test('is planned to its end though one plan fails', async (t) => {
    const world = await createGraphWorld(t, {
      '1-a': [],
      '2-b': layerWith('output "x" { value = var.absent }'),
      '3-c': [],
    });
    const { stderr } = await world.fails(1, 'terraform plan --all -detailed-exitcode --report out/drift.json');
    const rows = JSON.parse(world.read('out/drift.json'));
    assert.deepEqual(
      rows.map(({ seconds, ...row }) => ({ ...row, seconds: typeof seconds })),
      [
        { identity: 'dev', layer: '1-a', result: 'changes', add: 1, change: 0, destroy: 0, seconds: 'number' },
        { identity: 'dev', layer: '2-b', result: 'failed', add: null, change: null, destroy: null, seconds: 'number' },
        { identity: 'dev', layer: '3-c', result: 'changes', add: 1, change: 0, destroy: 0, seconds: 'number' },
      ],
    );
    assert.deepEqual(await world.order(resumeLines(stderr)[0].replace('tfauth ', '')), ['2-b']);
  });

  test('under --each, waits for the identity whose state it reads, and goes on in that order', async (t) => {
    const identities = {
      dev: bound({ workspace: 'dev', folders: ['app'] }),
      hub: bound({ workspace: 'hub', folders: ['net'] }),
    };
    const app = layerWith(reading('net').replace('terraform.workspace', '"hub"'));
    const world = await createGraphWorld(t, { app, net: [] }, { identities });
    world.write('net/hook', 'false');
    const { stderr } = await world.fails(1, `${DEPLOY} --each * --parallel 2`);
    assert.deepEqual(rowsIn(stderr), ['dev app not run', 'hub net failed (1)']);
    assert.equal((await world.sh(['rm net/hook', ...resumeLines(stderr)].join('\n'))).status, 0);
    assert.deepEqual(
      world.log().filter((line) => line.startsWith('up')),
      ['up hub net', 'up dev app'],
    );
  });

  for (const [how, send] of [
    ['to the group', (pid) => killGroup(pid, 'SIGINT')],
    ['to tfauth alone', (pid) => process.kill(pid, 'SIGTERM')],
  ]) {
    test(`interrupts each Terraform once at a signal ${how}, and each saves its state`, async (t) => {
      const world = await createGraphWorld(t, { a: [], b: [], c: ['a'] });
      for (const name of ['a', 'b']) world.write(`${name}/hook`, `touch ~/${name}; sleep 600`);
      const run = world.start(`${DEPLOY} --parallel 3 -no-color`);
      await until(() => world.exists('~/a') && world.exists('~/b'));
      send(run.child.pid);
      const { screen, stderr } = await run.done;
      assert.deepEqual(screen.match(/^. \| (?:Interrupt received|Two interrupts)/gm).sort(), [
        'a | Interrupt received',
        'b | Interrupt received',
      ]);
      for (const name of ['a', 'b'])
        assert.equal(JSON.parse(world.read(`${name}/terraform.tfstate.d/dev/terraform.tfstate`)).resources.length, 1);
      assert.deepEqual(rowsIn(stderr), ['dev a interrupted', 'dev b interrupted', 'dev c not run']);
    });
  }

  test('one by one, still lets Terraform ask for approval', needs('script'), async (t) => {
    const world = await createGraphWorld(t, { a: [] });
    const run = world.terminal(['terraform', 'apply', '--all'], { env: { TF_INPUT: undefined } });
    await run.answer(/Enter a value: $/, 'yes');
    assert.deepEqual(rowsIn((await run.done).screen), ['dev a done 1 0 0']);
  });

  test('asks once for a protected identity, before any layer starts', needs('script'), async (t) => {
    const identities = { prod: bound({ workspace: 'prod' }, { protected: true, default: true }) };
    const world = await createGraphWorld(t, { a: [], b: [] }, { identities });
    const run = world.terminal(`tfauth ${DEPLOY} --parallel 2`);
    await run.sees(/type its name/);
    assert.ok(!world.exists('a/.terraform'));
    await run.answer(/type its name/, 'prod');
    assert.deepEqual([(await run.done).status, world.log().sort()], [0, ['up prod a', 'up prod b']]);
  });

  test('refuses what it can tell will not work', async (t) => {
    const world = await createGraphWorld(t, { a: [] });
    assert.match((await world.fails(64, 'terraform apply --all --parallel 2')).stderr, /-auto-approve/);
    assert.match((await world.fails(64, 'terraform plan a --parallel 2')).stderr, /needs --each or --all/);
    assert.match((await world.fails(64, `${DEPLOY} --report out.txt`)).stderr, /.json or .md/);
    assert.match((await world.fails(74, `${DEPLOY} --report a/main.tf/out.md`)).stderr, /is not a folder/);
    assert.ok(!world.exists('a/.terraform'));
  });
});
