import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { EXECUTABLE } from '../rig/executable.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';

const LINE = 'tfauth shell -i vault --shell touch -- ran';
const protectedWorld = (t) => createWorld(t, { identities: { vault: { kind: 'ambient', protected: true } } });

describe('a prompt', { concurrency: 2, ...needs('script') }, () => {
  test('is wrapped to the width of the terminal, also when the output goes elsewhere', async (t) => {
    const world = await protectedWorld(t);
    const run = world.terminal(`${LINE} >out 2>&1`, { columns: 30 });
    await run.sees(/^\? vault is protected\. To confi\nrm /m);
  });

  for (const redirection of ['', '>/dev/tty']) {
    test(`has colours ${redirection}`, async (t) => {
      const world = await protectedWorld(t);
      const run = world.terminal(`${LINE} ${redirection}`, { env: { TERM: 'xterm-256color' } });
      await run.sees(/type its name/);
      assert.ok(run.stdout.includes('\x1b[34m?'), run.stdout);
    });
  }

  test('leaves the terminal as it was after Ctrl-C', async (t) => {
    const world = await protectedWorld(t);
    const run = world.terminal(`stty -g >before; ${LINE}; echo status $?; stty -g >after`);
    await run.sees(/type its name/);
    run.type('\x03');
    const { screen, stdout } = await run.done;
    assert.match(screen, /status 130/);
    assert.ok(stdout.includes('\x1b[?25h'), 'the cursor is shown');
    assert.deepEqual([world.read('after'), world.exists('ran')], [world.read('before'), false]);
  });

  // Where Linux has epoll, macOS has kqueue, which refuses /dev/tty. Node copes with that, and Bun has crashed of it.
  const options = EXECUTABLE ? needs('strace') : { skip: 'runs under npm run test:executable' };
  for (const redirection of ['', '>/dev/tty 2>/dev/tty </dev/tty']) {
    test(`of the executable does not have the kernel watch /dev/tty ${redirection}`, options, async (t) => {
      const world = await protectedWorld(t);
      const run = world.terminal(`strace -f -y -e trace=epoll_ctl,openat -o trace ${LINE} ${redirection}`);
      await run.answer(/type its name/, 'vault');
      assert.deepEqual([(await run.done).status, world.exists('ran')], [0, true]);
      assert.match(world.read('trace'), /<\/dev\/tty>/);
      assert.doesNotMatch(world.read('trace'), /epoll_ctl.*<\/dev\/tty>/);
    });
  }
});
