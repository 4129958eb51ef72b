import assert from 'node:assert/strict';
import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { isRunning, until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder, PASSWORD, standard } from '../rig/world.js';

/** A machine with no system keyring and no password variable, on which the password has been typed once. */
async function unlockedWorld(t, remember) {
  const world = await createWorld(t, { ...standard(), keyring: { spec: { remember } } });
  delete world.env.TFAUTH_KEYRING_TYPE;
  delete world.env.TFAUTH_KEYRING_PASSWORD;
  const login = world.terminal(['login']);
  await login.answer(/Password for/, 'a slip');
  await login.answer(/not the password/, PASSWORD);
  assert.equal((await login.done).status, 0, login.screen());
  return world;
}

const isLocked = async (world) => (await world.run('credential-process')).stderr.includes('will not be kept');

describe('a typed password', { concurrency: 3, ...needs('script') }, () => {
  test('is asked for once, also by helpers without a terminal, until it is locked', async (t) => {
    const world = await unlockedWorld(t);
    assert.equal((await world.terminal(['exec', '--', 'true']).done).status, 0);
    assert.equal((await world.json('list -f json')).identities.base.status, 'valid');
    await world.ok('credential-process');
    assert.equal(world.cloud.count('SignIn'), 1);
    await world.fails(74, 'whoami', { env: { TFAUTH_KEYRING_PASSWORD: 'a variable is always checked' } });

    const [{ pid }] = world.agents();
    assert.match((await world.ok('lock')).stdout, /^Locked/);
    await until(() => !isRunning(pid));
    assert.ok(await isLocked(world));
    const several = world.terminal('for i in 1 2 3; do tfauth whoami & done; wait', { columns: 200 });
    await several.answer(/Password for/, PASSWORD);
    assert.equal((await several.done).screen.match(/^Principal/gm).length, 3);
    await world.ok('logout --all');
    assert.deepEqual(world.agents(), []);
  });

  test('goes on time, and with remember: 0 or a variable is not kept at all', async (t) => {
    const brief = await unlockedWorld(t, '2s');
    const [{ pid }] = brief.agents();
    await until(() => !isRunning(pid));
    assert.ok(await isLocked(brief));
    const never = await unlockedWorld(t, '0');
    assert.deepEqual(never.agents(), []);
    never.configure(standard());
    await never.ok('whoami', { env: { TFAUTH_KEYRING_PASSWORD: PASSWORD } });
    assert.deepEqual(never.agents(), []);
  });

  test('is out of another user’s reach', {
    skip: process.getuid() !== 0 && 'needs root, to act as another user',
  }, async (t) => {
    const world = await unlockedWorld(t);
    const [{ address }] = world.agents();
    // Only tfauth's own modes are left to protect it.
    for (const folder of [
      world.root,
      world.env.TMPDIR,
      world.home,
      world.path('~/.local'),
      world.path('~/.local/share'),
      world.data,
    ])
      chmodSync(folder, 0o755);
    const script = `process.setuid(65534);
      try { fs.readFileSync(process.argv[1]); } catch ({ code }) { console.log(code); }
      net.connect(process.argv[2]).on('error', ({ code }) => console.log(code)).pipe(process.stdout);`;
    const { stdout } = await world.launch([
      process.execPath,
      '-e',
      script,
      ...filesUnder(join(world.data, 'unlocked')),
      address,
    ]).done;
    assert.equal(stdout, 'EACCES\nEACCES\n');
  });

  test('is explained when it is chosen, and not asked for inside a run', async (t) => {
    const world = await createWorld(t, { ...standard(), keyring: { spec: { remember: '0' } } });
    rmSync(world.store, { recursive: true });
    const env = { TFAUTH_KEYRING_TYPE: undefined, TFAUTH_KEYRING_PASSWORD: undefined };
    const run = world.terminal(
      ['exec', '--region', 'eu-west-1', '--', 'sh', '-ec', 'tfauth whoami --verify; tfauth console --print-only'],
      { env },
    );
    await run.answer(/no system keyring to use \(there is no D-Bus session\).*Choose a password/s, PASSWORD);
    await run.answer(/again/, PASSWORD);
    const { status, screen } = await run.done;
    assert.equal(status, 0, screen);
    assert.match(screen, /assumed-role\/Admin.*Region +eu-west-1.*Sign-in +sso, expires in.*Action=login/s);
  });
});
