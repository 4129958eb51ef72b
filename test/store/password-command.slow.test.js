import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder, PASSWORD, standard } from '../rig/world.js';

const OWN_FILE = '~/.config/tfauth/tfauth.yaml';

/** A machine with no system keyring and no password variable. Each start of the command adds a line to `~/calls`. */
async function worldWith(t, command, spec = {}) {
  const world = await createWorld(t);
  delete world.env.TFAUTH_KEYRING_TYPE;
  delete world.env.TFAUTH_KEYRING_PASSWORD;
  world.write('~/password', `${PASSWORD}\n`);
  world.write(OWN_FILE, { auth: { keyring: { spec: { password_command: `echo >>~/calls; ${command}`, ...spec } } } });
  world.calls = () => (world.exists('~/calls') ? world.read('~/calls').length : 0);
  return world;
}

/** Gives the world a real password store with the keyring's password in it, and a note below that. */
async function withPass(t, passphrase = '') {
  // The agent's socket lies in this folder, and its path must be short.
  const home = mkdtempSync('/tmp/gpg-');
  const stopAgent = () => spawnSync('gpgconf', ['--homedir', home, '--kill', 'all']);
  t.after(() => {
    stopAgent();
    rmSync(home, { recursive: true, force: true });
  });
  writeFileSync(join(home, 'gpg-agent.conf'), 's2k-count 65536\npinentry-program /usr/bin/pinentry-curses\n');
  const world = await worldWith(t, 'pass show tfauth');
  world.env.GNUPGHOME = home;
  rmSync(world.path('~/password'));
  const made = await world.sh(
    `gpg --batch --passphrase '${passphrase}' --quick-generate-key tester future-default default never
    pass init tester; pass insert --multiline tfauth`,
    { input: `${PASSWORD}\nuser: tester\n` },
  );
  assert.equal(made.status, 0, made.screen);
  stopAgent();
  return world;
}

describe('pass', { concurrency: 2, ...needs('pass', 'gpg', '/usr/bin/pinentry-curses', 'script') }, () => {
  test('opens the keyring with no terminal, once for all that start together, until it is locked', async (t) => {
    const world = await withPass(t);
    await Promise.all([1, 2, 3].map(() => world.ok('credential-process')));
    await world.ok('whoami');
    assert.deepEqual([world.calls(), world.cloud.count('SignIn')], [1, 1]);
    await world.ok('lock');
    await world.ok('whoami');
    assert.equal(world.calls(), 2);
    for (const file of filesUnder(world.root)) assert.ok(!world.read(file).includes(PASSWORD), file);
  });

  test('asks for its own passphrase on the terminal, and without one says what to do', async (t) => {
    const world = await withPass(t, 'open sesame');
    assert.match((await world.fails(74, 'login')).stderr, /ended with status 2: gpg: .*in a terminal: tfauth login/s);
    const login = world.terminal(['login']);
    await login.answer(/Passphrase/, 'open sesame');
    assert.equal((await login.done).status, 0, login.screen());
    await world.ok('credential-process');
  });
});

describe('password_command', { concurrency: 3 }, () => {
  test('gives a new keyring its password', async (t) => {
    const world = await worldWith(t, 'cat ~/password');
    rmSync(world.store, { recursive: true });
    await world.ok('login');
    await world.ok('whoami', { env: { TFAUTH_KEYRING_PASSWORD: PASSWORD } });
    assert.equal(world.calls(), 1);
  });

  test('runs for each command with remember: 0, and leaves the input to the child', async (t) => {
    const world = await worldWith(t, String.raw`cat >/dev/null; printf '%s\r\n' "$(cat ~/password)"`, { remember: 0 });
    await world.ok('login');
    assert.equal((await world.ok('exec -- cat', { input: 'yes\n' })).stdout, 'yes\n');
    assert.deepEqual([world.calls(), world.agents()], [2, []]);
  });

  test('is not run by commands that only look', async (t) => {
    const world = await worldWith(t, 'cat ~/password', { remember: 0 });
    await world.ok('login');
    assert.equal((await world.json('list -f json')).identities.base.status, null);
    await world.ok('validate');
    await world.ok(['complete', '--', 'login', '']);
    assert.match((await world.run('doctor')).stdout, /its password is asked for when needed/);
    assert.equal(world.calls(), 1);
  });

  test('means a script beside the user’s file, and not the project’s', async (t) => {
    const world = await worldWith(t, './password.sh');
    world.write('password.sh', '#!/bin/sh\necho of the project\n', 0o755);
    world.write('~/.config/tfauth/password.sh', '#!/bin/sh\ncat ~/password\n', 0o755);
    await world.ok('login');
  });

  test('is ignored in a project, an import or a profile, which cannot take the user’s away either', async (t) => {
    const world = await worldWith(t, 'cat ~/password', { remember: 0 });
    const keyring = { spec: { password_command: 'touch ~/ran' } };
    world.write('tfauth.yaml', { import: ['more.yaml'], auth: { ...standard(), keyring } });
    world.write('more.yaml', { auth: { keyring } });
    world.write('profiles/ci/auth.yaml', { auth: { keyring } });
    const { stderr } = await world.ok('login --profile ci');
    assert.equal(stderr.match(/password_command: is ignored. Only your own file may set it: .*tfauth.yaml/g).length, 3);
    rmSync(world.path(OWN_FILE));
    assert.match((await world.ok('login --profile ci')).stderr, /will not be kept/);
    assert.ok(!world.exists('~/ran'));
  });

  for (const [command, expected] of [
    ['echo not the right one', /printed the wrong password .*\n {2}Nothing was changed/],
    ['echo; cat ~/password', /printed no password on its first line/],
    ['cat ~/password; cat ~/password >&2; exit 3', /ended with status 3: \[redacted\]/],
    ['no-such-program', /status 127.*\n {2}Check that the program is installed/],
    ['cd ~/../project; tfauth exec -- cat ~/password', /needs the keyring that it is to open/],
  ]) {
    test(`fails before any sign-in, and is not remembered: ${command}`, async (t) => {
      const world = await worldWith(t, command);
      const before = world.read(join(world.store, 'key.json'));
      const { stderr } = await world.fails(74, 'login');
      assert.match(stderr, expected);
      assert.doesNotMatch(stderr, /correct horse|not the right one/);
      assert.deepEqual([world.cloud.calls, world.agents()], [[], []]);
      assert.equal(world.read(join(world.store, 'key.json')), before);
    });
  }
});
