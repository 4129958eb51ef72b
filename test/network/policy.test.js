import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { proxyFor } from '../../dist/library/src/network/proxy.js';
import { createWorld, SSO, standard } from '../rig/world.js';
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
});
