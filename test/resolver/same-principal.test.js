import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { holdRun } from '../rig/clouds.js';
import { createWorld, role, standard } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';

const session = (path, account = CORE) => `arn:aws:sts::${account}:assumed-role/${path}`;
const user = (name) => `arn:aws:iam::${CORE}:user/${name}`;
const PERSON = 'AWSReservedSSO_Admin_0a1b';
const HELPER = { kind: 'aws/process', credentials: { credential_process: 'cat keys.json' } };

function helperGives(world, arn) {
  const { accessKeyId, secretAccessKey, sessionToken, expiresAt } = world.aws.issueKeys(arn, 3600, { kind: 'role' });
  const keys = { AccessKeyId: accessKeyId, SecretAccessKey: secretAccessKey, SessionToken: sessionToken };
  world.write('keys.json', JSON.stringify({ Version: 1, ...keys, Expiration: new Date(expiresAt) }));
}

const askRun = (world, { TFAUTH_RUN }) => world.run(['credential-process', '--identity=it', `--run=${TFAUTH_RUN}`]);

/** What a program is told that asks once a run's first keys have expired. */
async function renewal(t, first, second, identity = HELPER) {
  const world = await createWorld(t, { identities: { it: identity } });
  world.write('~/.aws/config', '[default]\ncredential_process = cat keys.json\n');
  world.advance(0);
  helperGives(world, first);
  const { env } = await holdRun(world, '-i it');
  world.advance(2 * 3600_000);
  helperGives(world, second);
  return askRun(world, env);
}

describe('who a run may go on as', { concurrency: 2 }, () => {
  for (const identity of [HELPER, { kind: 'aws/ambient' }]) {
    test(`${identity.kind}: the same role under another session name`, async (t) => {
      const { status, stderr } = await renewal(t, session('Dev/gntd-2aXk'), session('Dev/gntd-9Qpz'), identity);
      assert.equal(status, 0, stderr);
    });
  }

  for (const [change, first, second] of [
    ['role', session('Dev/gntd-2aXk'), session('Admin/gntd-2aXk')],
    ['account', session('Dev/gntd-2aXk'), session('Dev/gntd-2aXk', PROD)],
    ['IAM user', user('alice'), user('bob')],
    ['Identity Center person', session(`${PERSON}/e1000000001`), session(`${PERSON}/e1000000002`)],
  ]) {
    test(`not another ${change}`, async (t) => {
      const { status, stderr } = await renewal(t, first, second);
      assert.equal(status, 77);
      assert.ok(stderr.includes(`started as ${first}, but renewal gave ${second}`), stderr);
    });
  }

  test('a role that another process has renewed, under the name of its own user', async (t) => {
    const world = await createWorld(t, standard({ it: role() }));
    world.advance(0);
    const { env } = await holdRun(world, '-i it');
    world.advance(2 * 3600_000);
    await world.ok('login -i it', { env: { USER: 'cron' } });
    const { status, stderr } = await askRun(world, env);
    assert.equal(status, 0, stderr);
  });
});

test('a role with MFA stays cached while the ambient role only changes its session name', async (t) => {
  const mfa = { mfa_arn: `arn:aws:iam::${CORE}:mfa/alice`, mfa_process: 'echo 111111' };
  const world = await createWorld(t, {
    identities: { machine: { kind: 'aws/ambient' }, it: role('Admin', PROD, { identity: 'machine' }, mfa) },
  });
  world.write('~/.aws/config', '[default]\ncredential_process = cat keys.json\n');
  world.aws.mfaCodes.set(mfa.mfa_arn, ['111111']);
  for (const name of ['gntd-2aXk', 'gntd-9Qpz']) {
    helperGives(world, session(`Dev/${name}`));
    await world.ok('credential-process -i it');
  }
  assert.equal(world.cloud.count('AssumeRole'), 1);
});
