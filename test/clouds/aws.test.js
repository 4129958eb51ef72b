import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, filesUnder, role, SSO, standard } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';

const WHO = ['aws', 'sts', 'get-caller-identity', '--query', 'Arn', '--output', 'text'];
const ADMIN = `arn:aws:sts::${PROD}:assumed-role/Admin/tfauth-tester`;

/** Starts a run that stays until its stdin ends, and gives its child's environment. */
async function heldRun(world, flags = []) {
  const run = world.start(
    ['exec', ...flags, '--', 'sh', '-c', `${process.execPath} -p "JSON.stringify(process.env)"; cat`],
    {
      input: null,
    },
  );
  const env = JSON.parse((await run.sees(/^\{.*\}$/m))[0]);
  const inside = (args) => world.run(args, { env: { ...env, TFAUTH_KEYRING_PASSWORD: undefined } });
  return { run, env, inside };
}

function leaveAnotherAccount(world) {
  const other = world.aws.issueKeys('arn:aws:iam::222222222222:user/leftover');
  const keys = `aws_access_key_id = ${other.accessKeyId}\naws_secret_access_key = ${other.secretAccessKey}\n`;
  world.write('~/.aws/credentials', `[default]\n${keys}[prod-admin]\n${keys}[other]\n${keys}`);
  world.write(
    '~/.aws/config',
    `[default]\n${keys}role_arn = broken\nsource_profile = missing\noutput = table\ns3 =\n  addressing_style = path\n[profile prod-admin]\n${keys}`,
  );
  return {
    AWS_ACCESS_KEY_ID: other.accessKeyId,
    AWS_SECRET_ACCESS_KEY: other.secretAccessKey,
    AWS_SESSION_TOKEN: 'stale',
    AWS_SECURITY_TOKEN: 'stale',
    AWS_CREDENTIAL_EXPIRATION: '2001-01-01T00:00:00Z',
    AWS_PROFILE: 'other',
    AWS_DEFAULT_PROFILE: 'other',
    AWS_ROLE_ARN: 'arn:aws:iam::222222222222:role/Runner',
    AWS_WEB_IDENTITY_TOKEN_FILE: '/no/such/file',
    AWS_CONTAINER_CREDENTIALS_FULL_URI: 'http://127.0.0.1:9/',
    AWS_BEARER_TOKEN_BEDROCK: 'stale',
    AWS_DEFAULTS_MODE: 'standard',
  };
}

describe('delivery to AWS clients', { concurrency: 2 }, () => {
  test('the aws CLI is the chosen identity whatever is left over, and ~/.aws is untouched', needs('aws'), async (t) => {
    const world = await createWorld(t);
    const env = leaveAnotherAccount(world);
    // Version 2 of the CLI notes its own sessions there.
    const userFiles = () =>
      filesUnder(world.path('~/.aws'))
        .filter((path) => !path.includes('/cli/cache/session.db'))
        .map(world.read);
    const before = userFiles();
    for (const flags of [[], ['--static']]) {
      assert.equal((await world.ok(['exec', ...flags, '--', ...WHO], { env })).stdout.trim(), ADMIN);
    }
    const child = await world.childEnv([], { env });
    assert.deepEqual(
      Object.keys(env).filter((name) => name in child),
      ['AWS_PROFILE', 'AWS_DEFAULTS_MODE'],
    );
    assert.ok(!Buffer.from(child.TFAUTH_MANAGED, 'base64url').includes(env.AWS_SECRET_ACCESS_KEY));
    const { stdout } = await world.ok(['exec', '--', 'sh', '-c', 'cat "$AWS_CONFIG_FILE"']);
    assert.match(stdout, /output = table\ns3 = \n {2}addressing_style = path\n/);
    assert.doesNotMatch(stdout, /aws_secret|role_arn|source_profile/);
    assert.deepEqual(userFiles(), before);
  });

  test('awkward names and folders stay text in the profile', needs('aws'), async (t) => {
    const name = `-a b #c ;d ]'"$(touch injected)`;
    const world = await createWorld(t, standard({ [name]: { ...role(), alias: 'short' } }));
    const TMPDIR = dirname(world.write(`../t m'p #1/x`, ''));
    const viaShell = `sh -c "$(sed -n 's/^credential_process = //p' "$AWS_CONFIG_FILE" | head -1)" | grep -c AccessKeyId`;
    const script = `${WHO.join(' ')} --profile short; ${viaShell}`;
    const { stdout } = await world.ok(['exec', `--identity=${name}`, '--', 'sh', '-ec', script], { env: { TMPDIR } });
    assert.equal(stdout, `${ADMIN}\n1\n`);
    assert.ok(!world.exists('injected'));
  });

  test('no secret reaches the disk or a Debug log, and the run files are private and go at exit', async (t) => {
    const world = await createWorld(t);
    const { run, env, inside } = await heldRun(world, ['--log-level', 'Debug']);
    assert.equal((await inside('credential-process -i prod-admin')).status, 0);
    world.assertNoSecretOnDisk();
    world.assertNoSecretIn(JSON.stringify(env));
    assert.equal(env.TFAUTH_KEYRING_PASSWORD, undefined);
    assert.equal(statSync(env.TFAUTH_RUN).mode & 0o777, 0o700);
    assert.deepEqual([...new Set(filesUnder(env.TFAUTH_RUN).map((file) => statSync(file).mode & 0o777))], [0o600]);
    run.child.stdin.end();
    const { stderr } = await run.done;
    assert.match(stderr, /debug: POST https:\/\/sts/);
    world.assertNoSecretIn(stderr);
    world.assertNoSecretOnDisk();
    assert.deepEqual(filesUnder(world.env.TMPDIR), []);
  });

  test("a crashed run's files are swept by the next, and a live run's are not", async (t) => {
    const world = await createWorld(t);
    const [live, crashed] = [await heldRun(world), await heldRun(world)];
    process.kill(-crashed.run.child.pid, 'SIGKILL');
    await crashed.run.done;
    await world.ok('exec -- true');
    const runs = dirname(live.env.TFAUTH_RUN);
    assert.deepEqual(
      readdirSync(runs).map((name) => join(runs, name)),
      [live.env.TFAUTH_RUN],
    );
  });

  test('the server wants its secret and its Host, and serves only the chosen identity', async (t) => {
    const world = await createWorld(t);
    const { env } = await heldRun(world);
    const { port, secret } = JSON.parse(world.read(join(env.TFAUTH_RUN, 'server.json')));
    const status = (identity, headers) =>
      new Promise((resolve) => {
        const options = { host: '127.0.0.1', port, path: `/credentials?identity=${identity}`, headers, agent: false };
        request(options, (reply) => resolve(reply.resume().statusCode)).end();
      });
    const authorization = `Bearer ${secret}`;
    assert.equal(await status('prod-admin', { authorization }), 200);
    assert.equal(await status('prod-admin', {}), 403);
    assert.equal(await status('prod-admin', { authorization: `${authorization}x` }), 403);
    assert.equal(await status('prod-admin', { authorization, host: `rebound.example:${port}` }), 403);
    assert.equal(await status('base', { authorization }), 404);
    assert.match(env.NO_PROXY, /127\.0\.0\.1/);
  });

  test("a helper inside a run is not given the run's identity for another project's name", async (t) => {
    const world = await createWorld(t);
    const other = world.write('../other/tfauth.yaml', { auth: standard({ 'prod-admin': role('Admin', DEV) }) });
    const { env } = await heldRun(world);
    assert.match(await world.principal('prod-admin', { cwd: dirname(other), env }), new RegExp(DEV));
    world.write('sub/x', '');
    assert.equal(
      await world.principal('prod-admin', { cwd: 'sub', env: { ...env, TFAUTH_KEYRING_PASSWORD: undefined } }),
      ADMIN,
    );
  });

  test('a run outlasts a failing STS, reports an ended sign-in, and picks up a login made elsewhere', async (t) => {
    const world = await createWorld(t);
    world.advance(0);
    const { run, inside } = await heldRun(world);
    const keys = async () => JSON.parse((await inside('credential-process -i prod-admin')).stdout);
    const first = await keys();
    assert.ok(Date.parse(first.Expiration) < world.aws.keys.get(first.AccessKeyId).expiresAt);

    const mend = world.cloud.fail(/^sts/, { status: 500 });
    world.advance(45 * 60_000);
    assert.equal((await keys()).AccessKeyId, first.AccessKeyId);
    await run.sees(/cannot renew prod-admin.*HTTP 500/);
    mend();

    world.aws.sso.endSessions();
    world.advance(3 * 3600_000);
    assert.equal((await inside('credential-process -i prod-admin')).status, 75);
    await run.sees(/In another terminal: Run: tfauth login -i prod-admin/);
    assert.equal(world.cloud.count('SignIn'), 1);
    await world.ok('login');
    assert.ok(Date.parse((await keys()).Expiration) > world.cloud.now());
  });

  test('the region comes from the flag, the identity, the environment, then the provider', async (t) => {
    const placed = { ...BASE, principal: { ...BASE.principal, region: 'eu-west-2' } };
    const world = await createWorld(t, standard({ placed, after: role('Admin', PROD, { identity: 'placed' }) }));
    const env = { AWS_DEFAULT_REGION: 'ap-south-1' };
    for (const [flags, options, wanted] of [
      ['-i after --region ca-central-1', { env }, 'ca-central-1'],
      ['-i after', { env }, 'eu-west-2'],
      ['-i base', { env }, 'ap-south-1'],
      ['-i base', {}, SSO.region],
    ]) {
      const child = await world.childEnv(flags, options);
      assert.deepEqual([child.AWS_REGION, child.AWS_DEFAULT_REGION], [wanted, wanted]);
    }
  });

  test('shells nest, and the inner run has nothing of the outer identity', async (t) => {
    const outer = {
      ...role('Admin', PROD, undefined, { region: 'eu-west-1' }),
      env: [
        { key: 'OUTER', value: 'yes' },
        { key: 'EDITOR', value: 'outer' },
      ],
    };
    const world = await createWorld(t, standard({ outer }));
    const show = 'echo $TFAUTH_IDENTITY $TFAUTH_SHLVL $AWS_PROFILE $AWS_REGION $EDITOR $OUTER';
    const nested = `TFAUTH_KEYRING_PASSWORD="$KEPT" tfauth shell -i base -- -c '${show}'`;
    const env = { EDITOR: 'vi', KEPT: world.env.TFAUTH_KEYRING_PASSWORD };
    const { stdout } = await world.ok(
      ['shell', '-i', 'outer', '--shell', '/bin/sh', '--', '-c', `${show}; ${nested}`],
      { env },
    );
    assert.equal(stdout, 'outer 1 outer eu-west-1 outer yes\nbase 2 base us-east-1 vi\n');
  });

  test('a second eval of env replaces the first whole', async (t) => {
    const outer = { ...role('Admin', PROD, undefined, { region: 'eu-west-1' }), env: { OUTER: `it's $(here)\n` } };
    const world = await createWorld(t, standard({ outer }));
    const show = `${process.execPath} -p "JSON.stringify(process.env)"`;
    const script = `eval "$(tfauth env -i outer --login)"; ${show}; eval "$(tfauth env -i base)"; ${show}`;
    const { stdout } = await world.sh(script, { env: { AWS_PROFILE: 'stale', AWS_SECURITY_TOKEN: 'stale' } });
    const [first, second] = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    assert.deepEqual(
      [first.OUTER, first.AWS_REGION, first.AWS_PROFILE, first.AWS_SECURITY_TOKEN],
      [outer.env.OUTER, 'eu-west-1', undefined, undefined],
    );
    assert.deepEqual([second.OUTER, second.AWS_REGION, second.AWS_PROFILE], [undefined, 'us-east-1', undefined]);
    assert.match(world.aws.keys.get(second.AWS_ACCESS_KEY_ID).arn, /AWSReservedSSO_AdminAccess/);
    assert.equal((await world.json('env -i base --format json')).AWS_ACCESS_KEY_ID, second.AWS_ACCESS_KEY_ID);
  });

  test("an identity's env cannot change who the command runs as", async (t) => {
    const world = await createWorld(
      t,
      standard({ odd: { ...role(), env: { AWS_ACCESS_KEY_ID: 'other', AWS_PROFILE: 'other' } } }),
    );
    const child = await world.childEnv('-i odd');
    assert.deepEqual([child.AWS_ACCESS_KEY_ID, child.AWS_PROFILE], [undefined, 'odd']);
  });

  test('--identity=false leaves the environment untouched, and needs no configuration', async (t) => {
    const world = await createWorld(t, null);
    for (const flag of ['--identity=false', '--identity=0', '--identity=OFF', '--identity=']) {
      assert.deepEqual(await world.childEnv([flag], { env: { AWS_PROFILE: 'mine' } }), {
        ...world.env,
        AWS_PROFILE: 'mine',
      });
    }
  });
});
