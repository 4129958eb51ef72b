import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { threeClouds } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { createWorld, role, standard } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';

const WHO = ['printenv', 'TFAUTH_IDENTITY'];

describe('what people try', { concurrency: 3 }, () => {
  test('a bare name is an identity wherever it can be nothing else', async (t) => {
    const world = await createWorld(t, standard({ echo: role('Audit') }));
    const printed = async (...args) => (await world.ok(args)).stdout.trim();
    assert.equal(await printed('exec', 'base', '--', ...WHO), 'base');
    assert.equal(await printed('exec', 'base', ...WHO), 'base');
    assert.equal(await printed('exec', 'base', '--region', 'eu-west-1', '--', 'printenv', 'AWS_REGION'), 'eu-west-1');
    assert.equal(await printed('shell', 'base', '--', '-c', WHO.join(' ')), 'base');
    assert.equal((await world.json('env base -o json')).TFAUTH_IDENTITY, 'base');
    assert.equal((await world.json('whoami base -f json')).identity, 'base');
    assert.match(await printed('login', 'base'), /^Identity +base/);
    assert.match(await printed('login', 'sso'), /^Provider +sso/);
    assert.match(await printed('console', 'base', '--print-only'), /Action=login/);

    const program = await world.ok('exec echo -- x');
    assert.deepEqual([program.stdout, /write -i echo/.test(program.stderr)], ['-- x\n', true]);
    await world.fails(127, 'exec -- base true');
    assert.match((await world.fails(127, 'exec prod -- true')).stderr, /Did you mean "prod-admin"/);
    assert.match((await world.fails(127, 'exec bsae -- true')).stderr, /Did you mean "base"/);
    assert.doesNotMatch((await world.ok('--help')).stdout, /^.{81}/m);
    assert.match((await world.fails(78, 'login -i prod')).stderr, /Did you mean "prod-admin"/);
    for (const line of ['exec base', 'whoami base -i base', 'exec base --nope -- true']) await world.fails(64, line);
  });

  test('a narrow table drops columns, and cuts nothing', needs('script'), async (t) => {
    const name = 'platform-production-administrator';
    const world = await createWorld(t, standard({ [name]: role() }));
    await world.ok(`exec ${name} -- true`);
    for (const command of ['list', 'history']) {
      const { screen } = await world.terminal([command], { columns: 80 }).done;
      assert.ok(
        screen.split('\n').every((line) => line.length <= 80),
        screen,
      );
      assert.match(
        screen,
        command === 'list' ? new RegExp(`^${name} .*${PROD} +expires in`, 'm') : new RegExp(`${name} +true +0`),
      );
    }
  });

  test('the picker puts recent ones first, matches loosely, and leaves on Esc', needs('script'), async (t) => {
    const world = await createWorld(t, standard({ sandbox: role('Admin', DEV) }));
    await world.ok('exec sandbox -- true');
    for (const [typed, chosen] of [
      ['', 'sandbox'],
      ['pdm', 'prod-admin'],
      ['9999-9999', 'prod-admin'],
    ]) {
      const run = world.terminal(['exec', '-i', '--', ...WHO]);
      await run.sees(new RegExp(`sandbox +${DEV} +expires in`));
      run.type(typed);
      await run.sees(new RegExp(`${typed} ?\\n[>❯] ${chosen}`));
      run.type('\r');
      assert.match((await run.done).screen, new RegExp(`^${chosen}$`, 'm'));
    }
    const left = world.terminal(['exec', '-i', '--', 'touch', 'ran']);
    await left.sees(/type to filter/);
    left.type('\x1b');
    assert.deepEqual([(await left.done).status, world.exists('ran')], [130, false]);
  });

  test('says only what is known once everything has expired', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    world.advance(30 * 3600_000);
    const said = (await world.ok('list')).stdout + (await world.ok('whoami')).stdout;
    assert.match(said, /prod-admin .* may renew.*its session may have ended/s);
    assert.doesNotMatch(said, /signed in|renews/);
  });

  test('a shell says when it starts and ends', async (t) => {
    const world = await createWorld(t, standard({ prod: { ...role(), protected: true } }));
    await world.ok('login');
    const { stderr } = await world.ok('shell prod --yes', { input: 'echo inside >&2' });
    assert.match(
      stderr,
      new RegExp(
        `^tfauth: starting a shell as prod \\(${PROD}, PROTECTED\\).*\ninside\ntfauth: left the shell as prod.*PROTECTED.*\n$`,
      ),
    );
  });

  test('login takes --device and --no-browser', async (t) => {
    const world = await createWorld(t, threeClouds());
    await world.ok('login --device');
    await world.ok('login azure --device');
    const login = world.start('login --force --no-browser');
    await world.cloud.visit((await login.sees(/https:\S+user_code=\w+/))[0]);
    assert.equal((await login.done).status, 0);
    assert.deepEqual(
      [world.cloud.callsTo('SignIn').map(({ flow }) => flow), world.cloud.opened.length],
      [['device', 'device-code', 'device'], 2],
    );
  });

  test('formats, version and completion', async (t) => {
    const world = await createWorld(t);
    await world.ok('exec -- true');
    for (const command of ['list', 'history', 'whoami']) {
      assert.deepEqual(
        load((await world.ok(`${command} --output yaml`)).stdout),
        await world.json(`${command} --format json`),
      );
      assert.equal((await world.ok(`${command} -o table`)).stdout, (await world.ok(`${command} -f text`)).stdout);
    }
    assert.match((await world.ok('env -f zsh')).stdout, /^export TFAUTH_IDENTITY='prod-admin'$/m);
    assert.match((await world.ok('env -f cmd')).stdout, /^set "TFAUTH_IDENTITY=prod-admin"$/m);
    assert.equal((await world.ok('version')).stdout, (await world.ok('--version')).stdout);
    world.program('my-deploy', '');
    assert.equal((await world.ok('complete -- exec -i base -- my-dep')).stdout, 'my-deploy\n');
    const off = await world.json('whoami --identity=false -o json', { env: { AWS_PROFILE: 'mine' } });
    assert.deepEqual(off, { identity: null, status: 'off', variables: ['AWS_PROFILE'] });
  });

  test('fish is told which format to use', needs('fish'), async (t) => {
    const world = await createWorld(t, { identities: { plain: { kind: 'ambient' } } });
    async function inFish(line) {
      const { status, stderr } = await world.launch(['fish', '-c', `${line}; exit $status`]).done;
      assert.equal(status, 0, stderr);
      return stderr;
    }
    assert.match(await inFish('tfauth env'), /--format fish \| source/);
    assert.equal(await inFish('tfauth env -f bash'), '');
  });

  test('slips in the configuration are named', async (t) => {
    const world = await createWorld(t, null);
    world.write('tfauth.yaml', { Auth: standard() });
    assert.match((await world.fails(78, 'validate')).stderr, /Auth: is ignored\n.*"auth"/);
    assert.match((await world.fails(78, 'login')).stderr, /Change "Auth" to "auth"/);
    world.write(
      'tfauth.yaml',
      'auth: { identities: { u: { kind: aws/user, colour: red, credentials: { access_key_id: !env MY_ID, secret_access_key: !env MY_SECRET } } } }',
    );
    assert.match((await world.fails(75, 'login')).stderr, /MY_ID and MY_SECRET are not set/);
    await world.ok('validate');
    await world.fails(78, 'validate --strict');
    world.configure({
      identities: { p: { kind: 'gcp/project', principal: { project_id: 'acme', region: 'europe-west1' } } },
    });
    assert.equal((await world.childEnv()).GOOGLE_CLOUD_REGION, 'europe-west1');
  });
});
