// Every way to start an apply, against everything that may happen in the middle of it.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { createApplyWorld, FINISHED, INTERRUPTED } from '../../rig/mid-apply.js';
import { isRunning, until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';
import { preloading, REPOSITORY } from '../../rig/world.js';

/** `init` is for one that does not run it itself, and `hasMore` for one that has more to do after the apply. */
const STARTS = {
  exec: { words: '--chdir 1-first exec -i dev -- terraform apply -auto-approve', init: true },
  make: { words: '--chdir 1-first exec -i dev -- make', init: true, hasMore: true },
  terraform: { words: 'terraform deploy 1-first -i dev' },
  '--all': { words: 'terraform deploy --all -i dev', hasMore: true },
  '--each': { words: "terraform deploy 1-first --each 'dev*'", hasMore: true },
  'a shell step': { words: 'workflow release', init: true, hasMore: true },
  'a custom command': { words: 'ship', init: true, hasMore: true },
};

const inShell = (template) => (world, line) => world.launch(['sh', '-c', template.replace('LINE', line)]);
const plainly = inShell('exec LINE');
const typed = (template) => (world, line) => {
  const run = world.terminal('exec bash --norc -i');
  run.type(`${template.replace('LINE', line)}\r`);
  return run;
};
const closeTerminal = ({ run }) => run.child.kill('SIGKILL');
const toTfauth =
  (signal) =>
  ({ pids }) =>
    process.kill(pids.tfauth, signal);
const toGroup =
  (signal) =>
  ({ pids }) =>
    process.kill(-pids.tfauth, signal);

const hasNamespaces = spawnSync('unshare', ['-rmpf', '--mount-proc', 'true']).status === 0;
const inNamespace = (flags, before) => (world, line) =>
  world.launch(['unshare', ...flags.split(' '), 'sh', '-ec', `${before(world)} exec ${line}`]);
const onSmallDisk = inNamespace(
  '-rm',
  ({ data }) => `cp -a ${data} ~/kept; mount -t tmpfs -o size=16m none ${data}; cp -a ~/kept/. ${data};
    (until [ -e ~/fill ]; do sleep 0.05; done; cat /dev/zero > ${data}/filler || touch ~/filled) 2>/dev/null &`,
);

/**
 * `interrupts` says that the apply is to stop. Otherwise it finishes, and so does the rest, unless the event
 * `mayStopRest`, as when it kills a wrapper.
 */
const EVENTS = {
  'SIGINT to tfauth': { happen: toTfauth('SIGINT'), interrupts: true },
  'SIGINT to the group': { happen: toGroup('SIGINT'), interrupts: true },
  'SIGTERM to tfauth': { happen: toTfauth('SIGTERM'), interrupts: true },
  'SIGTERM to the group': { happen: toGroup('SIGTERM'), interrupts: true },
  'SIGQUIT to tfauth': { happen: toTfauth('SIGQUIT'), interrupts: true },
  'SIGHUP to tfauth': { happen: toTfauth('SIGHUP') },
  'SIGHUP to the group': { happen: toGroup('SIGHUP') },
  'SIGUSR1 to tfauth': { happen: toTfauth('SIGUSR1'), mayStopRest: true },
  'SIGUSR2 to the group': { happen: toGroup('SIGUSR2'), mayStopRest: true },
  'SIGALRM to the group': { happen: toGroup('SIGALRM'), mayStopRest: true },
  'SIGVTALRM and SIGXCPU to tfauth': {
    happen: (cell) => ['SIGVTALRM', 'SIGXCPU'].map((signal) => toTfauth(signal)(cell)),
    mayStopRest: true,
  },
  'SIGKILL to tfauth': { happen: toTfauth('SIGKILL'), mayStopRest: true, killsTfauth: true },
  'a cancelled job: SIGINT to the group, and SIGTERM to tfauth while it saves': {
    async happen({ world, pids }) {
      process.kill(-pids.tfauth, 'SIGINT');
      await until(() => world.isSaving);
      process.kill(pids.tfauth, 'SIGTERM');
    },
    interrupts: true,
  },
  'SIGTERM to tfauth as the first process of a container': {
    launch: inNamespace('-rmpf --mount-proc', () => ''),
    happen: ({ world, run }) =>
      process.kill(Number(world.read(`/proc/${run.child.pid}/task/${run.child.pid}/children`))),
    interrupts: true,
    needsNamespaces: true,
    hasOwnPids: true,
  },
  'Ctrl-C': { launch: typed('LINE'), happen: ({ run }) => run.type('\x03'), interrupts: true },
  'the terminal is closed': { launch: typed('LINE'), happen: closeTerminal, interrupts: true },
  'the terminal is closed on nohup': { launch: typed('nohup LINE &'), happen: closeTerminal },
  'the terminal is closed after disown': { launch: typed('LINE & disown'), happen: closeTerminal, mayStopRest: true },
  'stdout is closed': { launch: inShell("LINE 2>&1 | sed '/): waiting/q'"), mayStopRest: true },
  'stdout is full': { launch: inShell('exec LINE >/dev/full'), mayStopRest: true },
  'the disk is full when the keys expire': {
    launch: onSmallDisk,
    async happen({ world }) {
      world.write('~/fill', '');
      await until(() => world.exists('~/filled'));
      world.expireKeys();
    },
    needsNamespaces: true,
    mayStopRest: true,
  },
  'an outage when the keys have expired': {
    happen({ world }) {
      // This outlasts the attempts of two renewals.
      world.cloud.fail(/^(?:portal\.sso|sts)\./, { status: 503 }, 9);
      world.expireKeys();
    },
  },
  'an exception in tfauth': {
    prepare(world) {
      world.write(
        '~/both.cjs',
        ['clock', 'throw'].map((name) => `require('${join(REPOSITORY, `test/rig/${name}.cjs`)}');`).join(''),
      );
      Object.assign(world.env, preloading(world.path('~/both.cjs')));
    },
    async happen({ world }) {
      world.write('~/throw', '');
      await until(() => world.exists('~/thrown'));
    },
    mayStopRest: true,
    status: 70,
  },
};

async function runCell(t, start, event) {
  const { launch = plainly, killsTfauth, hasOwnPids } = event;
  const world = await createApplyWorld(t, { keysAreCached: killsTfauth });
  if (start.init) await world.ok('terraform init 1-first -i dev');
  event.prepare?.(world);
  const run = launch(world, world.script(start.words));
  const pids = await world.reachesMiddle(run, { hasOwnPids });

  await event.happen?.({ world, run, pids });
  if (!event.interrupts) await world.goesOn(pids);
  await until(
    () => (hasOwnPids ? run.ended : !isRunning(killsTfauth ? pids.terraform : pids.tfauth)),
    () => `the end of:\n${run.screen()}`,
  );

  const { wentOn, ...outcome } = world.outcome();
  if (event.interrupts) assert.deepEqual({ ...outcome, wentOn }, INTERRUPTED, run.screen());
  else assert.deepEqual(outcome, FINISHED, run.screen());
  if (!event.interrupts && !event.mayStopRest) assert.equal(wentOn, Boolean(start.hasMore), run.screen());
  if (event.status) assert.equal((await run.done).status, event.status);
}

/** A sample has every event with two ways to start, and every way with six events. */
const isWanted = (row, column) => !process.env.TEST_SAMPLE || (row + column) % Object.keys(STARTS).length < 2;

describe('in mid-apply', { concurrency: 4, ...needs('terraform', 'make', 'bash', 'script', 'unshare') }, () => {
  for (const [row, [startName, start]] of Object.entries(STARTS).entries()) {
    for (const [column, [eventName, event]] of Object.entries(EVENTS).entries()) {
      if (!isWanted(row, column)) continue;
      const skip = event.needsNamespaces && !hasNamespaces && 'needs user namespaces';
      test(`${startName}: ${eventName}`, { skip }, (t) => runCell(t, start, event));
    }
  }
});
