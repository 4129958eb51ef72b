import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { until } from '../rig/process.js';
import { needs, pathOf } from '../rig/programs.js';
import { SIMPLESAMLPHP, startSimpleSamlPhp } from '../rig/simplesamlphp.js';
import { createWorld, filesUnder, samlChains } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';
import { postPage } from '../simulated/saml/assertion.js';

const headless = (url, more = {}) => samlChains({ url, ...more, spec: { headless: true, ...more.spec } });

async function servePage(t, page) {
  const server = createServer((request, response) =>
    response.setHeader('content-type', 'text/html').end(page(request.url)),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  return `http://127.0.0.1:${server.address().port}/`;
}

test(
  'Chromium signs in at a real identity provider, and aws has the role',
  needs('chromium', 'php:dom', 'php:mbstring', SIMPLESAMLPHP, 'aws', 'script'),
  async (t) => {
    const world = await createWorld(t, null);
    const password = world.cloud.secret();
    const { url, folder } = await startSimpleSamlPhp(world, password);
    world.configure(headless(url, { username: 'alice', password: 'not the password' }));
    assert.match((await world.fails(77, 'login -i admin')).stderr, /did not accept the password/);

    world.configure(headless(url, { username: 'alice' }));
    const login = world.terminal(['login', '-i', 'admin']);
    await login.answer(/Password at 127/, password);
    assert.equal((await login.done).status, 0, login.screen());
    const { Arn } = await world.json('exec -i admin -- aws sts get-caller-identity');
    assert.equal(Arn, `arn:aws:sts::${PROD}:assumed-role/Admin/alice`);

    // The assertion is now too old by our clock, and there is no terminal to ask for the password on.
    world.advance(290_000);
    assert.equal(await world.principal('audit'), `arn:aws:sts::${PROD}:assumed-role/Audit/alice`);
    assert.equal(new Set(world.cloud.callsTo('AssumeRoleWithSAML').map((call) => call.SAMLAssertion)).size, 2);
    assert.ok(!world.cloud.requests.some(({ host }) => host.includes('signin')));

    const sessionIds = filesUnder(folder).flatMap((path) => /sess_(.+)/.exec(path)?.[1] ?? []);
    assert.ok(sessionIds.length > 0);
    for (const id of sessionIds) world.cloud.secrets.add(id);
    rmSync(folder, { recursive: true });
    world.assertNoSecretOnDisk();
  },
);

test(
  'the assertion is caught from a script, in a pop-up, on its way to any sign-in address',
  needs('chromium'),
  async (t) => {
    const world = await createWorld(t, null);
    for (const action of [
      'https://signin.aws.amazon.com/static/saml',
      'https://us-gov-east-1.signin.amazonaws-us-gov.com/saml',
    ]) {
      const submit = `${postPage(world.cloud.idp.response(), action)}<script>document.forms[0].submit()</script>`;
      const url = await servePage(t, (path) => (path === '/' ? '<script>open("/popup")</script>' : submit));
      world.configure(headless(url, { driver: 'GoogleApps' }));
      assert.match(await world.principal('admin'), /Admin\/alice/);
    }
    assert.equal(world.cloud.count('AssumeRoleWithSAML'), 2);
  },
);

test('a time-out, a closed browser and an unreachable page each get a plain message', needs('chromium'), async (t) => {
  const world = await createWorld(t, null);
  let visits = 0;
  const url = await servePage(t, () => `<p>Touch your key (${visits++})</p>`);
  world.configure(headless(url, { spec: { timeout: '1s' } }));
  assert.match((await world.fails(75, 'login -i admin')).stderr, /timed out after 1 s\n.*tfauth login/);

  const path = world.program('my-browser', `echo $$ > "$HOME/pid"; exec ${pathOf('chromium')} "$@"`);
  world.configure(headless(url, { browser_executable_path: path }));
  visits = 0;
  const login = world.start('login -i admin');
  await until(() => visits > 0);
  process.kill(Number(readFileSync(world.path('~/pid'), 'utf8')), 'SIGTERM');
  const { status, stderr } = await login.done;
  assert.deepEqual([status, /the browser was closed/.test(stderr)], [75, true], stderr);

  world.configure(headless('https://idp.invalid/'));
  assert.match((await world.fails(69, 'login -i admin')).stderr, /cannot open idp.invalid: net::ERR_/);
  assert.deepEqual(filesUnder(world.path(`${world.env.TMPDIR}/tfauth-${process.getuid()}`)), []);
});

test('a missing browser, and one that does not start, are named', async (t) => {
  const world = await createWorld(t, headless('https://idp.invalid/', { browser_executable_path: './nowhere' }));
  assert.match((await world.fails(78, 'login -i admin')).stderr, /no browser at .*nowhere\n.*browser_executable_path/);
  world.write('nowhere', '#!/bin/sh\nexit 1\n', 0o755);
  assert.match((await world.fails(78, 'login -i admin')).stderr, /nowhere did not start/);
});
