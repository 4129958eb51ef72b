import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, samlChains } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';
import { OKTA_APP } from '../simulated/saml/okta.js';

const OKTA = { driver: 'Okta', url: OKTA_APP };
const ADFS = { driver: 'ADFS', url: 'https://adfs.example.com' };

async function samlWorld(t, provider, factors = []) {
  const world = await createWorld(t, null);
  world.configure(samlChains({ username: 'alice', password: 'FROM_ENV', ...provider }));
  world.write('tfauth.yaml', world.read('tfauth.yaml').replace('FROM_ENV', '!env IDP_PASSWORD'));
  world.env.IDP_PASSWORD = world.cloud.idp.password;
  world.cloud.idp.factors = factors;
  return world;
}

describe('SAML without a browser', { concurrency: 3 }, () => {
  for (const [provider, code] of [
    [OKTA, 'token:software:totp'],
    [ADFS, 'code'],
  ]) {
    const { driver } = provider;

    test(
      `${driver}: a password and a code serve both roles, and the session is remembered`,
      needs('script'),
      async (t) => {
        const world = await samlWorld(
          t,
          { ...provider, username: undefined, password: undefined, session: { duration: '1h' } },
          [code],
        );
        const { cloud } = world;
        const login = world.terminal(['login', '-i', 'admin', '--log-level', 'Debug']);
        await login.answer(/User name at/, 'alice');
        await login.answer(/Password at/, cloud.idp.password);
        await login.answer(/Verification code/, cloud.idp.code);
        const { status, screen } = await login.done;
        assert.equal(status, 0, screen);
        world.assertNoSecretIn(screen);
        assert.equal(await world.principal('audit'), `arn:aws:sts::${PROD}:assumed-role/Audit/alice`);
        assert.deepEqual(
          cloud.callsTo('AssumeRoleWithSAML').map((call) => call.DurationSeconds),
          ['3600', '14400'],
        );
        assert.match(
          (await world.fails(77, 'login -i other')).stderr,
          /does not grant.*Other.*\n.*role\/Admin\n.*role\/Audit/,
        );
        assert.equal(cloud.count('Assertion'), 1);

        world.advance(2 * 3600_000);
        assert.match((await world.ok('exec -i admin -- true')).stderr, /cannot renew without you/);
        await world.ok('exec -i audit -- true');
        assert.deepEqual(['Assertion', 'Password', 'AssumeRoleWithSAML'].map(cloud.count), [2, 1, 3]);
        world.assertNoSecretOnDisk();
      },
    );

    test(`${driver}: a wrong password is sent once, and a lock-out is named`, async (t) => {
      const world = await samlWorld(t, provider);
      const { stderr } = await world.fails(77, 'login -i admin', { env: { IDP_PASSWORD: 'wrong-password' } });
      assert.match(stderr, /Authentication failed|Incorrect user ID/);
      await world.fails(75, 'env -i admin', { env: { IDP_PASSWORD: 'wrong-password' } });
      assert.equal(world.cloud.count('Password'), 1);
      world.cloud.idp.failures = 3;
      assert.match((await world.fails(77, 'login -i admin')).stderr, /account is locked/);
    });

    test(`${driver}: a push shows its number, may be rejected, and is never sent unasked`, async (t) => {
      const world = await samlWorld(t, provider, ['push']);
      await world.fails(75, 'env -i admin');
      assert.ok(!world.cloud.requests.some(({ path, form }) => path.includes('verify') || form.Context));
      world.cloud.person = 'denies';
      assert.match((await world.fails(77, 'login -i admin')).stderr, /rejected in Okta Verify|request was denied/);
      world.cloud.person = 'approves';
      assert.match((await world.ok('login -i admin')).stderr, /number 42/);
    });

    test(`${driver}: a passkey is left to the Browser driver`, async (t) => {
      const world = await samlWorld(t, provider, ['webauthn']);
      assert.match((await world.fails(78, 'login -i admin')).stderr, /takes a browser\n.*driver: Browser/);
    });
  }

  test('Okta: an application may demand a factor of its own', needs('script'), async (t) => {
    const world = await samlWorld(t, OKTA, ['push', 'token:software:totp']);
    world.cloud.idp.stepUp = true;
    for (const [code, status] of [
      ['000000', 77],
      [world.cloud.idp.code, 0],
    ]) {
      const login = world.terminal(['login', '-i', 'admin']);
      await login.answer(/Enter for a push/, code);
      assert.equal((await login.done).status, status);
    }
  });

  test('a response that cannot be used is explained, and no entity is read', async (t) => {
    const world = await samlWorld(t, OKTA);
    const protocol = 'xmlns="urn:oasis:names:tc:SAML:2.0:protocol"';
    for (const [xml, said] of [
      ['<!DOCTYPE r [<!ENTITY e SYSTEM "tfauth.yaml">]><r>&e;</r>', /document type/],
      ['<r><open></r>', /not valid XML/],
      [`<Response ${protocol}><StatusCode Value="urn:x:RequestDenied"/></Response>`, /refusal \(RequestDenied\)/],
      ['<EncryptedAssertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion"/>', /encrypted/],
      [`<Response ${protocol}/>`, /grants no AWS role/],
    ]) {
      world.cloud.idp.response = () => btoa(xml);
      assert.match((await world.fails(77, 'login -i admin')).stderr, said);
    }
  });

  test('validate wants aws/assume-role next, and TLS', async (t) => {
    const auth = samlChains({ url: 'http://idp.example.com' });
    auth.identities.admin = { ...BASE, via: { provider: 'idp' } };
    const { stderr } = await (await createWorld(t, auth)).fails(78, 'validate');
    assert.match(stderr, /url: must be an https[\s\S]*which only aws\/assume-role can follow/);
  });

  test('ADFS: cookies that have grown too long are dropped, and the sign-in goes on', async (t) => {
    const world = await samlWorld(t, ADFS);
    for (let count = 0; count < 4; count++) {
      await world.ok('login -i admin');
      world.advance(2 * 3600_000);
    }
    assert.deepEqual(['Assertion', 'Password'].map(world.cloud.count), [4, 2]);
  });

  test('Okta: the choice between two authenticators is asked once', needs('script'), async (t) => {
    const world = await samlWorld(t, OKTA, ['token:software:totp@GOOGLE', 'token:software:totp@OKTA']);
    for (const first of [true, false]) {
      const login = world.terminal(['login', '-i', 'admin']);
      if (first) await login.answer(/1 Google Authenticator, 2 Okta Verify/, '2');
      await login.answer(/Verification code/, world.cloud.idp.code);
      assert.equal((await login.done).status, 0, login.screen());
      world.advance(2 * 3600_000);
      world.cloud.idp.stepUp = true;
    }
  });
});
