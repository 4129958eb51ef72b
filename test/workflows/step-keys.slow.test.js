// Steps that only show something, and a step's timeout and continue_on_error.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { casesWorld, shell } from '../rig/steps.js';
import { REPOSITORY, standard } from '../rig/world.js';

const COUNTER = `'${process.execPath}' ${join(REPOSITORY, 'test/rig/signal-counter.cjs')} 1`;
const HANGS = { timeout: '300ms' };
/** Long enough for the programs to have started, even on a busy machine. */
const AFTER_START = { timeout: '15s' };

describe('a step that only shows something', { concurrency: 2 }, () => {
  test('prints its text', async (t) => {
    const steps = [
      { type: 'stage', title: 'Build' },
      { type: 'toast', level: 'success', content: 'for {{ .env.WHO }}' },
      { type: 'markdown', content: '# Title\n$(touch x)\n' },
      { type: 'log', level: 'warn', content: 'careful', fields: { who: '{{ .env.WHO }}' } },
      { type: 'log', level: 'debug', content: 'hidden' },
      { type: 'linebreak' },
      { type: 'style', content: 'boxed', border: 'rounded', bold: true },
      { type: 'table', columns: ['name', 'n'], data: [{ name: 'longer', n: 1 }] },
      { type: 'format', content: 'data' },
    ];
    const { stdout, stderr } = await (await casesWorld(t, { w: [steps] })).ok('workflow w', { env: { WHO: 'me' } });
    assert.equal(
      stderr,
      'Build\nfor me\n# Title\n$(touch x)\ntfauth: warning: careful who=me\n\nboxed\nname    n\nlonger  1\n',
    );
    assert.equal(stdout, 'data\n');
  });

  test('is not spin, which runs its command, nor a prompt, which is refused', async (t) => {
    const world = await casesWorld(t, {
      spin: [{ type: 'spin', title: 'Working', command: 'echo worked' }],
      confirm: [{ type: 'confirm', prompt: 'Sure?' }],
      both: [{ type: 'toast', content: 'Hello', command: 'true' }],
    });
    assert.equal(await world.printed('workflow spin'), 'worked');
    await world.fails(78, 'workflow both');
    const { stderr } = await world.fails(78, 'workflow confirm');
    assert.match(stderr, /^tfauth: error: .*main.yaml:\d+: .*\.type: confirm is not supported\n.*toast.*\n$/);
  });
});

describe('a step’s timeout', { concurrency: 7 }, () => {
  test('ends the script and what it waits for, and the steps for a failure follow', async (t) => {
    const steps = [shell('sleep 600; echo on', HANGS), shell('echo next'), shell('echo cleanup', { when: 'failure' })];
    const { stdout, stderr } = await (await casesWorld(t, { w: [steps] })).fails(124, 'workflow w');
    assert.equal(stdout, 'cleanup\n');
    assert.match(stderr, /step1 timed out.*\n.*--from-step step1/);
  });

  test('holds for each attempt, and is no failure where it is not reached', async (t) => {
    const step = shell('test -e tried || { touch tried; sleep 600; }', { ...AFTER_START, retry: { delay: '0' } });
    assert.match((await (await casesWorld(t, { w: [step] })).ok('workflow w')).stderr, /status 124; attempt 2/);
  });

  test('holds for a whole workflow that the step calls, also while that waits to try again', async (t) => {
    const world = await casesWorld(t, {
      outer: [[{ command: 'workflow inner', timeout: '2s', continue_on_error: true }, shell('echo on')]],
      inner: [[shell('false', { retry: { delay: '10m' } }), shell('echo inner', { when: 'always' })]],
    });
    assert.equal(await world.printed('workflow outer'), 'on');
  });

  for (const [how, step] of [
    ['as the step’s identity', shell(`${COUNTER}; true`, { identity: 'base' })],
    ['through an inner tfauth', shell(`tfauth exec base -- ${COUNTER}; true`)],
  ]) {
    test(`interrupts once, and serves credentials while it waits, ${how}`, async (t) => {
      const world = await casesWorld(t, { w: [{ ...step, ...AFTER_START }] }, { auth: standard() });
      assert.match((await world.fails(124, 'workflow w')).stdout, /received \[SIGINT\] with/);
    });
  }

  for (const [how, step] of [
    ['as a line', { command: 'terraform apply -auto-approve' }],
    ['through make', shell('make')],
  ]) {
    test(`lets Terraform save its state, ${how}`, needs('terraform', 'make'), async (t) => {
      const world = await casesWorld(t, { w: [{ ...step, identity: 'dev', ...AFTER_START }] });
      world.write('Makefile', 'all:\n\tterraform apply -auto-approve\n');
      world.write(
        'main.tf',
        'resource "terraform_data" "it" {\n provisioner "local-exec" { command = "sleep 600" }\n}\n',
      );
      const { stdout, stderr } = await world.fails(124, 'workflow w');
      assert.deepEqual((stdout + stderr).match(/Interrupt received|Two interrupts/g), ['Interrupt received']);
      assert.equal(JSON.parse(world.read('terraform.tfstate')).resources.length, 1);
      assert.ok(!world.exists('.terraform.tfstate.lock.info'));
    });
  }
});

describe('continue_on_error', { concurrency: 3 }, () => {
  test('lets the steps go on, and says so', async (t) => {
    const steps = [
      shell('exit 3', { continue_on_error: true }),
      shell('false', { continue: 'always' }),
      shell('echo on'),
      shell('echo no', { when: 'failure' }),
    ];
    const { stdout, stderr } = await (await casesWorld(t, { w: [steps] })).ok('workflow w');
    assert.equal(stdout, 'on\n');
    assert.match(stderr, /step1 failed with status 3, and is allowed to fail/);
  });

  test('does not pass over a refusal', async (t) => {
    const env = [{ key: 'NEXT', valueCommand: 'echo w' }];
    const world = await casesWorld(t, {
      w: [[{ command: 'workflow $NEXT', env, continue_on_error: true }, shell('touch on')]],
    });
    assert.match((await world.fails(77, 'workflow w')).stderr, /calls itself/);
    assert.ok(!world.exists('on'));
  });

  test('takes a step that an interrupt has killed at a terminal for Ctrl-C', needs('script'), async (t) => {
    const world = await casesWorld(t, { w: [[shell('kill -INT $$', { continue_on_error: true }), shell('touch on')]] });
    assert.deepEqual([(await world.terminal(['workflow', 'w']).done).status, world.exists('on')], [130, false]);
  });

  test('does not pass over Ctrl-C', needs('script'), async (t) => {
    const step = shell('echo ready; sleep 600', { continue_on_error: true, timeout: '10m' });
    const world = await casesWorld(t, { w: [[step, shell('touch on')]] });
    const run = world.terminal(['workflow', 'w']);
    await run.sees(/ready/);
    run.type('\x03');
    assert.deepEqual([(await run.done).status, world.exists('on')], [130, false]);
  });
});
