import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createWorld, role, SSO } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';

const MISSING = 'production/AdminAccess';
const OWN = 'core-identity/AdminAccess';
const WHO = '-- printenv TFAUTH_IDENTITY';
const LACKS = /you lack the role production\/AdminAccess, which sso does not offer you/;

const discovering = (identities, more) => ({
  providers: { sso: { ...SSO, auto_provision_identities: true } },
  identities,
  ...more,
});

async function signedIn(t, identities, more) {
  const world = await createWorld(t, discovering(identities, more));
  await world.ok('login --provider sso');
  return world;
}

const grant = (world, accountName, roles) => world.aws.accounts.push({ accountId: PROD, accountName, roles });

describe('a role that the shared file names and the user lacks', { concurrency: 3 }, () => {
  test('is told apart from one that is not listed yet, and blocks only what rests on it', async (t) => {
    const identities = { [MISSING]: { protected: true }, deploy: role('Admin', PROD, { identity: MISSING }) };
    const integrations = { ecr: { kind: 'aws/ecr-public', via: { identity: MISSING } } };
    const world = await createWorld(t, discovering(identities, { integrations }));
    assert.match((await world.ok('list')).stdout, /^production\/AdminAccess +not listed yet +protected/m);
    await world.ok('login --provider sso');

    assert.match((await world.ok('validate')).stderr, LACKS);
    assert.match((await world.ok('doctor')).stdout, LACKS);
    const listed = (await world.json('list -f json')).identities;
    assert.deepEqual([listed[MISSING].absent, listed.deploy.absent], ['not-offered', 'not-offered']);
    const each = await world.ok(`exec --each * ${WHO}`);
    assert.deepEqual(each.stderr.match(/(?<=passing over )[^:]+/g), [MISSING, 'deploy']);
    assert.match(each.stdout, /Dev Sandbox\/AdminAccess/);
    assert.equal(world.cloud.count('ListAccounts'), 1);
    for (const line of ['exec deploy -- true', 'ecr-login ecr', 'exec --each production/* -- true'])
      assert.match((await world.fails(78, line)).stderr, LACKS);
  });

  test('as the default, is replaced by nobody, and its folders stay its own', async (t) => {
    const world = await signedIn(t, { [MISSING]: { default: true, terraform: { folders: ['prod'] } } });
    world.program('terraform', 'touch ~/ran');
    world.write('prod/main.tf', '');
    assert.match((await world.fails(78, 'exec -- terraform plan')).stderr, /you lack.*\n.*is the default here/);
    await world.fails(77, `terraform plan prod -i ${OWN}`);
    assert.match((await world.fails(78, 'terraform plan --each */AdminAccess')).stderr, /you have none of/);
    assert.equal(world.exists('~/ran'), false);
    assert.match((await world.ok('logout')).stdout, /tfauth logout --provider sso/);
  });

  test('if it is required, is left out only beside another identity of AWS', async (t) => {
    const world = await signedIn(t, { [MISSING]: { required: true }, plain: { kind: 'ambient' } });
    assert.match((await world.ok(`exec ${OWN} -- true`)).stderr, /going on without the required identity/);
    assert.match((await world.fails(78, 'exec plain -- true')).stderr, LACKS);
    assert.equal(world.cloud.count('ListAccounts'), 1);
  });

  test('is not what a mistake is taken for', async (t) => {
    const world = await signedIn(t, {
      'core-identiy/AdminAccess': { protected: true },
      'team/deploy': { ...role('Admin', PROD, { identity: OWN }), kind: undefined },
      plain: { protected: true },
      [MISSING]: { protectd: true },
      'core-identity2/AdminAccess': { protected: true },
    });
    const errors = (await world.fails(78, 'validate')).stderr.match(/(?<=error: .*auth\.identities).*/g);
    assert.equal(errors.length, 4, errors.join('\n'));
    for (const [at, text] of [
      /no identity "core-identiy/,
      /kind: is required/,
      /kind: is required/,
      /protectd/,
    ].entries())
      assert.match(errors[at], text);
  });

  test('is only doubted where it is one letter off another entry', async (t) => {
    const world = await signedIn(t, { [OWN]: {}, 'core-identiy/AdminAccess': { via: { provider: 'sso' } } });
    assert.match((await world.ok('validate')).stderr, /you lack.*\n.*Did you mean "core-identity\/AdminAccess"/);
  });

  test('may be the default of one stack, while another stack has a discovered one', async (t) => {
    const world = await signedIn(t);
    const stacks = { base_path: 'stacks', included_paths: ['*'], name_pattern: '{stage}' };
    world.write('tfauth.yaml', { auth: discovering(), stacks, components: { terraform: { base_path: 'modules' } } });
    world.write('modules/vpc/main.tf', '');
    for (const [stage, name] of Object.entries({ dev: OWN, prod: MISSING })) {
      const auth = { identities: { [name]: { default: true } } };
      world.write(`stacks/${stage}.yaml`, { vars: { stage }, components: { terraform: { vpc: { auth } } } });
    }
    world.program('terraform', 'true');
    assert.match((await world.ok('validate')).stderr, LACKS);
    assert.match((await world.ok('terraform plan vpc -s dev --dry-run')).screen, /core-identity\/AdminAccess/);
    assert.match((await world.fails(78, 'terraform plan vpc -s prod')).stderr, LACKS);
  });
});

describe('roles that change after the listing', { concurrency: 3 }, () => {
  test('a new one is found by whatever names it, and a known one costs no listing', async (t) => {
    const world = await signedIn(t, { 'brand-new/Own': { alias: 'own' } });
    const roles = [];
    grant(world, 'brand-new', roles);
    world.write('brand-new/main.tf', '');
    for (const [name, line] of Object.entries({
      Billing: `exec brand-new/Billing ${WHO}`,
      Billings: 'env brand-new/Billings',
      Each: `exec --each */Each ${WHO}`,
      Own: `exec own ${WHO}`,
      Login: 'login --provider sso',
    })) {
      roles.push(name);
      assert.match((await world.ok(line)).stderr, new RegExp(`; new: brand-new/${name}$`, 'm'));
    }
    const listings = world.cloud.count('ListAccounts');
    assert.equal((await world.ok(`exec brand-new/Billing ${WHO}`)).stdout, 'brand-new/Billing\n');
    world.write('bin/tool', '#!/bin/sh\necho "$@"', 0o755);
    const env = { TFAUTH_IDENTITY: OWN };
    const script = await world.ok('exec bin/tool -- x', { env });
    assert.deepEqual([script.stdout, script.stderr], ['-- x\n', '']);
    await world.fails(127, 'exec bin/gone.sh -- x', { env });
    assert.equal(world.cloud.count('ListAccounts'), listings);
    assert.match((await world.fails(127, 'exec bin/gone -- x', { env })).stderr, /no such file/);
  });

  test('one that is taken away leaves the list when the portal refuses it', async (t) => {
    const world = await signedIn(t);
    world.aws.accounts[0].roles.pop();
    assert.match(
      (await world.fails(77, 'exec core-identity/ReadOnly -- true')).stderr,
      /gone: core-identity\/ReadOnly/,
    );
    assert.doesNotMatch((await world.ok('list')).stdout, /ReadOnly/);
  });

  test('nobody has to sign in for a slip', async (t) => {
    const world = await signedIn(t);
    await world.ok('logout --provider sso');
    const calls = world.cloud.calls.length;
    assert.match((await world.fails(78, 'exec -i core-identity/AdminAcess -- true')).stderr, /Did you mean/);
    assert.equal(world.cloud.calls.length, calls);
  });
});
