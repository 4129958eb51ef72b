import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createCloudWorld, subscription } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { configureWithVariables, SIGN_INS, signInGcloud } from '../rig/sign-ins.js';
import { createWorld, role } from '../rig/world.js';
import { authorityPem } from '../simulated/authority.js';
import { CORE, PROD } from '../simulated/aws/index.js';
import { APPLICATION, TENANT } from '../simulated/azure/index.js';
import { SYSTEM_ASSIGNED, serveManagedIdentity } from '../simulated/azure/machine.js';
import { BROKER } from '../simulated/google/index.js';

const who = async (world, options, name = 'it') =>
  (await world.json(`whoami ${name} --verify -f json`, options)).principal;

describe('Azure applications and machines', { concurrency: 2 }, () => {
  test('a secret may be stored, and a wrong one gets Entra’s reason', needs('script'), async (t) => {
    const world = await createWorld(t, null);
    configureWithVariables(world, SIGN_INS['a client secret'](world));
    assert.match(
      (await world.fails(77, 'login', { env: { SP_VALUE: 'hunter2' } })).stderr,
      /AADSTS7000215.*\n {2}Check that the secret/,
    );
    await world.fails(64, 'env');
    delete world.env.SP_VALUE;
    assert.match((await world.fails(75, 'login')).stderr, /SP_VALUE is not set\n.*user configure --provider entra/);
    const configure = world.terminal(['user', 'configure', '--provider', 'entra']);
    await configure.answer(/Client secret/, world.azure.clientSecret);
    await configure.done;
    assert.equal(await who(world), APPLICATION);
    world.assertNoSecretOnDisk();
    await world.ok('logout --provider entra --keychain --force');
    await world.fails(75, 'login');
  });

  test('a certificate may be a PEM or a PFX, with its chain', needs('openssl'), async (t) => {
    const world = await createWorld(t, null);
    const auth = await SIGN_INS['a certificate'](world);
    const use = (client_certificate, client_certificate_password) =>
      world.configure({
        ...auth,
        providers: { entra: { ...auth.providers.entra, client_certificate, client_certificate_password } },
      });
    for (const file of [['app.pem', 'hunter2'], ['app.pfx', 'hunter2'], ['vault.pfx']]) {
      use(...file);
      assert.equal(await who(world), APPLICATION);
    }
    for (const file of [['app.pem'], ['app.pfx', 'wrong'], ['cert'], ['key', 'hunter2'], ['absent']]) {
      use(...file);
      await world.fails(78, 'login');
    }
    use('app.pem', 'hunter2');
    world.azure.certificate = authorityPem;
    assert.match((await world.fails(77, 'login --force')).stderr, /AADSTS700027/);
  });

  for (const onMachine of [true, false]) {
    test(`a managed identity ${onMachine ? 'of a virtual machine' : 'of App Service'} is the one that is named`, async (t) => {
      const world = await createWorld(t, null);
      Object.assign(world.env, await serveManagedIdentity(t, world, onMachine));
      const use = (more) =>
        world.configure({
          providers: { entra: { kind: 'azure/managed-identity', ...more } },
          identities: { it: subscription() },
        });
      for (const client_id of [undefined, APPLICATION]) {
        use({ client_id });
        assert.equal(await who(world), client_id ?? SYSTEM_ASSIGNED);
      }
      for (const [more, said] of [
        [{ client_id: TENANT }, /Identity not found\n {2}Assign/],
        [{ tenant_id: APPLICATION }, /in the tenant/],
      ]) {
        use(more);
        assert.match((await world.fails(77, 'login')).stderr, said);
      }
    });
  }
});

describe('Google without ADC', { concurrency: 2 }, () => {
  const me = { kind: 'gcp/project', via: { provider: 'google' }, principal: { project_id: 'acme' } };

  test(
    'gcp/gcloud is gcloud’s own account, whatever else gcloud is set to do',
    needs('gcloud', 'python3'),
    async (t) => {
      const world = await createWorld(t, { providers: { google: { kind: 'gcp/gcloud' } }, identities: { it: me } });
      await signInGcloud(world, 'alice@example.com', 'bob@example.com');
      assert.equal(await who(world, { env: { CLOUDSDK_AUTH_ACCESS_TOKEN: 'stale' } }), 'alice@example.com');
      assert.equal(await who(world, { env: { CLOUDSDK_CORE_ACCOUNT: 'bob@example.com' } }), 'bob@example.com');
      world.configure({
        providers: { google: { kind: 'gcp/gcloud', account: 'eve@example.com' } },
        identities: { it: me },
      });
      assert.match((await world.fails(75, 'login')).stderr, /Run: gcloud auth login eve@example.com/);
    },
  );

  test('credentials are a path or JSON, are never shown, and never fall back on ADC', async (t) => {
    const world = await createCloudWorld(t);
    configureWithVariables(world, { ...SIGN_INS.GOOGLE_CREDENTIALS(world), identities: { it: me } });
    const key = world.env.GOOGLE_CREDENTIALS;
    for (const GOOGLE_CREDENTIALS of [key, world.write('key.json', key)])
      assert.equal(await who(world, { env: { GOOGLE_CREDENTIALS } }), BROKER);
    for (const GOOGLE_CREDENTIALS of [undefined, btoa(key), key.slice(0, -9)]) {
      const { stderr } = await world.fails(78, 'login', { env: { GOOGLE_CREDENTIALS } });
      assert.ok(stderr.length < 300);
      // A JSON parser quotes only a few characters of its input, which a limit on the length would let through.
      if (GOOGLE_CREDENTIALS)
        for (const part of [GOOGLE_CREDENTIALS.slice(0, 10), GOOGLE_CREDENTIALS.slice(-10)])
          assert.ok(!stderr.includes(part), stderr);
    }
  });
});

describe('token sources', { concurrency: 2 }, () => {
  test('a command gets its audience as text', async (t) => {
    const audience = `a b'"$(touch x)`;
    const token_source = {
      type: 'command',
      command: `printf '%s|' {audience} '{"aud":"{audience}"}' >&2; false`,
      audience,
    };
    const world = await createWorld(t, {
      providers: { ci: { kind: 'oidc/token', token_source } },
      identities: { it: role('Deploy', PROD, { provider: 'ci' }) },
    });
    assert.ok((await world.fails(77, 'login')).stderr.includes(`status 1: ${audience}|{"aud":"${audience}"}|`));
  });

  test('Azure DevOps says what the job lacks', async (t) => {
    const world = await createWorld(t, null);
    world.configure(SIGN_INS['Azure DevOps'](world));
    assert.match(
      (await world.fails(78, 'login', { env: { SYSTEM_ACCESSTOKEN: undefined } })).stderr,
      /System.AccessToken/,
    );
    assert.match((await world.fails(77, 'login', { env: { SYSTEM_ACCESSTOKEN: 'another' } })).stderr, /TF400813/);
  });
});

describe('aws/login', { concurrency: 2 }, () => {
  const ALICE = `arn:aws:iam::${CORE}:user/alice`;
  const login = (more) => ({ kind: 'aws/login', principal: { region: 'eu-west-1' }, ...more });

  test('refreshes for twelve hours, and checks who the browser is', async (t) => {
    const world = await createWorld(t, {
      identities: { it: login(), twin: login(), prod: login({ account_id: PROD }) },
    });
    await world.ok('login it');
    await world.fails(75, 'whoami twin');
    assert.match(
      (await world.fails(77, 'login prod')).stderr,
      /signed in as .*alice, and this identity is in the account 999/,
    );
    await world.fails(75, 'whoami prod');
    world.advance(11 * 3600_000);
    assert.deepEqual([await who(world), world.cloud.count('SignIn')], [ALICE, 2]);
    world.advance(2 * 3600_000);
    await world.fails(75, 'env it');
    world.aws.console.arn = ALICE.replace('alice', 'bob');
    assert.match((await world.fails(77, 'login it')).stderr, /last time it was .*alice\n.*tfauth logout -i it/);
    await world.ok('logout it');
    assert.match((await world.ok('login it')).stdout, /user\/bob/);
    world.aws.console.permitted = false;
    assert.match((await world.fails(77, 'login it --force')).stderr, /SignInLocalDevelopmentAccess/);
  });

  test('works over SSH, as an import, and for a user without keys', needs('script'), async (t) => {
    const world = await createWorld(t, null);
    world.write(
      '~/.aws/config',
      `[profile it]\nlogin_session = ${ALICE}\nregion = eu-west-1\n[profile keyless]\nmfa_serial = GAHT12345678\n`,
    );
    await world.ok('init --from-aws-config');
    const remote = world.terminal(['login', 'it'], { env: { BROWSER: undefined }, columns: 500 });
    await world.cloud.visit((await remote.sees(/https:\S+authorize\S+(?=\n)/))[0]);
    await remote.answer(/The code that the page shows/, world.aws.console.shownCode);
    assert.equal((await remote.done).status, 0, remote.screen());

    await world.fails(75, 'login keyless');
    const offered = world.terminal(['login', 'keyless']);
    await offered.answer(/through the AWS console instead/, 'y');
    await offered.done;
    world.advance(3600_000);
    assert.deepEqual([await who(world), await who(world, {}, 'keyless')], [ALICE, ALICE]);
    world.configure({ identities: { keyless: { kind: 'aws/user', credentials: { webflow_enabled: false } } } });
    assert.equal((await world.terminal(['login']).done).status, 75);
  });
});
