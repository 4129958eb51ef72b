import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { parse } from 'dotenv';
import { needs } from '../../rig/programs.js';
import { resourcesIn, s3Backend } from '../../rig/terraform.js';
import { createWorld, role, standard } from '../../rig/world.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

const AWKWARD = {
  ALL: `it's "quoted" $(touch ran) \`touch ran\` $HOME\n\nsecond line; !! \\x`,
  HASH: "a #b 'c'\n",
  SLASH: 'C:\\new\\',
  EMPTY: '',
};
const PRINT = `${process.execPath} -p 'JSON.stringify(process.env)'`;
const STALE = { AWS_PROFILE: 'stale', AWS_SECURITY_TOKEN: 'stale-token' };
const awkward = (env = AWKWARD) => standard({ odd: { ...role(), env } });
const awkwardOf = (env) => Object.fromEntries(Object.keys(AWKWARD).map((name) => [name, env[name]]));

/** Reads the file as the runner does. */
const readGithubEnv = (text) =>
  Object.fromEntries([...text.matchAll(/^(\w+)<<(\S+)\n(.*?)\n\2$/gms)].map(([, name, , value]) => [name, value]));

describe('env', { concurrency: 2 }, () => {
  for (const [shell, line] of [
    ['bash', 'eval "$(tfauth env -i odd --login)"'],
    ['zsh', 'eval "$(tfauth env -i odd --login)"'],
    ['fish', 'tfauth env -i odd --login --format fish | source'],
    ['fish', 'eval (tfauth env -i odd --login --format fish)'],
  ]) {
    test(`values come back unchanged, and stale ones go: ${shell}: ${line}`, needs(shell), async (t) => {
      const world = await createWorld(t, awkward());
      const { stdout } = await world.launch([shell, '-c', `${line} && ${PRINT}`], { env: STALE }).done;
      const env = JSON.parse(stdout);
      assert.deepEqual(awkwardOf(env), AWKWARD);
      assert.deepEqual([env.AWS_PROFILE, env.AWS_SECURITY_TOKEN, world.exists('ran')], [undefined, undefined, false]);
      assert.equal(world.aws.keys.get(env.AWS_ACCESS_KEY_ID).secretAccessKey, env.AWS_SECRET_ACCESS_KEY);
    });
  }

  test('dotenv and json keep values, and empty what they cannot unset', async (t) => {
    const world = await createWorld(t, awkward());
    for (const [format, read] of [
      ['dotenv', parse],
      ['json', JSON.parse],
    ]) {
      const env = read((await world.ok(`env -i odd --login --format ${format}`, { env: STALE })).stdout);
      assert.deepEqual(awkwardOf(env), AWKWARD);
      assert.deepEqual([env.AWS_SECURITY_TOKEN, env.AWS_ROLE_ARN], ['', undefined]);
    }
    world.configure(awkward({ WORST: `'"\` #` }));
    const { stdout, stderr } = await world.fails(78, 'env -i odd --format dotenv');
    assert.deepEqual([stdout, /WORST.*cannot hold/.test(stderr)], ['', true]);
  });

  test('github masks secrets and not accounts, and a later step is the identity', needs('aws'), async (t) => {
    const world = await createWorld(t, awkward({ ...AWKWARD, API_TOKEN: '100%\nsecond', ACCOUNT: PROD }));
    assert.match((await world.fails(64, 'env -i odd --login --format github')).stderr, /GITHUB_ENV is not set/);
    const env = { ...STALE, GITHUB_ENV: world.write('github-env', 'EARLIER=1\n') };
    const { stdout, stderr } = await world.ok('env -i odd --login --format github --log-level Debug', { env });
    const step = readGithubEnv(world.read('github-env'));
    const masked = [step.AWS_ACCESS_KEY_ID, step.AWS_SECRET_ACCESS_KEY, step.AWS_SESSION_TOKEN, '100%25', 'second'];
    assert.deepEqual(stdout.trimEnd().split('\n').sort(), masked.map((value) => `::add-mask::${value}`).sort());
    world.assertNoSecretIn(stderr);
    assert.match(world.read('github-env'), /^EARLIER=1\n/);
    assert.deepEqual(awkwardOf(step), AWKWARD);
    assert.match(
      (await world.sh('aws sts get-caller-identity', { env: { ...STALE, ...step } })).screen,
      /assumed-role\/Admin/,
    );
  });

  test('--refreshing exports no key, and works hours later from any folder', needs('aws'), async (t) => {
    const world = await createWorld(t, standard({ dev: role('Admin', DEV) }));
    assert.match((await world.fails(64, 'env -i dev -i base')).stderr, /only one AWS identity/);
    const env = await world.json('env -i dev -i prod-admin --refreshing --login --format json');
    world.assertNoSecretIn(JSON.stringify(env));
    world.aws.keys.clear();
    await world.ok('login --force');
    const script = 'for p in "" --profile=prod-admin; do aws sts get-caller-identity $p --query Account; done';
    const { stdout } = await world.sh(script, { cwd: '~/', env: { ...env, TFAUTH_PROFILE: 'unrelated' } });
    assert.equal(stdout, `"${DEV}"\n"${PROD}"\n`);
    world.assertNoSecretOnDisk();
  });
});

describe('several identities', { concurrency: 2 }, () => {
  test('a backend in one account and a remote state in another work in one run', needs('terraform'), async (t) => {
    const world = await createWorld(t, standard({ dev: { ...role('Admin', DEV), alias: 'network', required: true } }));
    const bucket = world.aws.createBucket('state', PROD);
    const outputs = { vpc: { value: 'vpc-1', type: 'string' } };
    world.aws.createBucket('network', DEV).set('net', JSON.stringify({ version: 4, serial: 1, lineage: 'a', outputs }));
    world.write(
      'main.tf',
      `terraform {\n${s3Backend('state')}\n}
      data "terraform_remote_state" "net" {
        backend = "s3"
        config = { bucket = "network", key = "net", region = "us-east-1", profile = "network" }
      }
      resource "terraform_data" "app" { input = data.terraform_remote_state.net.outputs.vpc }`,
    );
    await world.ok(['exec', '--', 'sh', '-ec', 'terraform init; terraform apply -auto-approve']);
    assert.deepEqual(resourcesIn(bucket.get('main.tfstate')), ['net', 'app']);
    assert.match(String(bucket.get('main.tfstate')), /vpc-1/);
  });

  test('the child has a profile for each and no other, and does not start if one is denied', async (t) => {
    const world = await createWorld(t, standard({ dev: role('Admin', DEV), denied: role('Nope') }));
    const { stdout } = await world.ok([
      'exec',
      '-i',
      'dev',
      '-i',
      'prod-admin',
      '--',
      'sh',
      '-c',
      'cat "$AWS_CONFIG_FILE"',
    ]);
    assert.deepEqual(stdout.match(/^\[.*/gm), ['[profile dev]', '[profile prod-admin]']);
    await world.fails(77, 'exec -i dev -i denied -- touch ran');
    assert.ok(!world.exists('ran'));
  });
});
