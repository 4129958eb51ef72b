import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { createWorld } from '../../rig/world.js';

const COUNTER = join(import.meta.dirname, '../../rig/signal-counter.cjs');

describe('the child gets exactly one signal for each action', { concurrency: 3 }, () => {
  const ctrlC = (run) => run.type('\x03');
  const toProcess = (signal) => (_, pid) => process.kill(pid, signal);
  const toGroup = (signal) => (_, pid) => process.kill(-pid, signal);
  const cases = [
    ['Ctrl-C', 'terminal', [ctrlC], 'SIGINT'],
    ['Ctrl-\\', 'terminal', [(run) => run.type('\x1c')], 'SIGQUIT'],
    ['Ctrl-C twice', 'terminal', [ctrlC, ctrlC], 'SIGINT,SIGINT'],
    ['SIGINT to tfauth alone', 'terminal', [toProcess('SIGINT')], 'SIGINT'],
    ['SIGTERM to tfauth alone', 'terminal', [toProcess('SIGTERM')], 'SIGTERM'],
    ['SIGTERM to the group', 'terminal', [toGroup('SIGTERM')], 'SIGTERM'],
    ['SIGINT to tfauth alone', 'start', [toProcess('SIGINT')], 'SIGINT'],
    ['SIGHUP to tfauth alone', 'start', [toProcess('SIGHUP')], 'SIGHUP'],
    ['SIGINT to the group', 'start', [toGroup('SIGINT')], 'SIGINT'],
    [
      'SIGINT to the group, then SIGTERM to tfauth',
      'start',
      [toGroup('SIGINT'), toProcess('SIGTERM')],
      'SIGINT,SIGTERM',
    ],
    [
      'SIGTERM to tfauth and its group at once',
      'start',
      [(_, pid) => [pid, -pid].map((to) => process.kill(to))],
      'SIGTERM',
    ],
  ];
  for (const [name, how, actions, wanted] of cases) {
    const onTerminal = how === 'terminal';
    test(`${name}, ${onTerminal ? 'on' : 'without'} a terminal`, onTerminal ? needs('script') : {}, async (t) => {
      const world = await createWorld(t);
      const run = world[how](['exec', '--', process.execPath, COUNTER, String(actions.length)]);
      const [, pid] = await run.sees(/ready under (\d+)\./);
      for (const [index, act] of actions.entries()) {
        act(run, Number(pid));
        await run.sees(new RegExp(`got SIG\\w+ ${index + 1}`));
      }
      const { status, screen } = await run.done;
      assert.ok(screen.includes(`received [${wanted}] with version 1 credentials`), screen);
      assert.equal(status, 2);
    });
  }
});

test('arguments, stdin and the exit status pass through untouched', async (t) => {
  const world = await createWorld(t);
  const args = ['a b', '', '*', '--identity', '--', '-i', '--help', '$HOME'];
  const script = 'printf "[%s]" "$@"; cat; echo oops >&2; exit 2';
  await world.ok('login');
  for (const separator of [['--'], []]) {
    const result = await world.fails(2, ['exec', ...separator, 'sh', '-c', script, 'sh', ...args], { input: 'typed' });
    assert.deepEqual([result.stdout, result.stderr], [`${args.map((arg) => `[${arg}]`).join('')}typed`, 'oops\n']);
  }
});

test('we end by the signal that killed the child, and with 126 and 127 as a shell does', async (t) => {
  const world = await createWorld(t);
  for (const signal of ['TERM', 'KILL', 'PIPE', 'USR1']) {
    assert.equal((await world.run(['exec', '--', 'sh', '-c', `kill -${signal} $$`])).signal, `SIG${signal}`);
  }
  assert.match((await world.fails(127, 'exec -- no-such-program')).stderr, /no-such-program: command not found/);
  await world.fails(126, 'exec -- ./tfauth.yaml');
});

test('usage errors exit 64, never 1 or 2', async (t) => {
  const world = await createWorld(t);
  for (const args of [
    'exec',
    'logn',
    'exec --min-ttl soon -- true',
    'env --format xml',
    'whoami -i a -i b',
    'login --nope',
    [],
  ]) {
    assert.match((await world.fails(64, args)).stdout, /^env/.test(args) ? /\(exit 64\)\n$/ : /^$/);
  }
  assert.match((await world.ok('--version')).stdout, /^\d+\.\d+\.\d+\n$/);
});
