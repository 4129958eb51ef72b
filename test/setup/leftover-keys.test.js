import assert from 'node:assert/strict';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { createWorld, SSO } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';

const ROLE = `role_arn = arn:aws:iam::${PROD}:role/Admin`;
const DEAD =
  'aws_access_key_id = ASIADEAD\naws_secret_access_key = dead\naws_session_token = dead\nx_principal_arn = a';
const LASTING = 'aws_access_key_id = AKIALASTING\naws_secret_access_key = hunter2';

async function imported(world, config, credentials) {
  const sections = (prefix, byName) =>
    Object.entries(byName)
      .map(([name, lines]) => `[${prefix}${name}]\n${lines}\nregion = us-east-1\n`)
      .join('');
  world.write('~/.aws/config', sections('profile ', config));
  world.write('~/.aws/credentials', sections('', credentials));
  const { stderr } = await world.ok('init --from-aws-config');
  return { stderr, identities: load(world.read('tfauth.yaml')).auth.identities };
}

test('a helper that leaves its temporary keys behind is imported, with its roles', async (t) => {
  const world = await createWorld(t, null);
  const keys = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/hub`, 3600, { kind: 'user-session' });
  const { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken } = keys;
  const output = { Version: 1, AccessKeyId, SecretAccessKey, SessionToken, Expiration: new Date(keys.expiresAt) };
  world.program('company-helper', `echo '${JSON.stringify(output)}'`);
  const config = { hub: 'credential_process = company-helper', prod: `${ROLE}\nsource_profile = hub` };
  const { stderr } = await imported(world, config, { hub: DEAD });
  assert.match(stderr, /hub: its temporary keys are ignored/);
  assert.doesNotMatch(stderr, /skipped|left out/);
  assert.match(await world.principal('prod'), /assumed-role\/Admin/);
  assert.equal(world.cloud.callsTo('AssumeRole')[0].keys.arn, keys.arn);
});

test('temporary keys change nothing in a profile that has another way to get credentials', async (t) => {
  const ways = {
    helper: 'credential_process = company-helper',
    portal: `sso_start_url = ${SSO.start_url}\nsso_region = us-east-1\nsso_account_id = ${CORE}\nsso_role_name = Admin`,
    login: `login_session = arn:aws:iam::${CORE}:user/alice`,
    role: `${ROLE}\nsource_profile = helper`,
    machine: `${ROLE}\ncredential_source = EcsContainer`,
    token: `${ROLE}\nweb_identity_token_file = /var/run/token`,
    itself: `${ROLE}\nsource_profile = itself\ncredential_process = other-helper`,
    included: 'include_profile = helper',
    borrowed: 'source_profile = helper',
    user: LASTING,
  };
  const names = Object.keys(ways);
  const roles = Object.fromEntries(names.map((name) => [`on-${name}`, `${ROLE}\nsource_profile = ${name}`]));
  const config = { ...ways, ...roles };
  const { identities: expected } = await imported(await createWorld(t, null), config, {});
  assert.equal(Object.keys(config).filter((name) => !expected[name]).length, 0);
  for (const keys of [DEAD, DEAD.replace('session_token', 'security_token'), 'aws_access_key_id = ASIADEAD']) {
    const leftovers = Object.fromEntries(names.map((name) => [name, keys]));
    assert.deepEqual((await imported(await createWorld(t, null), config, leftovers)).identities, expected);
  }
});

test('what aws-config wrote is passed over', async (t) => {
  const world = await createWorld(t);
  world.write('~/.aws/config', '[profile mine]\ncredential_process = company-helper\n');
  await world.ok('aws-config --write');
  world.write('~/.aws/credentials', `[base]\n${DEAD}\n`);
  const { stdout, stderr } = await world.ok('init --from-aws-config --print');
  assert.deepEqual(Object.keys(load(stdout).auth.identities), ['mine']);
  assert.match(stderr, /skipped base: it already gets its credentials from tfauth/);
});

test('profiles with nothing but temporary keys, or that tfauth serves, are skipped', async (t) => {
  const served = ['a', 'b', 'c', 'd'].map((name) => [
    name,
    `credential_process = "/opt/my tools/tfauth" "credential-process" -i ${name}`,
  ]);
  const config = {
    ...Object.fromEntries(served),
    looped: `${ROLE}\nsource_profile = a`,
    itself: `${ROLE}\nsource_profile = itself`,
    mfa: `mfa_serial = arn:aws:iam::${CORE}:mfa/alice`,
    user: DEAD,
  };
  const credentials = { a: DEAD, itself: DEAD, mfa: DEAD, user: LASTING };
  const { stderr, identities } = await imported(await createWorld(t, null), config, credentials);
  assert.deepEqual(Object.keys(identities), ['user']);
  assert.match(stderr, /skipped 4 profiles that already get their credentials from tfauth/);
  for (const name of ['itself', 'mfa']) assert.match(stderr, new RegExp(`skipped ${name}: it holds temporary keys`));
});
