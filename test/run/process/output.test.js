import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { isRunning, until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';
import { createWorld, standard } from '../../rig/world.js';

const ambient = (t) => createWorld(t, { identities: { a: { kind: 'ambient' }, b: { kind: 'ambient' } } });
const linuxOnly = { skip: process.platform !== 'linux' && 'needs /dev/full' };

describe('the output of --each', { concurrency: 3 }, () => {
  test('keeps bytes that are no UTF-8', async (t) => {
    const world = await ambient(t);
    await world.sh(String.raw`tfauth exec --each a -- printf 'caf\351\r\n\000\377' > out`);
    assert.equal(readFileSync(world.path('out'), 'latin1'), 'a | caf\xe9\r\na | \0\xff\n');
  });

  for (const parallel of [1, 2]) {
    test(`keeps a line of 3 MB whole, with --parallel ${parallel}`, async (t) => {
      const world = await ambient(t);
      const script = String.raw`head -c 3000000 /dev/zero | tr '\0' $TFAUTH_IDENTITY; echo; echo end`;
      const { stdout } = await world.ok(['exec', '--each', '*', '--parallel', `${parallel}`, '--', 'sh', '-c', script]);
      const lines = stdout.split('\n').map((line) => line.replace(/(.)\1{9,}/g, (all, one) => `${all.length} ${one}`));
      assert.deepEqual(lines.sort(), ['', 'a | 3000000 a', 'a | end', 'b | 3000000 b', 'b | end']);
    });
  }

  for (const [name, background] of Object.entries({
    quiet: 'sleep 600',
    chatty: 'while echo more; do sleep 0.05; done',
    flooding: 'yes',
  })) {
    test(`is not waited for when a ${name} process stays behind`, async (t) => {
      const world = await ambient(t);
      const script = `printf 'first\\n'; (${background}) & echo $! > pid`;
      const run = world.start(['exec', '--each', 'a', '--', 'sh', '-c', script]);
      const { status, stdout } = await run.done;
      if (isRunning(Number(world.read('pid')))) process.kill(-run.child.pid, 'SIGKILL');
      assert.deepEqual([status, stdout.slice(0, 10)], [0, 'a | first\n']);
    });
  }

  test('ends a command whose reader has gone', async (t) => {
    const world = await ambient(t);
    const { status, stdout } = await world.sh("tfauth exec --each '*' -- yes | head -1");
    assert.deepEqual([status, stdout], [0, 'a | y\n']);
  });

  test('all reaches a reader that starts long after the command has ended', async (t) => {
    const world = await ambient(t);
    const reader = 'until [ -e ended ]; do sleep 0.1; done; sleep 2; wc -l';
    const { stdout } = await world.sh(`tfauth exec --each a -- sh -c 'seq 20000; touch ended' | (${reader})`);
    assert.equal(Number(stdout), 20000);
  });

  test('does not keep credentials from being served, or a signal from being heard, while its reader stalls', async (t) => {
    const world = await createWorld(t, standard());
    const asks = 'sleep 1; tfauth credential-process -i base > keys; touch served';
    const line = `echo $$ > pid; exec tfauth exec --each base -- sh -c '(${asks}) & exec yes'`;
    world.write('start.sh', line);
    world.launch(['sh', '-c', 'sh start.sh | sleep 600']);
    await until(() => world.exists('served'));
    assert.match(world.read('keys'), /AccessKeyId/);
    process.kill(Number(world.read('pid')), 'SIGTERM');
    await until(() => !isRunning(Number(world.read('pid'))));
  });

  test('that cannot be written fails each command, and stops none', linuxOnly, async (t) => {
    const world = await ambient(t);
    const script = 'echo one; sleep 0.2; echo two; touch $TFAUTH_IDENTITY';
    const { status, stderr } = await world.sh(`tfauth exec --each '*' -- sh -c '${script}' > /dev/full`);
    assert.deepEqual([status, world.exists('a'), world.exists('b')], [74, true, true]);
    assert.equal(stderr.match(/output is being lost.*ENOSPC/g).length, 1);
  });
});

test('output of our own that cannot be written is an error, and no fault of ours', linuxOnly, async (t) => {
  const world = await ambient(t);
  const { status, stderr } = await world.sh('tfauth list > /dev/full');
  assert.equal(status, 74);
  assert.match(stderr, /cannot write the output: ENOSPC/);
});

test('a slow reader has all of Terraform’s output before that of the next command', needs('terraform'), async (t) => {
  const world = await ambient(t);
  // This is more than one pipe holds and less than two do, so Terraform ends before its output has been read.
  world.write('main.tf', `output "long" { value = "${'x'.repeat(100_000)}" }`);
  const commands = 'tfauth exec -i a -- terraform plan -no-color -out=plan; touch ended; echo next';
  const reader = 'until [ -e plan ]; do sleep 0.1; done; sleep 2; ls; cat';
  const { stdout } = await world.sh(`(${commands}) | (${reader})`);
  assert.doesNotMatch(stdout, /^ended$/m);
  assert.match(stdout, /infrastructure\.\nnext\n$/);
});

test('a slow reader loses nothing that a command writes after it has been served', async (t) => {
  const world = await createWorld(t, standard());
  await world.ok('login -i base');
  const asks = 'tfauth credential-process -i base > keys 2>&1';
  world.write('write.sh', `${asks}; ${asks}; touch served; head -c 1000000 /dev/zero`);
  const reader = 'until [ -e served ]; do sleep 0.1; done; sleep 1; wc -c';
  const { stdout } = await world.sh(`tfauth exec -i base --log-level Error -- sh write.sh 2>&1 | (${reader})`);
  assert.equal(Number(stdout), 1_000_000);
});

test(
  'Terraform’s output goes on after another program has made its full pipe non-blocking',
  needs('terraform', 'python3'),
  async (t) => {
    const world = await ambient(t);
    const waits = 'touch started; until [ -e changed ]; do sleep 0.1; done';
    const command = `${waits}; seq 5000; touch written; until [ -e reading ]; do sleep 0.1; done; sleep 1`;
    world.write('main.tf', `resource "terraform_data" "a" {\n provisioner "local-exec" { command = "${command}" }\n}`);
    const other = `until [ -e started ]; do sleep 0.1; done; python3 -c 'import os; os.set_blocking(1, False)'; touch changed`;
    const reader = 'until [ -e written ]; do sleep 0.1; done; sleep 1; touch reading; cat';
    const { stdout } = await world.sh(`((${other}) & tfauth exec -i a -- terraform apply -auto-approve) | (${reader})`);
    assert.match(stdout.slice(-200), /Apply complete/);
  },
);
