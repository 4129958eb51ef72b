// Under --each, whose work a failed sign-in stops, and how often the person is asked.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, role, SSO } from '../rig/world.js';
import { CORE, DEV } from '../simulated/aws/index.js';

const AMBIENT = { kind: 'ambient' };
const WHO = ['--', 'sh', '-c', 'echo ran $TFAUTH_IDENTITY'];
const resultsIn = (stderr) =>
  Object.fromEntries(
    [...stderr.matchAll(/^(\w[\w ]*?) {2,}(done|not run|failed \(\d+\))/gm)].map((row) => row.slice(1)),
  );

/** Two identities rest on the portal, and the last on nothing. */
const onPortal = (sso = SSO) => ({
  providers: { sso },
  identities: { base: BASE, e1: role(), e2: role('Admin', DEV), e3: AMBIENT },
});

describe('a failed sign-in under --each', { concurrency: 2 }, () => {
  for (const [command, words] of [
    ['exec', ['exec', '--each', '*', ...WHO]],
    ['terraform', 'terraform version --each *'],
    ['helmfile', 'helmfile version --each *'],
  ]) {
    const programs = command === 'exec' ? [] : [command];
    test(`${command}: an identity with no stored key stops only itself`, needs(...programs), async (t) => {
      const world = await createWorld(t, { identities: { a: { kind: 'aws/user' }, b: AMBIENT } });
      const { stderr } = await world.fails(75, words);
      assert.deepEqual(resultsIn(stderr), { a: 'failed (75)', b: 'done' });
    });
  }

  test('an HTTP 500 stops only the identity that gets it', async (t) => {
    const world = await createWorld(t, onPortal());
    world.cloud.fail(/AssumeRole.*999999999999/, { status: 500 });
    const { stderr } = await world.fails(69, ['exec', '--each', 'e*', ...WHO]);
    assert.deepEqual(resultsIn(stderr), { e1: 'failed (69)', e2: 'done', e3: 'done' });
  });

  for (const parallel of ['1', '3']) {
    test(`a refusal opens one tab, with --parallel ${parallel}`, async (t) => {
      const world = await createWorld(t, onPortal());
      world.cloud.person = 'denies';
      const { stderr } = await world.fails(77, ['exec', '--each', 'e*', '--parallel', parallel, ...WHO]);
      assert.deepEqual(resultsIn(stderr), { e1: 'failed (77)', e2: 'failed (77)', e3: 'done' });
      assert.equal(world.cloud.opened.length, 1);
    });
  }

  test('a sign-in that times out opens one tab', async (t) => {
    const world = await createWorld(t, onPortal({ ...SSO, spec: { flow: 'device' } }));
    world.cloud.person = 'is away';
    world.aws.sso.deviceCodeSeconds = 1;
    const { stderr } = await world.fails(75, ['exec', '--each', 'e*', ...WHO]);
    assert.deepEqual(resultsIn(stderr), { e1: 'failed (75)', e2: 'failed (75)', e3: 'done' });
    assert.equal(world.cloud.opened.length, 1);
  });

  test('a refusal in the middle of the batch opens one tab', async (t) => {
    const world = await createWorld(t, onPortal());
    await world.ok('login -i base');
    world.cloud.person = 'denies';
    const script = 'test $TFAUTH_IDENTITY != base || rm -r "$0"/sessions';
    const { stderr } = await world.fails(77, ['exec', '--each', '*', '--', 'sh', '-c', script, world.store]);
    assert.deepEqual(resultsIn(stderr), { base: 'done', e1: 'failed (77)', e2: 'failed (77)', e3: 'done' });
    assert.equal(world.cloud.opened.length, 2);
  });

  test('a refusal while identities are discovered opens one tab, and has a row of its own', async (t) => {
    const auth = onPortal({ ...SSO, auto_provision_identities: true });
    auth.identities.e2.via = { identity: 'core-identity/AdminAccess' };
    const world = await createWorld(t, auth);
    world.cloud.person = 'denies';
    const { stderr } = await world.fails(77, ['exec', '--each', 'e*', ...WHO]);
    const failed = 'failed (77)';
    assert.deepEqual(resultsIn(stderr), { e1: failed, e2: failed, e3: 'done', 'provider sso': failed });
    assert.equal(world.cloud.opened.length, 1);
  });

  test('one name, as in a line to go on with, needs no other provider to list its identities', async (t) => {
    const world = await createWorld(t, onPortal({ ...SSO, auto_provision_identities: true }));
    world.cloud.person = 'denies';
    await world.ok(['exec', '--each', 'e3', ...WHO]);
    assert.deepEqual(world.cloud.opened, []);
  });

  test('one name may rest on an identity that has yet to be discovered', async (t) => {
    const auth = onPortal({ ...SSO, auto_provision_identities: true });
    auth.identities.e2.via = { identity: 'core-identity/AdminAccess' };
    const world = await createWorld(t, auth);
    assert.equal((await world.ok(['exec', '--each', 'e2', ...WHO])).stdout, 'e2 | ran e2\n');
  });

  for (const [command, words] of [
    ['exec', ['exec', '--each', '*', ...WHO]],
    ['terraform', 'terraform version --each *'],
  ]) {
    test(`${command}: a fault in one identity's chain stops only that one`, needs('terraform'), async (t) => {
      const world = await createWorld(t, { identities: { a: role('Admin', DEV, { identity: 'gone' }), b: AMBIENT } });
      assert.deepEqual(resultsIn((await world.fails(78, words)).stderr), { a: 'failed (78)', b: 'done' });
    });
  }

  test('a failure before the init that tells an address stops only that identity', needs('tofu'), async (t) => {
    const world = await createWorld(t, { identities: { a: { kind: 'aws/user' }, b: AMBIENT } });
    world.write('main.tofu', 'terraform {\n  backend "local" { path = lower("STATE") }\n}\n');
    const { stderr } = await world.fails(75, 'terraform deploy --each *');
    assert.deepEqual(resultsIn(stderr), { a: 'failed (75)', b: 'done' });
  });

  test('a refusal ahead of a later step of a workflow lets the workflow start', async (t) => {
    const world = await createWorld(t, onPortal());
    const steps = [{ type: 'shell', command: 'true' }, { command: 'auth exec --each e* -- true' }];
    world.write('workflows/main.yaml', { workflows: { all: { steps } } });
    world.cloud.person = 'denies';
    assert.equal(resultsIn((await world.fails(77, 'workflow all')).stderr).e3, 'done');
    assert.equal(world.cloud.opened.length, 1);
  });

  describe('at a prompt', needs('script'), () => {
    async function startAsking(t) {
      const world = await createWorld(t, null);
      const { accessKeyId, secretAccessKey } = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/ops`);
      const mfa_arn = `arn:aws:iam::${CORE}:mfa/ops`;
      const credentials = { access_key_id: accessKeyId, secret_access_key: secretAccessKey, mfa_arn };
      const via = { identity: 'ops' };
      const roles = { e1: role('Admin', DEV, via), e2: role('Audit', DEV, via) };
      world.configure({ identities: { ops: { kind: 'aws/user', credentials }, ...roles, e3: AMBIENT } });
      world.aws.mfaCodes.set(mfa_arn, ['123456']);
      return world.terminal(['exec', '--each', 'e*', ...WHO]);
    }

    test('a wrong code is asked for once', async (t) => {
      const run = await startAsking(t);
      await run.answer(/MFA code for/, '000000');
      const { screen } = await run.done;
      assert.match(screen, /e1 +failed.*\ne2 +failed.*\ne3 +done/);
    });

    test('Ctrl-C stops everything', async (t) => {
      const run = await startAsking(t);
      await run.sees(/MFA code for/);
      run.type('\x03');
      const { status, screen } = await run.done;
      assert.equal(status, 130);
      assert.doesNotMatch(screen, /ran e3/);
    });
  });
});
