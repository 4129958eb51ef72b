// The profiles of `aws-config`, as the real AWS CLI and Terraform use them.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, role, SSO, standard } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';

const FOLDER = "it's a=#project; é";

/** The project is in a folder with an odd name, and `aws` runs in another that has identities of the same names. */
async function worldWith(t, auth = standard()) {
  const world = await createWorld(t, standard({ 'prod-admin': role('Admin', DEV) }));
  world.write(`../${FOLDER}/tfauth.yaml`, { auth });
  world.write('~/.aws/config', '# mine\r\n[default]\r\noutput = text\r\n');
  await world.ok(['aws-config', '--write', '--chdir', `../${FOLDER}`]);
  world.who = (profile = 'prod-admin') =>
    world.launch(['aws', 'sts', 'get-caller-identity', '--profile', profile, '--query', 'Account']).done;
  world.follow = async ({ stderr }) => assert.equal((await world.sh(/Run: (.*)/.exec(stderr)[1])).status, 0);
  return world;
}

describe('a profile of aws-config', { concurrency: 2, ...needs('aws') }, () => {
  test('says how to sign in where there is no terminal, opens no browser, and then works from any folder', async (t) => {
    const world = await worldWith(t);
    const refused = await world.who();
    assert.match(refused.stderr, /a sign-in is needed\n {2}Run: tfauth login -i prod-admin --chdir /);
    assert.deepEqual(world.cloud.calls, []);
    await world.follow(refused);
    assert.match((await world.who()).stdout, new RegExp(PROD));
  });

  test('signs in by itself in a terminal', needs('script'), async (t) => {
    const world = await worldWith(t);
    const { screen } = await world.terminal('aws sts get-caller-identity --profile prod-admin --no-cli-pager').done;
    assert.match(screen, new RegExp(`arn:aws:sts::${PROD}:assumed-role/Admin`));
  });

  test('of a discovered identity outlasts a logout', async (t) => {
    const world = await worldWith(t, { providers: { sso: { ...SSO, auto_provision_identities: true } } });
    await world.ok('logout --all');
    rmSync(`${world.data}/discovered`, { recursive: true, force: true });
    await world.follow(await world.who('Dev-Sandbox/AdminAccess'));
    assert.match((await world.who('Dev-Sandbox/AdminAccess')).stdout, new RegExp(DEV));
  });

  test('is refused once another branch gives the name to another role', async (t) => {
    const world = await worldWith(t);
    await world.ok('login -i base');
    world.write(`../${FOLDER}/tfauth.yaml`, world.read('tfauth.yaml'));
    assert.match((await world.who()).stderr, /has changed in the configuration.*\n.*tfauth aws-config --write/);
  });

  test('survives aws configure set, and keeps what that adds', async (t) => {
    const world = await worldWith(t);
    await world.sh(`aws configure set s3.addressing_style path --profile prod-admin
      aws configure set output yaml --profile prod-admin; aws configure set region mine`);
    await world.ok(['aws-config', '--write', '--chdir', `../${FOLDER}`]);
    assert.match(world.read('~/.aws/config'), /\ns3 =\n +addressing_style = path\noutput = yaml\n\n# END/);
    await world.ok(['aws-config', '--remove', '--chdir', `../${FOLDER}`]);
    assert.equal(world.read('~/.aws/config'), '# mine\n[default]\noutput = text\nregion = mine\n');
  });

  test("works for Go's SDK", needs('terraform'), async (t) => {
    const world = await worldWith(t);
    await world.ok('login -i base');
    const bucket = world.aws.createBucket('prod-state', PROD);
    world.write(
      'main.tf',
      'terraform {\nbackend "s3" {\nbucket = "prod-state"\nkey = "state"\nregion = "us-east-1"\n}\n}\noutput "a" { value = 1 }',
    );
    const applied = await world.sh('terraform init; terraform apply -auto-approve', {
      env: { AWS_PROFILE: 'prod-admin' },
    });
    assert.equal(applied.status, 0, applied.screen);
    assert.deepEqual([...bucket.keys()], ['state']);
  });
});
