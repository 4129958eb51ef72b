import assert from 'node:assert/strict';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, join } from 'node:path';
import { describe, test } from 'node:test';
import { KEYRING_PROGRAMS, startBus, startKeyring } from '../rig/keyring.js';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder, PASSWORD } from '../rig/world.js';

const UNCONFIGURED = { TFAUTH_KEYRING_TYPE: undefined, TFAUTH_KEYRING_PASSWORD: undefined };
const snapshot = (world, folder) => filesUnder(folder).map((file) => [file, world.read(file)]);

describe('the system keyring', { concurrency: 2, ...needs(...KEYRING_PROGRAMS, 'dbus-monitor') }, () => {
  test('holds one item however many hops are renewed, and is chosen when it answers', async (t) => {
    const world = await createWorld(t);
    await startBus(world, `abstract=${basename(world.root)}`);
    const keyring = await startKeyring(world);
    await Promise.all([world.ok('exec -- true'), world.ok('exec -- true'), world.ok('exec -i base -- true')]);
    const items = await keyring.items();
    world.advance(2 * 3600_000);
    await world.ok('exec -- true');
    assert.equal(items.length, 1);
    assert.deepEqual(await keyring.items(), items);
    assert.equal(world.cloud.count('SignIn'), 1);
    assert.equal(filesUnder(join(world.data, 'system/sessions')).length, 3);
    world.assertNoSecretOnDisk();
  });

  test('when locked or emptied, makes no new key and loses nothing', async (t) => {
    const world = await createWorld(t);
    await startBus(world);
    const keyring = await startKeyring(world);
    await world.ok('login');
    const before = snapshot(world, join(world.data, 'system'));
    await keyring.lock();
    assert.match((await world.fails(74, 'exec -- true')).stderr, /system keyring cannot be used.*\n.*Unlock/);
    keyring.daemon.child.kill();
    const restarted = await startKeyring(world);
    await world.ok('exec -- true');
    assert.equal(world.cloud.count('SignIn'), 1);

    restarted.daemon.child.kill();
    await restarted.daemon.done;
    rmSync(world.path('~/.local/share/keyrings'), { recursive: true });
    const emptied = await startKeyring(world);
    assert.match((await world.fails(74, 'login')).stderr, /is not in the keyring/);
    assert.deepEqual(await emptied.items(), []);
    assert.deepEqual(snapshot(world, join(world.data, 'system')), before);
  });

  test('is asked for a session only after it has answered once, or gnome-keyring may abort', async (t) => {
    const world = await createWorld(t);
    await startBus(world);
    await startKeyring(world);
    await world.ok('login');
    const monitor = world.launch(['dbus-monitor', '--session']);
    await monitor.sees(/NameLost/);
    await world.ok('exec -- true');
    const [, caller] = await monitor.sees(/sender=(\S+) .*member=OpenSession/);
    const [before] = monitor.stdout.split('member=OpenSession');
    assert.match(before, new RegExp(`^method return .* sender=:\\S+ -> destination=${caller} `, 'm'));
  });

  test("is not replaced by the kernel's keyring when the bus has no Secret Service", async (t) => {
    const world = await createWorld(t);
    await startBus(world);
    await world.fails(74, 'login', { env: { TFAUTH_KEYRING_TYPE: 'system' } });
    assert.match((await world.ok('login')).stderr, /will not be kept/);
  });
});

test('a bus that accepts and never answers gives a named fallback or a clear error', {
  skip: process.platform !== 'linux',
}, async (t) => {
  const world = await createWorld(t);
  const bus = createServer((socket) => socket.unref()).listen(join(world.root, 'bus'));
  t.after(() => bus.close());
  await once(bus, 'listening');
  const env = { ...UNCONFIGURED, DBUS_SESSION_BUS_ADDRESS: `unix:path=${bus.address()}` };
  const [fallback, refusal] = await Promise.all([
    world.ok('login', { env }),
    world.fails(74, 'login', { env: { ...env, TFAUTH_KEYRING_TYPE: 'system' } }),
  ]);
  assert.equal(fallback.stderr.match(/will not be kept, as the D-Bus session does not answer/g).length, 1);
  assert.match(refusal.stderr, /does not answer/);
});

test('the file keyring derives its key at full cost, and a wrong password changes nothing', async (t) => {
  const world = await createWorld(t);
  const keyring = { type: 'file', spec: { path: '~/vault', password_env: 'MY_PASSWORD' } };
  world.write('~/.config/tfauth/tfauth.yaml', { auth: { keyring } });
  Object.assign(world.env, UNCONFIGURED);
  assert.match((await world.fails(74, 'login')).stderr, /Set MY_PASSWORD/);
  assert.equal((await world.childEnv([], { env: { MY_PASSWORD: PASSWORD } })).MY_PASSWORD, undefined);
  const { version, scrypt } = JSON.parse(world.read('~/vault/key.json'));
  assert.deepEqual([version, scrypt.N, scrypt.r, scrypt.p], [1, 131_072, 8, 1]);
  const before = snapshot(world, world.path('~/vault'));
  assert.match((await world.fails(74, 'login --force', { env: { MY_PASSWORD: 'wrong' } })).stderr, /wrong password/);
  assert.deepEqual(snapshot(world, world.path('~/vault')), before);
  await world.ok('whoami', { env: { ATMOS_KEYRING_PASSWORD: PASSWORD } });
});

test('with only a terminal, the password is chosen and then asked for there', needs('script'), async (t) => {
  const world = await createWorld(t);
  rmSync(world.store, { recursive: true });
  const login = world.terminal(['login'], { env: UNCONFIGURED });
  await login.answer(/Choose a password/, PASSWORD);
  await login.answer(/Type it again/, PASSWORD);
  const { status, screen } = await login.done;
  assert.equal(status, 0, screen);
  assert.ok(!screen.includes(PASSWORD));
  await world.ok('lock');
  const run = world.terminal('echo piped | tfauth exec -- cat', { env: UNCONFIGURED });
  await run.answer(/Password for/, PASSWORD);
  assert.match((await run.done).screen, /piped/);
  assert.equal(world.cloud.count('SignIn'), 1);
});

test('the memory keyring keeps nothing', async (t) => {
  const world = await createWorld(t);
  const env = { TFAUTH_KEYRING_TYPE: 'memory' };
  await world.ok('exec -- true', { env });
  await world.fails(75, 'whoami', { env });
  assert.deepEqual(
    filesUnder(world.store).map((file) => basename(file)),
    ['key.json'],
  );
});

test('a damaged session is a miss', async (t) => {
  const world = await createWorld(t);
  await world.ok('login');
  for (const file of filesUnder(join(world.store, 'sessions'))) await world.sh(`printf } >> '${file}'`);
  await world.ok('exec -- true');
  assert.equal(world.cloud.count('SignIn'), 2);
});

test('a Secret Service that has stopped is named, and nothing hangs', needs(...KEYRING_PROGRAMS), async (t) => {
  const world = await createWorld(t);
  await startBus(world);
  (await startKeyring(world)).daemon.child.kill('SIGSTOP');
  const { stderr } = await world.fails(74, 'login', { env: { TFAUTH_KEYRING_TYPE: 'system' } });
  assert.match(stderr, /the Secret Service does not answer/);
});
