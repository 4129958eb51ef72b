import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder, role, standard } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';

const USER = `arn:aws:iam::${CORE}:user/ops`;
const DEVICE = `arn:aws:iam::${CORE}:mfa/ops`;
const ON_USER = { identity: 'ops' };

/** The user's keys come from variables, unless `credentials` says otherwise. */
async function withUser(
  t,
  credentials = '',
  keyLines = 'access_key_id: !env OPS_ID, secret_access_key: !env OPS_SECRET,',
) {
  const roles = {
    admin: role('Admin', PROD, ON_USER),
    audit: role('Audit', PROD, ON_USER),
    dev: role('Admin', DEV, ON_USER),
  };
  const world = await createWorld(t, null);
  world.write('roles.yaml', { auth: { identities: roles } });
  world.write(
    'tfauth.yaml',
    `import: [roles.yaml]\nauth: { identities: { ops: { kind: aws/user, credentials: { ${keyLines} ${credentials} } } } }`,
  );
  const keys = world.aws.issueKeys(USER);
  Object.assign(world.env, { OPS_ID: keys.accessKeyId, OPS_SECRET: keys.secretAccessKey });
  world.aws.mfaCodes.set(DEVICE, ['123456', '654321']);
  return { world, keys };
}

describe('aws/user', { concurrency: 2 }, () => {
  test('without MFA a role skips the session token, and the user alone is warned about IAM', async (t) => {
    const { world } = await withUser(t);
    assert.equal((await world.ok('exec -i admin -- true')).stderr, '');
    assert.equal(world.cloud.count('GetSessionToken'), 0);
    for (const _ of ['fresh', 'cached'])
      assert.match((await world.ok('exec -i ops -- true')).stderr, /cannot call IAM/);
    assert.equal(world.cloud.count('GetSessionToken'), 1);
    assert.match((await world.json('credential-process -i ops')).AccessKeyId, /^ASIA/);
    world.assertNoSecretOnDisk();
  });

  test('other keys never get the cached session, and half a pair is refused', async (t) => {
    const { world } = await withUser(t);
    await world.ok('login -i ops');
    const other = world.aws.issueKeys(`${USER}2`);
    assert.equal(
      await world.principal('ops', { env: { OPS_ID: other.accessKeyId, OPS_SECRET: other.secretAccessKey } }),
      `${USER}2`,
    );
    assert.match(
      (await world.fails(78, 'login -i ops', { env: { OPS_SECRET: '' } })).stderr,
      /secret_access_key has no value/,
    );
    await world.fails(77, 'login -i ops', { env: { OPS_SECRET: 'wrong-secret' } });
  });

  test('one code from the terminal serves every role', needs('script'), async (t) => {
    const { world } = await withUser(t, `mfa_arn: "${DEVICE}"`);
    for (const each of world.aws.roles.values()) each.needsMfa = true;
    assert.match(
      (await world.fails(75, 'exec -i admin -- true')).stderr,
      /no terminal.*MFA code.*\n.*tfauth login -i admin/,
    );
    const run = world.terminal(['exec', '-i', 'admin', '-i', 'audit', '--', 'true']);
    await run.answer(/MFA code for arn/, '123 456');
    assert.equal((await run.done).status, 0);
    assert.equal((await world.ok('exec -i dev -i ops -- true')).stderr, '');
    assert.deepEqual([world.cloud.count('GetSessionToken'), world.cloud.count('AssumeRole')], [1, 3]);
  });

  test('mfa_process runs once for parallel callers, only when needed, and without our stdin or password', async (t) => {
    const { world } = await withUser(t, `mfa_arn: "${DEVICE}", mfa_process: "otp --account 'a b'"`);
    world.program('otp', 'echo "$2:$(cat):$TFAUTH_KEYRING_PASSWORD" >> asked; echo 654321');
    await world.ok('validate');
    assert.ok(!world.exists('asked'));
    const runs = await Promise.all(
      ['admin', 'audit', 'dev'].map((name) => world.ok(`exec -i ${name} -- cat`, { input: 'mine' })),
    );
    assert.deepEqual([world.read('asked'), ...runs.map(({ stdout }) => stdout)], ['a b::\n', 'mine', 'mine', 'mine']);
    assert.match((await world.fails(77, 'login -i ops --force')).stderr, /works only once/);
    world.program('otp', 'echo locked >&2; exit 3');
    assert.match((await world.fails(75, 'login -i ops --force')).stderr, /locked\n.*mfa_process ended with status 3/);
  });

  test(
    'user configure stores keys by realm, asks before overwriting, and keeps a damaged key',
    needs('script'),
    async (t) => {
      const { world, keys } = await withUser(t, '', '');
      assert.match((await world.fails(75, 'login -i admin')).stderr, /Run: tfauth user configure -i ops/);
      await world.fails(64, 'user configure -i ops');
      await world.fails(64, 'user configure -i admin');
      const first = world.terminal(['user', 'configure', '-i', 'ops']);
      await first.answer(/Access key id/, keys.accessKeyId);
      await first.answer(/Secret access key/, keys.secretAccessKey);
      await first.answer(/MFA device/, '');
      world.assertNoSecretIn((await first.done).screen);
      const second = world.terminal(['user', 'configure', '-i', 'ops']);
      await second.answer(/Replace them/, 'n');
      await second.done;
      assert.match(await world.principal('admin'), /assumed-role\/Admin/);
      await world.fails(75, 'login -i ops', { env: { ATMOS_AUTH_REALM: 'other' } });
      world.assertNoSecretOnDisk();

      const [file] = filesUnder(join(world.store, 'keys'));
      world.write(file, 'damaged');
      assert.match((await world.fails(74, 'login -i ops')).stderr, /damaged.*\n.*left in place/);
      assert.equal(world.read(file), 'damaged');
    },
  );
});

test('aws/assume-root gives a root task session of at most 15 minutes', async (t) => {
  const task_policy_arn = 'arn:aws:iam::aws:policy/root-task/S3UnlockBucketPolicy';
  const root = (identity, duration) => ({
    kind: 'aws/assume-root',
    via: { identity },
    principal: { target_principal: DEV, task_policy_arn, duration },
  });
  const world = await createWorld(
    t,
    standard({ root: root('base', '10m'), long: root('base', '1h'), outsider: root('prod-admin') }),
  );
  assert.equal(await world.principal('root'), `arn:aws:iam::${DEV}:root`);
  assert.equal(world.cloud.callsTo('AssumeRoot')[0].DurationSeconds, '600');
  assert.match((await world.fails(78, 'login -i long')).stderr, /between 1s and 15m/);
  assert.match((await world.fails(77, 'login -i outsider')).stderr, /management or delegated account/);
});

describe('ambient identities', { concurrency: 2 }, () => {
  const AMBIENT = {
    identities: {
      ops: { kind: 'aws/ambient' },
      admin: role('Admin', PROD, ON_USER),
      plain: { kind: 'ambient', env: { STAGE: 'x' } },
    },
  };

  test("aws/ambient follows the SDK's chain each time, and may start a chain", async (t) => {
    const world = await createWorld(t, AMBIENT);
    const [first, second] = [world.aws.issueKeys(USER), world.aws.issueKeys(`${USER}2`)];
    const pair = (keys) => `aws_access_key_id = ${keys.accessKeyId}\naws_secret_access_key = ${keys.secretAccessKey}`;
    assert.match((await world.fails(75, 'exec -i admin -- true')).stderr, /found no credentials/);
    world.write('~/.aws/credentials', `[default]\n${pair(first)}\n`);
    world.write(
      '~/.aws/config',
      `[profile audit]\nsource_profile = default\nrole_arn = arn:aws:iam::${PROD}:role/Audit\n`,
    );
    await world.principal('admin');
    await world.principal('admin', {
      env: {
        AWS_ACCESS_KEY_ID: second.accessKeyId,
        AWS_SECRET_ACCESS_KEY: second.secretAccessKey,
        AWS_PROFILE: 'audit',
      },
    });
    assert.deepEqual(
      world.cloud.callsTo('AssumeRole').map(({ caller }) => caller),
      [USER, `${USER}2`],
    );
    assert.match(await world.principal('ops', { env: { AWS_PROFILE: 'audit' } }), /assumed-role\/Audit/);
  });

  test('a profile that calls tfauth back does not loop', async (t) => {
    const world = await createWorld(t, AMBIENT);
    world.write(
      '~/.aws/config',
      '[default]\ncredential_process = echo >> calls; tfauth credential-process -i admin\n'.replace('; ', ' && '),
    );
    assert.match((await world.fails(78, 'exec -i admin -- true')).stderr, /from itself, in a loop/);
    assert.equal(world.read('calls'), '\n');
  });

  test('ambient passes the environment through', async (t) => {
    const world = await createWorld(t, AMBIENT);
    const env = await world.childEnv('-i plain', { env: { AWS_PROFILE: 'mine', AWS_ACCESS_KEY_ID: 'AKIAMINE' } });
    assert.deepEqual(
      [env.AWS_PROFILE, env.AWS_ACCESS_KEY_ID, env.AWS_CONFIG_FILE, env.STAGE],
      ['mine', 'AKIAMINE', undefined, 'x'],
    );
    assert.equal(world.cloud.requests.length, 0);
  });
});
