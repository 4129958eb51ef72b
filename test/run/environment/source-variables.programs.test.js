// Identities that sign in from the very variables which a run or `env` clears, on a machine that has a user of its own.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ADC_FILE, threeClouds } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { plantAwsKeys } from '../../rig/providers.js';
import { startJob } from '../../rig/runner.js';
import { createWorld, GITHUB, REPOSITORY, role } from '../../rig/world.js';
import { CORE, PROD } from '../../simulated/aws/index.js';
import { serveMachineRole } from '../../simulated/aws/machine.js';
import { SYSTEM_ASSIGNED, serveManagedIdentity } from '../../simulated/azure/machine.js';
import { BROKER } from '../../simulated/google/index.js';

const PIPELINE = `arn:aws:iam::${CORE}:user/pipeline`;
const ADMIN = `arn:aws:sts::${PROD}:assumed-role/Admin/tfauth-tester`;
const WHO = 'aws sts get-caller-identity --query Arn --output text';
const WHOAMI = 'whoami --verify --format json';

const HELPER = `printf '{"Version":1,"AccessKeyId":"%s","SecretAccessKey":"%s"}' "$AWS_ACCESS_KEY_ID" "$AWS_SECRET_ACCESS_KEY"`;
const CONFIGURATION = `auth:
  providers: { github: ${JSON.stringify(GITHUB)} }
  identities:
    base: { kind: aws/ambient, principal: { region: us-east-1 } }
    second: { kind: aws/ambient, principal: { region: eu-west-1 } }
    admin: ${JSON.stringify(role())}
    deploy: ${JSON.stringify(role('Deploy', PROD, { provider: 'github' }))}
    profile: { kind: aws/ambient, principal: { region: us-east-1, profile: admin } }
    helper: { kind: aws/process, credentials: { credential_process: keys-from-variables, region: us-east-1 } }
    user:
      kind: aws/user
      credentials:
        region: us-east-1
        access_key_id: !env AWS_ACCESS_KEY_ID
        secret_access_key: !env AWS_SECRET_ACCESS_KEY
`;

async function runnerWorld(t) {
  const world = await createWorld(t, null);
  world.write('tfauth.yaml', CONFIGURATION);
  plantAwsKeys(world, 'default');
  world.write(
    '~/.aws/config',
    `[profile admin]\nrole_arn = arn:aws:iam::${PROD}:role/Admin\ncredential_source = Environment\nrole_session_name = tfauth-tester\n`,
  );
  world.program('keys-from-variables', HELPER);
  const { accessKeyId, secretAccessKey } = world.aws.issueKeys(PIPELINE);
  world.keys = { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey };
  return world;
}

async function jobAfterAction(t, identity, given) {
  const world = await runnerWorld(t);
  const job = startJob(world, { PATH: world.env.PATH, ...((await given?.(world)) ?? world.keys) });
  const action = await job.uses(REPOSITORY, { identity });
  const output = async (script) => {
    const { status, stdout } = await job.run(script);
    assert.equal(status, 0, job.log);
    return stdout.trim();
  };
  return { world, job, action, output };
}

describe('after the Action', { concurrency: 2, ...needs('aws') }, () => {
  for (const [identity, principal] of Object.entries({
    base: PIPELINE,
    admin: ADMIN,
    profile: ADMIN,
    helper: PIPELINE,
    user: PIPELINE,
  })) {
    test(`later steps are ${identity}, with tfauth and without`, async (t) => {
      const { world, job, output } = await jobAfterAction(t, identity);
      assert.equal(await output(WHO), principal);
      assert.equal(await output(`tfauth exec -- ${WHO}`), principal);
      assert.match(job.log, /signs in from AWS_ACCESS_KEY_ID .* plain keys that do not renew/);
      world.assertNoSecretIn(job.log);
    });
  }

  test('a helper that does not read the job’s keys renews, and nothing is said of them', async (t) => {
    const { job, output } = await jobAfterAction(t, 'helper', (world) => {
      const own = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/helper`);
      const reply = { Version: 1, AccessKeyId: own.accessKeyId, SecretAccessKey: own.secretAccessKey };
      world.program('keys-from-variables', `echo '${JSON.stringify(reply)}'`);
    });
    assert.equal(job.env.AWS_ACCESS_KEY_ID, '');
    assert.match(await output(`${WHO}; tfauth exec -- true`), /user\/helper$/);
    assert.doesNotMatch(job.log, /AWS_ACCESS_KEY_ID/);
  });

  test('the keys beneath a role are nowhere in later steps', async (t) => {
    const { world, job } = await jobAfterAction(t, 'admin');
    const record = Buffer.from(job.env.TFAUTH_MANAGED, 'base64url').toString();
    assert.ok(!(JSON.stringify(job.env) + record).includes(world.keys.AWS_SECRET_ACCESS_KEY));
    world.assertNoSecretIn(record);
  });

  test('a container’s role, whose token is cleared, stays that role', async (t) => {
    const { output } = await jobAfterAction(t, 'base', (world) => {
      world.write('~/.aws/credentials', '');
      return serveMachineRole(t, world.aws, 'container');
    });
    assert.match(await output(WHO), /assumed-role\/container/);
  });

  test('a container’s role, whose token is in a file, renews', async (t) => {
    const { job, output } = await jobAfterAction(t, 'base', async (world) => {
      world.write('~/.aws/credentials', '');
      const { AWS_CONTAINER_AUTHORIZATION_TOKEN: token, ...address } = await serveMachineRole(
        t,
        world.aws,
        'container',
      );
      return { ...address, AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: world.write('~/token', token) };
    });
    assert.equal(job.env.AWS_ACCESS_KEY_ID, undefined);
    assert.match(await output(WHO), /assumed-role\/container/);
  });

  for (const first of ['admin', 'deploy']) {
    test(`another identity from the keys that ${first} has replaced is refused`, async (t) => {
      const { world, job } = await jobAfterAction(t, first);
      assert.equal((await job.run(`tfauth exec second -- ${WHO}`)).status, 75, job.log);
      assert.match(
        job.log,
        /signs in from AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, which an earlier tfauth has taken/,
      );
      assert.equal((await job.run(`tfauth exec second -- ${WHO}`, world.keys)).stdout.trim(), PIPELINE);
    });
  }

  test('nothing is exported for several identities, if one of them could not renew', async (t) => {
    const { job, action } = await jobAfterAction(t, 'deploy\nadmin');
    assert.equal(action.status, 64, job.log);
    assert.equal(job.env.AWS_PROFILE, undefined);
  });
});

describe('inside a run', { concurrency: 2 }, () => {
  const principalOf = async (world, line) => (await world.json(line, { env: world.keys })).principal;

  for (const flags of ['admin', 'admin --static']) {
    test(`a second tfauth is the same principal, under exec ${flags}`, async (t) => {
      const world = await runnerWorld(t);
      assert.equal(await principalOf(world, `exec ${flags} -- tfauth exec admin -- tfauth ${WHOAMI}`), ADMIN);
      assert.deepEqual([...new Set(world.cloud.callsTo('AssumeRole').map(({ caller }) => caller))], [PIPELINE]);
    });
  }

  test('a role is assumed from the identity that the outer run holds', async (t) => {
    const world = await runnerWorld(t);
    assert.equal(await principalOf(world, `exec base -- tfauth ${WHOAMI} admin`), ADMIN);
    assert.equal(world.cloud.callsTo('AssumeRole')[0].caller, PIPELINE);
  });

  test('the keys are still known to be gone two runs deep', async (t) => {
    const world = await runnerWorld(t);
    await world.fails(75, 'exec admin -- tfauth exec admin -- tfauth exec second -- true', { env: world.keys });
  });

  test('a helper that may have read them runs, with a warning', async (t) => {
    const world = await runnerWorld(t);
    world.write(
      'tfauth.yaml',
      `${CONFIGURATION}    other: { kind: aws/process, credentials: { credential_process: "exit 3" } }\n`,
    );
    const env = { ...world.keys, TFAUTH_KEYRING_TYPE: 'memory' };
    const { stderr } = await world.fails(75, 'exec helper -- tfauth exec other -- true', { env });
    assert.match(stderr, /other may be somebody else, if its helper reads AWS_ACCESS_KEY_ID.*status 3/s);
  });
});

describe('a source of another cloud', { concurrency: 2 }, () => {
  test('a Google key in GOOGLE_CREDENTIALS is still the identity after the Action', async (t) => {
    const world = await createWorld(t, null);
    world.write(ADC_FILE, JSON.stringify(world.google.userFile()));
    const providers = 'google: { kind: gcp/adc, credentials: !env GOOGLE_CREDENTIALS }';
    const identities = 'gcp: { kind: gcp/project, via: { provider: google }, principal: { project_id: acme-prod } }';
    world.write('tfauth.yaml', `auth:\n  providers:\n    ${providers}\n  identities:\n    ${identities}\n`);
    const job = startJob(world, { GOOGLE_CREDENTIALS: JSON.stringify(world.google.keyFile(BROKER)) });
    assert.equal((await job.uses(REPOSITORY, {})).status, 0, job.log);
    const { stdout } = await job.run('tfauth exec --static -- printenv GOOGLE_OAUTH_ACCESS_TOKEN');
    assert.equal(world.google.tokens.get(stdout.trim())?.principal, BROKER, job.log);
  });

  test('a managed identity is still the machine’s inside its own run', async (t) => {
    const world = await createWorld(t, threeClouds({}, { entra: { kind: 'azure/managed-identity' } }));
    // Without its header, the library would turn to a virtual machine's address. That is the same stand-in here.
    const env = await serveManagedIdentity(t, world, false);
    env.AZURE_POD_IDENTITY_AUTHORITY_HOST = new URL(env.IDENTITY_ENDPOINT).origin;
    const { principal } = await world.json(`exec azure -- tfauth exec azure -- tfauth ${WHOAMI}`, { env });
    assert.equal(principal, SYSTEM_ASSIGNED);
  });
});
