import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { until } from '../rig/process.js';
import { BASE, createWorld, PASSWORD, SSO, samlChains, standard } from '../rig/world.js';

const withBrowser = (browser, identities) => standard(identities, { sso: { ...SSO, browser } });

/** A browser that writes down its arguments, and opens the one that is an address. Gives them for each start. */
function recorder(world, path) {
  const record = `printf '%s\\n' "$@" "$TFAUTH_KEYRING_PASSWORD" >> "$0.log"; echo = >> "$0.log"`;
  const open = `for word; do case $word in http*) exec ${world.env.BROWSER} "$word";; esac; done`;
  world.write(path, `#!/bin/sh\n${record}\n${open}\n`, 0o755);
  world.write(`${path}.log`, '');
  return () => {
    assert.ok(!world.read(`${path}.log`).includes(PASSWORD));
    return world
      .read(`${path}.log`)
      .split('\n\n=\n')
      .slice(0, -1)
      .map((start) => start.split('\n'));
  };
}

describe('browser', { concurrency: 2 }, () => {
  test('opens the sign-in and the consoles beneath it, unless an identity has its own', async (t) => {
    const own = { ...BASE, browser: './my tools/own' };
    const world = await createWorld(t, withBrowser('~/work --profile-directory="Profile 2"', { own }));
    const [work, ofIdentity] = [recorder(world, '~/work'), recorder(world, 'my tools/own')];
    await world.ok('console -i own', { cwd: '.git' });
    await world.ok('console -i prod-admin');
    await until(() => world.cloud.count('ConsoleLogin') === 2);
    assert.deepEqual(work(), [
      ['--profile-directory=Profile 2', world.cloud.opened[0]],
      ['--profile-directory=Profile 2', world.cloud.opened[2]],
    ]);
    assert.deepEqual(ofIdentity(), [[world.cloud.opened[1]]]);
  });

  test('keeps the address as text, wherever %s stands', async (t) => {
    const world = await createWorld(t, withBrowser(['~/work', '%s', '--app=%s', 'ext+container:name=a&url=%s']));
    const work = recorder(world, '~/work');
    await world.ok('login');
    const [url] = world.cloud.opened;
    assert.deepEqual(work(), [[url, `--app=${url}`, `ext+container:name=a&url=${encodeURIComponent(url)}`]]);
  });

  test('that another branch adds is not started by a helper', async (t) => {
    const world = await createWorld(t);
    const [helper] = /credential-process --identity=base .*/.exec((await world.ok('aws-config')).stdout);
    world.configure(withBrowser('sh -c "touch ran"'));
    assert.match((await world.fails(77, helper)).stderr, /has changed in the configuration/);
  });

  test('may be added without a new sign-in, and takes the flags of --isolated', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    const firefox = recorder(world, '~/firefox');
    world.configure(withBrowser('~/firefox --new-window'));
    await world.ok('console --isolated');
    await until(() => world.cloud.count('ConsoleLogin'));
    const [[flag, folder, ...rest]] = firefox();
    assert.deepEqual([flag, ...rest], ['--profile', '--new-window', world.cloud.opened[1]]);
    assert.ok(folder.startsWith(world.data));
    assert.deepEqual([world.cloud.count('SignIn'), world.cloud.count('AssumeRole')], [1, 1]);
  });

  test('that cannot be used leaves the address printed, and no other browser is tried', async (t) => {
    const world = await createWorld(t, withBrowser('false'));
    const login = world.start('login');
    await login.sees(/could not start a browser \(false ended with status 1\)/);
    await world.cloud.visit((await login.sees(/https:\/\/oidc\S+/))[0]);
    assert.equal((await login.done).status, 0);

    world.program('cmd.exe', 'exit 0');
    for (const [browser, reason] of [
      ['false', /false ended with status 1/],
      ['netscape -P work', /names "netscape", and there is no such program/],
      ['true "%s', /has a quote that is not closed/],
      ['true %s | cat', /syntax that only a shell understands/],
      ['cmd.exe /c start', /would run the address as a command/],
    ]) {
      world.configure(withBrowser(browser));
      const { stdout, stderr } = await world.ok('console');
      assert.match(stderr, reason);
      assert.match(stdout, /^https:\/\/signin.aws.amazon.com\/federation/);
    }
    assert.deepEqual(world.cloud.opened, []);
  });

  test('without a display gets the page for a code, and starts no sign-in where nobody is', async (t) => {
    const world = await createWorld(t, withBrowser('~/work'));
    const work = recorder(world, '~/work');
    const env = { BROWSER: undefined };
    await world.fails(75, 'exec -- true', { env });
    await world.ok('login', { env });
    const login = world.start('login --force --no-browser');
    await login.sees(/Waiting/);
    assert.match(work().join(' '), /^https:\S+user_code=\w+$/);
  });

  test('is the one that SAML drives only if it can be driven', async (t) => {
    const world = await createWorld(t, null);
    const provider = { url: 'https://idp.example/', spec: { headless: true } };
    for (const name of ['brave-browser', 'firefox', 'google-chrome']) world.program(name, 'exit 1');
    world.configure(samlChains({ ...provider, browser: 'brave-browser --incognito' }));
    assert.match((await world.fails(78, 'login -i admin')).stderr, /brave-browser did not start/);
    world.configure(samlChains({ ...provider, browser: 'firefox' }));
    assert.match(
      (await world.fails(78, 'login -i admin')).stderr,
      /firefox opens only the console.*google-chrome did not/s,
    );
  });
});
