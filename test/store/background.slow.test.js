// The processes that outlive a command: the one that remembers a password, the console's redirect, and a browser.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { isRunning, until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { createWorld, PASSWORD } from '../rig/world.js';

/** Runs a shell line in which tfauth asks for the password, and gives the record of the process that remembers it. */
async function unlock(world, line) {
  delete world.env.TFAUTH_KEYRING_PASSWORD;
  const terminal = world.terminal(line);
  await terminal.answer(/Password for/, PASSWORD);
  assert.equal((await terminal.done).status, 0, terminal.screen());
  const [agent] = world.agents();
  assert.ok(agent && isRunning(agent.pid), terminal.screen());
  return agent;
}

const LOCKS = {
  'flock FILE': (command) => `flock held ${command}`,
  'flock 9': (command) => `exec 9>held; flock 9; ${command}`,
  // Node itself keeps only the low numbers from its children.
  'flock 200': (command) => `bash -c 'exec 200>held; flock 200; ${command}'`,
};

describe('a background process', { concurrency: 3, ...needs('script', 'flock', 'bash') }, () => {
  for (const [form, locked] of Object.entries(LOCKS)) {
    test(`does not keep the lock of ${form}`, async (t) => {
      const world = await createWorld(t);
      await world.ok('login');
      // This browser stays open, and never comes to the redirect, which therefore stays too.
      world.write(world.env.BROWSER, '#!/bin/sh\necho "$1" > ~/opened; while [ -e ~/opened ]; do sleep 0.2; done');
      await unlock(world, locked('tfauth console'));
      const address = await until(() => world.exists('~/opened') && world.read('~/opened').trim());
      const { status } = await world.sh('flock -n held true');
      assert.equal((await fetch(address, { redirect: 'manual' })).status, 302);
      assert.equal(status, 0);
    });
  }

  for (const names of [['XDG_RUNTIME_DIR'], ['TMPDIR'], ['XDG_RUNTIME_DIR', 'TMPDIR']]) {
    test(`listens in a private folder although ${names.join(' and ')} is long`, async (t) => {
      const world = await createWorld(t);
      const long = join(world.root, 'é'.repeat(50));
      fs.mkdirSync(long);
      for (const name of names) world.env[name] = long;
      const { address, pid } = await unlock(world, 'tfauth login');
      assert.ok(Buffer.byteLength(address) < 104, address);
      assert.ok(fs.statSync(address).isSocket());
      assert.equal(fs.statSync(dirname(address)).mode & 0o777, 0o700);
      await world.ok('whoami');
      await world.ok('lock');
      await until(() => !isRunning(pid));
      assert.ok(!fs.existsSync(dirname(address)));
    });
  }
});
