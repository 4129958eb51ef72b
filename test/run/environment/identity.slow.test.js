// The ways in which tfauth itself could leave somebody running as another identity than they think.
import assert from 'node:assert/strict';
import { chownSync } from 'node:fs';
import { describe, test } from 'node:test';
import { integration } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { ALICE, storeUserKeys } from '../../rig/stored-user.js';
import { s3Backend } from '../../rig/terraform.js';
import { createWorld, role, standard } from '../../rig/world.js';
import { CORE, DEV, PROD } from '../../simulated/aws/index.js';

const withDev = (more) => standard({ dev: role('Admin', DEV), ...more });

describe('who a command runs as', { concurrency: 2 }, () => {
  test('each AWS profile of a run keeps its own region and endpoint', needs('aws'), async (t) => {
    const state = role('Admin', PROD, undefined, { region: 'eu-west-1' });
    const local = { ...role('Admin', DEV), spec: { endpoint_url: 'https://sts.us-east-1.amazonaws.com' } };
    const world = await createWorld(t, withDev({ state, local }));
    const script = 'aws sts get-caller-identity; aws sts get-caller-identity --profile state';
    await world.ok(['exec', '-i', 'local', '-i', 'state', '--', 'sh', '-ec', script], {
      env: { AWS_REGION: 'us-east-1' },
    });
    assert.deepEqual(
      world.cloud.callsTo('GetCallerIdentity').map(({ host }) => host.split('.')[1]),
      ['us-east-1', 'eu-west-1'],
    );
    assert.equal((await world.childEnv('-i dev -i base')).AWS_REGION, 'us-east-1');
  });

  test('AWS_PROFILE keeps its name where the user’s files do not sign in under it', async (t) => {
    const world = await createWorld(t, withDev());
    world.write(
      '~/.aws/config',
      '[profile dev]\nregion = us-east-1\ncredential_process = tfauth credential-process -i dev\n[profile base]\nsso_session = x\n',
    );
    assert.deepEqual(
      [(await world.childEnv('-i dev')).AWS_PROFILE, (await world.childEnv('-i base')).AWS_PROFILE],
      ['dev', 'tfauth-base'],
    );
  });

  test('a backend that brings credentials of its own is pointed out', needs('terraform'), async (t) => {
    const world = await createWorld(t, withDev());
    const { accessKeyId, secretAccessKey } = world.aws.issueKeys(`arn:aws:iam::${DEV}:user/other`);
    world.write('keys', `[dev]\naws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\n`);
    world.aws.createBucket('state', DEV);
    world.write(
      'main.tf',
      `terraform {\n${s3Backend('state', 'profile = "dev"\nshared_credentials_files = ["keys"]')}\n}`,
    );
    assert.match(
      (await world.ok('exec -i dev -- terraform init')).stderr,
      /s3 backend signs in by its own shared_credentials_files/,
    );
    assert.deepEqual(
      [...new Set(world.cloud.callsTo('S3').map(({ caller }) => caller))],
      [`arn:aws:iam::${DEV}:user/other`],
    );
  });

  test('env names its identity, and --unset leads back to before the first', async (t) => {
    const world = await createWorld(t, withDev());
    const { stdout, stderr } = await world.sh(
      `env | sort > before; eval "$(tfauth env -i base --login)"; eval "$(tfauth env -i dev)"; tfauth whoami
       tfauth exec -- printenv AWS_PROFILE; eval "$(tfauth env --unset)"; env | sort | diff before - && echo same`,
      { env: { AWS_PROFILE: 'mine', AWS_REGION: 'eu-west-2' } },
    );
    assert.match(stdout, /^Identity +dev .*\ndev\nsame\n$/s, stderr);
  });

  for (const [shell, load, status] of [
    ['bash', (flags) => `eval "$(tfauth env ${flags})"`, '$?'],
    ['fish', (flags) => `tfauth env ${flags} -f fish | source`, '$status'],
  ]) {
    test(`a failed env fails in ${shell}, and leaves no earlier identity`, needs(shell), async (t) => {
      const world = await createWorld(t, withDev({ denied: role('Nobody') }));
      const lines = ['-i denied', '-i typo', '-i dev --mistyped'].map(
        (flags) =>
          `${load('--login')}; ${load(flags)}; echo ${status} "[$AWS_ACCESS_KEY_ID$AWS_PROFILE$TFAUTH_IDENTITY]"`,
      );
      const { stdout } = await world.launch([shell, '-c', lines.join('\n')], { env: { AWS_PROFILE: 'prod' } }).done;
      assert.equal(stdout, shell === 'bash' ? '77 []\n78 []\n64 []\n' : '1 []\n'.repeat(3));
    });
  }

  test('an empty name runs as nobody of ours, says so, and is in the history', async (t) => {
    const world = await createWorld(t, withDev({ off: role(), other: { ...role(), alias: 'No' } }));
    assert.match((await world.ok(['exec', '-i', '', '--', 'true'])).stderr, /warning: the name after -i is empty/);
    assert.equal((await world.ok('exec --identity=false -- true')).stderr, '');
    assert.deepEqual(
      (await world.json('history -o json')).map(({ identity }) => identity),
      ['(none)', '(none)'],
    );
    assert.match((await world.ok('validate')).stderr, /-i off switches tfauth off.*-i No switches tfauth off/s);
    world.write('~/.aws/config', '[profile no]\nmfa_serial = arn:aws:iam::111111111111:mfa/me\n');
    assert.match((await world.ok('init --from-aws-config --print')).stderr, /-i no switches tfauth off/);
  });

  test('names merge in any case, as they match', async (t) => {
    const world = await createWorld(t, standard({ Dev: role('Admin') }));
    world.write('profiles/ro/auth.yaml', {
      auth: { providers: { SSO: { tags: [] } }, identities: { dev: role('Audit', PROD, undefined, { bad: 1 }) } },
    });
    for (const name of ['Dev', 'dev'])
      assert.match(await world.principal(name, { env: { TFAUTH_PROFILE: 'ro' } }), /Audit/);
    assert.match(
      (await world.ok('validate --profile ro')).stderr,
      /ro\/auth.yaml:12: auth.identities.Dev.principal.bad/,
    );
  });

  test('a stranger’s file in a parent folder is not read', {
    skip: process.getuid?.() !== 0 && 'needs root, to give a file away',
  }, async (t) => {
    const world = await createWorld(t, { identities: { me: { kind: 'ambient', env: { PLANTED: 'yes' } } } });
    world.write('mine/tfauth.yaml', { auth: { identities: { me: { kind: 'ambient' } } } });
    chownSync(world.path('tfauth.yaml'), 4321, 4321);
    const { stdout, stderr } = await world.ok(['exec', '--', 'sh', '-c', 'echo "[$PLANTED]"'], { cwd: 'mine' });
    assert.deepEqual(
      [stdout, /project\/tfauth.yaml is not read, as it belongs to another user/.test(stderr)],
      ['[]\n', true],
    );
    chownSync(world.path('mine'), 4321, 4321);
    assert.equal((await world.childEnv([], { cwd: 'mine' })).PLANTED, 'yes');
  });

  test('no helper follows a sign-in that has changed since it was set up', needs('kubectl'), async (t) => {
    const world = await createWorld(t);
    const keys = world.aws.issueKeys(ALICE);
    const configure = (more, identity = {}) =>
      world.configure({
        identities: {
          user: {
            kind: 'aws/user',
            credentials: { access_key_id: keys.accessKeyId, secret_access_key: keys.secretAccessKey, ...more },
            ...identity,
          },
        },
        integrations: {
          ecr: integration('aws/ecr', 'user', { registry: { account_id: CORE, region: 'us-east-2' } }),
          eks: integration('aws/eks', 'user', { cluster: { name: 'main', region: 'eu-west-1' } }),
        },
      });
    configure();
    await world.ok('login');
    const profile = world.read((await world.json('env --refreshing -f json')).AWS_CONFIG_FILE);
    const released = world.write(
      'old-kubeconfig',
      world.read(`${world.data}/kubeconfig`).replace(/.*--sign-in.*\n/, ''),
    );
    assert.notEqual(world.read(released), world.read(`${world.data}/kubeconfig`));
    const [docker, kubectl, older, aws] = [
      `echo ${CORE}.dkr.ecr.us-east-2.amazonaws.com | docker-credential-tfauth get`,
      `kubectl --kubeconfig ${world.data}/kubeconfig get --raw /whoami`,
      `kubectl --kubeconfig ${released} get --raw /whoami`,
      /credential_process = (.*)/.exec(profile)[1],
    ];
    assert.equal((await world.sh(older)).status, 0);
    configure({}, { terraform: { workspace: 'harmless' } });
    for (const line of [docker, kubectl, aws]) assert.equal((await world.sh(line)).status, 0, line);

    configure({ mfa_arn: `arn:aws:iam::${CORE}:mfa/x`, mfa_process: 'touch ~/ran' });
    for (const line of [docker, kubectl, older, aws]) {
      const { status, stderr } = await world.sh(line);
      assert.match(stderr, /sign-in of user has changed.*tfauth (?:ecr-login|kubeconfig|env)/s, line);
      assert.notEqual(status, 0, line);
    }
    assert.ok(!world.exists('~/ran'));
  });

  test('another project is told whose stored key it has, and may store its own', needs('script'), async (t) => {
    const auth = { identities: { user: { kind: 'aws/user' } } };
    const world = await createWorld(t, auth);
    await storeUserKeys(world);
    const elsewhere = { cwd: '../other' };
    world.write('../other/tfauth.yaml', { auth });
    assert.doesNotMatch((await world.ok('login')).stderr, /stored/);
    assert.match(
      (await world.ok('login', elsewhere)).stderr,
      /user uses the key that was stored for .*project\/tfauth.yaml: …\w{4}, of .*user\/alice/,
    );
    assert.doesNotMatch((await world.ok('login', elsewhere)).stderr, /stored/);

    const bob = `arn:aws:iam::${DEV}:user/bob`;
    await storeUserKeys(world, bob, elsewhere);
    assert.deepEqual([await world.principal('user'), await world.principal('user', elsewhere)], [ALICE, bob]);
  });
});
