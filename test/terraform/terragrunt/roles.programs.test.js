// Real Terragrunt can sign in again, as a role or through a command.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { ACCOUNTS, createLiveWorld, GENERATIONS } from '../../rig/terragrunt.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

const roleIn = (account) => `arn:aws:iam::${account}:role/Deploy`;
const pinned = (name) => ({ account_id: ACCOUNTS[name] });
const OTHER_ACCOUNT = new RegExp(
  `refused: Terragrunt would work as arn:\\S+, in the account ${PROD}, and the account_id of dev is ${DEV}`,
);

async function project(t, options) {
  const world = await createLiveWorld(t, options);
  for (const account of [DEV, PROD]) world.aws.roles.set(roleIn(account), { trusts: [DEV], maxSeconds: 3600 });
  world.apply = (more = '', env = {}) =>
    world.run(`exec -i dev -- terragrunt apply -auto-approve ${more}`.trim(), { cwd: 'envs/dev/vpc', env });
  /** An auth command that prints prod's keys. */
  world.authCommand = async () => {
    const keys = await world.json('credential-process -i prod');
    const awsCredentials = {
      ACCESS_KEY_ID: keys.AccessKeyId,
      SECRET_ACCESS_KEY: keys.SecretAccessKey,
      SESSION_TOKEN: keys.SessionToken,
    };
    return world.program('my-auth', `echo '${JSON.stringify({ awsCredentials })}'`);
  };
  return world;
}

function assertRefused(world, { status, screen }, said = OTHER_ACCOUNT) {
  assert.match(screen, said);
  assert.notEqual(status, 0);
  assert.deepEqual(world.writersOf('dev-state'), []);
}

for (const program of Object.keys(GENERATIONS)) {
  describe(program, { concurrency: 2, ...needs(program, 'tofu') }, () => {
    test('a leftover role and auth command do not count', async (t) => {
      const world = await project(t, { program });
      const env = {
        [world.variable('IAM_ASSUME_ROLE')]: roleIn(PROD),
        [world.variable('AUTH_PROVIDER_CMD')]: await world.authCommand(),
      };
      const { status, stderr } = await world.apply('', env);
      assert.deepEqual([status, world.writersOf('dev-state')], [0, [DEV]], stderr);
      assert.match(stderr, /warning: \w+_AUTH_PROVIDER_CMD is left out/);
    });

    test('iam_role in another account is refused by account_id', async (t) => {
      const world = await project(t, { program, more: pinned });
      world.unit('dev/vpc', `iam_role = "${roleIn(PROD)}"`);
      assertRefused(world, await world.apply());
    });
  });
}

describe('Terragrunt', { concurrency: 2, ...needs('terragrunt', 'tofu') }, () => {
  test('iam_role wins, and the banner names it', async (t) => {
    const world = await project(t, { more: () => ({ terraform: undefined }) });
    world.unit('dev/vpc', `iam_role = "${roleIn(PROD)}"`);
    const { status, screen } = await world.apply();
    assert.deepEqual([status, world.writersOf('dev-state')], [0, [PROD]], screen);
    assert.match(
      screen,
      new RegExp(`tfauth: principal arn:aws:sts::${PROD}:assumed-role/Deploy/\\S+, account ${PROD},`),
    );
  });

  test('iam_role in the identity’s own account meets account_id', async (t) => {
    const world = await project(t, { more: pinned });
    world.unit('dev/vpc', `iam_role = "${roleIn(DEV)}"`);
    const { status, screen } = await world.apply();
    assert.deepEqual([status, world.writersOf('dev-state')], [0, [DEV]], screen);
  });

  test('account_id alone is enough to have a wrapper’s Terragrunt checked', async (t) => {
    const world = await project(t, { more: (name) => ({ terraform: undefined, ...pinned(name) }) });
    world.unit('dev/vpc', `iam_role = "${roleIn(PROD)}"`);
    const line = ['exec', '-i', 'dev', '--', 'sh', '-c', 'cd envs/dev/vpc && terragrunt apply -auto-approve'];
    assertRefused(world, await world.run(line));
  });

  test('a typed role in another account is refused before Terragrunt starts', async (t) => {
    const world = await project(t, { more: pinned });
    const result = await world.apply(`--iam-assume-role ${roleIn(PROD)}`);
    assertRefused(world, result);
    assert.deepEqual([result.status, world.exists('envs/dev/vpc/.terragrunt-cache')], [77, false]);
  });

  test('a role in the identity’s own env is meant, and is named', async (t) => {
    const world = await project(t, { more: () => ({ env: [{ key: 'TG_IAM_ASSUME_ROLE', value: roleIn(PROD) }] }) });
    const { status, stderr } = await world.apply();
    assert.deepEqual([status, world.writersOf('dev-state')], [0, [PROD]], stderr);
    assert.match(stderr, /warning: Terragrunt assumes the role \S+Deploy/);
  });

  test('a typed auth command wins and is named, and the unit is still known', async (t) => {
    const world = await project(t, { bindings: () => ({ backend_config: { key: '{layer}/own' } }) });
    const { status, screen } = await world.apply(
      `--auth-provider-cmd ${await world.authCommand()} --download-dir ${world.home}/tg`,
    );
    assert.deepEqual([status, world.writersOf('dev-state')], [0, [PROD]], screen);
    assert.deepEqual(Object.keys(world.states('dev')), ['envs/dev/vpc/own']);
    assert.match(screen, /warning: Terragrunt takes credentials from \S+my-auth/);
    world.assertNoSecretIn(screen);
  });

  test('an auth command that a script sets is refused by account_id', async (t) => {
    const world = await project(t, { more: pinned });
    const line = `cd envs/dev/vpc && TERRAGRUNT_AUTH_PROVIDER_CMD=${await world.authCommand()} terragrunt apply -auto-approve`;
    assertRefused(world, await world.run(['exec', '-i', 'dev', '--', 'sh', '-c', line]));
  });

  test('an auth command whose account cannot be learnt is refused by account_id', async (t) => {
    const world = await project(t, { more: pinned });
    const command = world.program('my-auth', `echo '{"envs":{"AWS_PROFILE":"other"}}'`);
    assertRefused(
      world,
      await world.apply(`--auth-provider-cmd ${command}`),
      /gives Terraform AWS_PROFILE, so the account_id of dev cannot/,
    );
  });

  test('env unsets the leftovers', async (t) => {
    const world = await project(t);
    const env = { TG_IAM_ASSUME_ROLE: roleIn(PROD), TG_AUTH_PROVIDER_CMD: 'false' };
    await world.sh('eval "$(tfauth env -i dev --login)"; cd envs/dev/vpc; terragrunt apply -auto-approve', { env });
    assert.deepEqual(world.writersOf('dev-state'), [DEV]);
  });
});
