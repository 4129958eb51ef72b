// The main job with nothing but Node, so that it also runs on Windows.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { createWorld, REPOSITORY, SSO, standard } from '../rig/world.js';

test('a sign-in, then an SDK that gets the role through credential_process', async (t) => {
  const world = await createWorld(t, standard({}, { sso: { ...SSO, spec: { flow: 'pkce' } } }));
  const { SystemRoot, ComSpec, PATHEXT } = process.env;
  const env = {
    SystemRoot,
    ComSpec,
    PATHEXT,
    USERPROFILE: world.home,
    TEMP: world.env.TMPDIR,
    BROWSER: process.execPath,
  };
  const start = (...args) => world.launch([process.execPath, join(REPOSITORY, 'dist/tfauth.cjs'), ...args], { env });

  const login = start('login');
  await world.cloud.visit((await login.sees(/https:\S+authorize\S+(?=\n)/))[0]);
  assert.equal((await login.done).status, 0);

  const sdk = JSON.stringify(join(REPOSITORY, 'node_modules/@aws-sdk/credential-provider-node'));
  const script = `require(${sdk}).defaultProvider()().then((keys) => { console.log(keys.accessKeyId); process.exitCode = 2; })`;
  const { status, stdout, stderr } = await start('exec', '--', process.execPath, '-e', script).done;
  assert.equal(status, 2, stderr);
  assert.match(world.aws.keys.get(stdout.trim()).arn, /assumed-role\/Admin/);
});
