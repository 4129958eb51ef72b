import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { needs } from '../rig/programs.js';
import { createWorld, filesUnder, SSO } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';

const MFA = `arn:aws:iam::${CORE}:mfa/alice`;
const AWS_CONFIG = `# Written by hand
[default]
sso_session = acme
sso_account_id = ${DEV}
sso_role_name = AdminAccess
s3 =
  max_concurrent_requests = 20
  region = not-this
region = eu-west-1

[sso-session acme]
sso_start_url = ${SSO.start_url}/#/
sso_region = us-east-1

[profile "core: old"] ; the old style
granted_sso_start_url = ${SSO.start_url}
granted_sso_region = us-east-1
granted_sso_account_id = ${CORE}
granted_sso_role_name = AdminAccess
credential_process = granted credential-process

[profile prod]
role_arn = arn:aws:iam::${PROD}:role/Admin
source_profile = core: old

[profile alice]
mfa_serial = ${MFA}
[profile vendor]
role_arn = arn:aws:iam::${PROD}:role/Vendor
source_profile = alice
mfa_serial = ${MFA}
external_id = "007"
duration_seconds = 1800
[profile self]
role_arn = arn:aws:iam::${PROD}:role/Admin
source_profile = self
mfa_serial = ${MFA}
aws_secret_access_key = hunter2
[profile ci]
role_arn = arn:aws:iam::${PROD}:role/Deploy
web_identity_token_file = /var/run/token
[profile helper]
credential_process = company-helper --password hunter2
[profile on-helper]
role_arn = arn:aws:iam::${PROD}:role/Audit
source_profile = helper

[profile a]
role_arn = arn:aws:iam::${PROD}:role/Admin
source_profile = b
[profile b]
role_arn = arn:aws:iam::${PROD}:role/Admin
source_profile = a
[profile dangling]
role_arn = arn:aws:iam::${PROD}:role/Admin
source_profile = nobody
[profile typo]
role_arn = admin
credential_source = Environment
[profile bare]
region = us-east-1
[unprefixed]
what is this
`;

describe('init --from-aws-config', { concurrency: 2 }, () => {
  test('--from-aws-config converts what it can, says what it cannot, and copies no secret', async (t) => {
    const world = await createWorld(t, null);
    const original = AWS_CONFIG.replaceAll('\n', '\r\n');
    world.write('~/.aws/config', original);
    world.write('~/.aws/credentials', '[keys]\naws_access_key_id=AKIAhunter2\n[saml]\naws_session_token=hunter2\n');
    const { stderr } = await world.ok('init --from-aws-config');
    for (const said of [
      /skipped a: .*cycle: a → b → a/,
      /skipped b: /,
      /skipped dangling: its source_profile nobody does not exist/,
      /skipped typo: .*must be a role ARN/,
      /skipped bare: it names no credentials/,
      /skipped saml: it holds temporary keys/,
      /skipped \[unprefixed\]/,
      /cannot read line \d+/,
      /default: left out s3/,
      /core: old: .*shares the sign-in of \[sso-session acme\]/,
      /user configure -i keys/,
    ]) {
      assert.match(stderr, said);
    }
    assert.doesNotMatch(stderr + world.read('tfauth.yaml'), /hunter2/);
    assert.deepEqual([world.read('~/.aws/config'), filesUnder(world.path('~/.aws')).length], [original, 2]);
    assert.equal((await world.ok('validate')).stderr, '');

    const { providers, identities } = load(world.read('tfauth.yaml')).auth;
    assert.deepEqual(providers, {
      acme: SSO,
      'web-identity': { kind: 'oidc/token', token_source: { type: 'file', file_path: '/var/run/token' } },
    });
    assert.deepEqual(identities.vendor.principal, {
      assume_role: `arn:aws:iam::${PROD}:role/Vendor`,
      duration: '1800',
      external_id: '007',
      region: 'eu-west-1',
    });
    assert.deepEqual(
      [identities.alice, identities['self-user']],
      Array(2).fill({ kind: 'aws/user', credentials: { region: 'eu-west-1', mfa_arn: MFA } }),
    );
    assert.equal((await world.childEnv()).AWS_REGION, 'eu-west-1');
    assert.match(await world.principal('prod'), /999:assumed-role\/Admin/);

    const keys = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/bot`);
    world.program(
      'company-helper',
      `echo '{"Version":1,"AccessKeyId":"${keys.accessKeyId}","SecretAccessKey":"${keys.secretAccessKey}"}'`,
    );
    const env = { AWS_ACCESS_KEY_ID: 'stale', AWS_SECRET_ACCESS_KEY: 'stale', AWS_PROFILE: 'prod' };
    assert.match(await world.principal('on-helper', { env }), /assumed-role\/Audit/);
  });

  test('never overwrites or hides a configuration, and writes none that is empty', async (t) => {
    const world = await createWorld(t, null);
    assert.match((await world.fails(64, 'init')).stderr, /--from-aws-config/);
    assert.match((await world.fails(78, 'init --from-aws-config')).stderr, /config: no such file/);
    world.write('~/.aws/config', '[default]\nregion = us-east-1\n');
    assert.match((await world.fails(78, 'init --from-aws-config')).stderr, /no profile that can be converted/);
    world.write('~/.aws/config', AWS_CONFIG);
    world.write('atmos.yaml', 'auth: {}');
    assert.match((await world.fails(78, 'init --from-aws-config')).stderr, /atmos.yaml already exists/);
    assert.match((await world.ok('init --from-aws-config --print')).stdout, /aws\/permission-set/);
    assert.ok(!world.exists('tfauth.yaml'));
  });

  test('aws-vault’s profiles take after [default], and may borrow a source’s keys', needs('script'), async (t) => {
    const world = await createWorld(t, null);
    world.write(
      '~/.aws/config',
      `[default]
mfa_serial = ${MFA}
mfa_process = echo 123456
duration_seconds = 1800
region = eu-west-1
[profile user]
[profile dev]
source_profile = user
role_arn = arn:aws:iam::${DEV}:role/Admin
[profile far]
source_profile = user
region = ap-south-1
`,
    );
    const config = world.path('~/.config/tfauth/tfauth.yaml');
    await world.ok(`init --from-aws-config --config ${config}`);
    const keys = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/alice`);
    const configure = world.terminal(['user', 'configure', '-i', 'user']);
    await configure.answer(/Access key id/, keys.accessKeyId);
    await configure.answer(/Secret access key/, keys.secretAccessKey);
    await configure.done;
    world.aws.mfaCodes.set(MFA, ['123456', '654321']);
    assert.equal((await world.childEnv('-i dev')).AWS_REGION, 'eu-west-1');
    const [{ DurationSeconds, keys: caller }] = world.cloud.callsTo('AssumeRole');
    assert.deepEqual([DurationSeconds, caller.mfa], ['1800', true]);
    world.write(config, world.read(config).replaceAll('123456', '654321'));
    assert.deepEqual(
      [await world.principal('far'), (await world.childEnv('-i far')).AWS_REGION],
      [keys.arn, 'ap-south-1'],
    );
  });
});
