import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { describe, test } from 'node:test';
import { proxyFor } from '../../dist/library/src/network/proxy.js';
import { needs } from '../rig/programs.js';
import { createWorld, GITHUB, role, SSO, standard } from '../rig/world.js';
import { authorityPem } from '../simulated/authority.js';
import { stsError } from '../simulated/aws/sts.js';

const NO_AUTHORITY = { AWS_CA_BUNDLE: undefined, SSL_CERT_FILE: undefined };

describe('the network policy', { concurrency: 3 }, () => {
  for (const variable of ['AWS_CA_BUNDLE', 'SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS']) {
    test(`trusts an authority named only in ${variable}`, async (t) => {
      const world = await createWorld(t);
      await world.ok('login', { env: { ...NO_AUTHORITY, [variable]: world.env.SSL_CERT_FILE } });
      assert.equal(world.cloud.count('AssumeRole'), 1);
    });
  }

  test('explains an unknown authority and a dead proxy, without its password', async (t) => {
    const world = await createWorld(t);
    assert.match((await world.fails(69, 'login', { env: NO_AUTHORITY })).stderr, /certificate.*\n.*AWS_CA_BUNDLE/);
    const { stderr } = await world.fails(69, 'login --log-level Debug', {
      env: { HTTPS_PROXY: 'me:hunter2@127.0.0.1:9' },
    });
    assert.match(stderr, /through the proxy 127\.0\.0\.1:9/);
    assert.doesNotMatch(stderr, /hunter2/);
  });

  test('retries throttling, 5xx and resets', async (t) => {
    const world = await createWorld(t);
    for (const reply of [{ status: 503 }, 'reset', stsError('Throttling', 'Rate exceeded')])
      world.cloud.fail(/^sts/, reply, 1);
    await world.ok('login');
    assert.equal(world.cloud.requests.filter(({ host }) => host.startsWith('sts')).length, 4);
  });

  test('ignores ambient profiles, and keeps endpoints apart in the cache', async (t) => {
    const world = await createWorld(t);
    world.write(
      '~/.aws/config',
      '[default]\nendpoint_url = http://127.0.0.1:9\nuse_fips_endpoint = true\nretry_mode = odd\n',
    );
    await world.ok('login', { env: { AWS_PROFILE: 'missing' } });
    assert.match(
      (await world.fails(69, 'login', { env: { AWS_ENDPOINT_URL_STS: 'http://127.0.0.1:9' } })).stderr,
      /reach 127\.0\.0\.1:9: /,
    );
    world.configure(standard({}, { sso: { ...SSO, spec: { endpoint_url: 'https://not-simulated.example' } } }));
    assert.match((await world.fails(69, 'login')).stderr, /proxy refused the connection with status 403/);
  });

  for (const minutes of [20, -20]) {
    test(`works when the services' clocks are ${minutes} minutes off`, async (t) => {
      const world = await createWorld(t);
      world.cloud.skew = minutes * 60_000;
      world.aws.lifetimes.keys = 900;
      const env = { TZ: 'Pacific/Auckland' };
      assert.match((await world.ok('login', { env })).stdout, /Credential +expires in 15 min/);
      await world.ok('exec -- true', { env });
      assert.equal(world.cloud.count('AssumeRole'), 1);
    });
  }

  test('reads NO_PROXY as Terraform does, and never proxies loopback', () => {
    const proxied = (url, NO_PROXY) => proxyFor(new URL(url), { https_proxy: 'proxy:3128', NO_PROXY })?.href;
    assert.equal(proxied('https://sts.amazonaws.com'), 'http://proxy:3128/');
    for (const list of ['*', 'amazonaws.com', 'x, .amazonaws.com', '*.AMAZONAWS.com', 'sts.amazonaws.com:443']) {
      assert.equal(proxied('https://sts.amazonaws.com', list), undefined, list);
    }
    for (const list of ['aws.com', 'amazonaws.com:8443', ','])
      assert.ok(proxied('https://sts.amazonaws.com', list), list);
    assert.equal(proxied('https://127.0.0.1:8443'), undefined);
  });

  for (const place of ['SSL_CERT_DIR', 'ca_bundle']) {
    test(`trusts an authority named only in ${place}`, async (t) => {
      const world = await createWorld(t);
      const path = world.write('~/certs/company.pem', authorityPem);
      if (place === 'ca_bundle') world.write('~/.aws/config', '[default]\nca_bundle = ~/certs/company.pem\n');
      await world.ok('login', {
        env: { ...NO_AUTHORITY, SSL_CERT_DIR: place === 'ca_bundle' ? undefined : `/absent:${dirname(path)}` },
      });
      assert.equal(world.cloud.count('SignIn'), 1);
    });
  }

  test('trusts the system’s store', needs('unshare', '/etc/ssl/certs/ca-certificates.crt'), async (t) => {
    const world = await createWorld(t);
    // The store is replaced in a mount namespace that only this command has.
    const script = `mount --bind ${world.env.SSL_CERT_FILE} /etc/ssl/certs/ca-certificates.crt; echo mounted; tfauth login`;
    const { status, screen } = await world.launch(['unshare', '-rm', 'sh', '-ec', script], { env: NO_AUTHORITY }).done;
    if (!screen.includes('mounted')) return t.skip('this system allows no mount namespace');
    assert.equal(status, 0, screen);
  });

  test('goes through a SOCKS5 proxy, which resolves the names', async (t) => {
    const world = await createWorld(t);
    const hosts = new Set();
    const proxy = createServer(async (socket) => {
      socket.on('error', () => {});
      await once(socket, 'data');
      socket.write(Buffer.from([5, 0]));
      const [request] = await once(socket, 'data');
      hosts.add(request[3] === 3 && request.toString('latin1', 5, 5 + request[4]));
      socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
      world.cloud.accept(socket);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    t.after(() => proxy.close());
    await world.ok('login', { env: { HTTPS_PROXY: `socks5://127.0.0.1:${proxy.address().port}` } });
    assert.deepEqual(
      [...hosts],
      ['oidc', 'portal.sso', 'sts'].map((name) => `${name}.us-east-1.amazonaws.com`),
    );
  });

  test('uses FIPS hosts where AWS has them', async (t) => {
    const world = await createWorld(t);
    await world.ok('login', { env: { AWS_USE_FIPS_ENDPOINT: 'true' } });
    await world.ok('login --force');
    world.write('~/.aws/config', '[default]\nuse_fips_endpoint = true\n');
    await world.ok('login --force');
    assert.deepEqual(
      world.cloud.callsTo('AssumeRole').map(({ host }) => host.split('.')[0]),
      ['sts-fips', 'sts', 'sts-fips'],
    );
  });

  test('retries when STS cannot reach the issuer, and does not blame the trust policy', async (t) => {
    const world = await createWorld(t, {
      providers: { github: GITHUB },
      identities: { ci: role('Deploy', undefined, { provider: 'github' }) },
    });
    const fault = stsError('InvalidIdentityToken', "Couldn't retrieve verification key from your identity provider");
    world.cloud.fail(/^sts/, fault, 2);
    await world.ok('login', { env: world.cloud.ci.job });
    world.cloud.fail(/^sts/, fault);
    assert.match(
      (await world.fails(69, 'login', { env: world.cloud.ci.job })).stderr,
      /verification key.*\n {2}Try again/,
    );
  });
});
