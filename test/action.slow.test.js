import assert from 'node:assert/strict';
import { test } from 'node:test';
import { load } from 'js-yaml';
import { serviceAccount, WIF } from './rig/clouds.js';
import { blocksOf, read, writeNamed } from './rig/manual.js';
import { needs } from './rig/programs.js';
import { startJob } from './rig/runner.js';
import { s3Backend } from './rig/terraform.js';
import { createWorld, GITHUB, REPOSITORY, role } from './rig/world.js';
import { PROD } from './simulated/aws/index.js';
import { DEPLOYER } from './simulated/google/index.js';

const deploy = role('Deploy', PROD, { provider: 'github' });

test(
  'the manual’s job signs its later steps in, for longer than a role lasts',
  needs('terraform', 'aws'),
  async (t) => {
    const world = await createWorld(t, {});
    const blocks = blocksOf(read('docs/ci.md').split('## GitLab')[0], 'yaml');
    writeNamed(world, blocks);
    world.write('main.tf', `terraform {\n${s3Backend('state')}\n}\noutput "done" { value = true }`);
    world.aws.createBucket('state', PROD);
    world.cloud.ci.subject = 'repo:acme/infra:pull_request';
    world.aws.roles.set(`arn:aws:iam::${PROD}:role/Plan`, { subject: world.cloud.ci.subject });
    const job = startJob(world, { AWS_ACCESS_KEY_ID: 'AKIAOLD', AWS_SECRET_ACCESS_KEY: 'old' });
    for (const step of load(world.read('.github/workflows/plan.yml')).jobs.plan.steps) {
      if (step.uses?.includes('tfauth')) assert.equal((await job.uses(REPOSITORY, step.with)).status, 0, job.log);
      if (step.run) assert.equal((await job.run(step.run)).status, 0, job.log);
    }

    for (const key of world.aws.keys.keys()) world.aws.keys.delete(key);
    const { status } = await job.run('terraform plan -lock=false; aws sts get-caller-identity; tfauth whoami; env');
    assert.equal(status, 0, job.log);
    assert.equal(job.log.match(/\+.*done.* = true/g).length, 2, job.log);
    assert.match(job.log, /"Arn": .*assumed-role\/Plan/);
    world.assertNoSecretIn(job.log.replace(/^ACTIONS_ID_TOKEN_REQUEST_TOKEN=.*/m, ''));
  },
);

test('inputs stay text, and tokens are masked', async (t) => {
  const world = await createWorld(t, null);
  const name = `a "b" $(touch ran) \`touch ran\`; touch ran`;
  const config = `-my $(touch ran)/tf auth.yaml`;
  const auth = {
    providers: { github: GITHUB, google: WIF },
    identities: { [name]: serviceAccount(), deploy },
  };
  world.write(config, { auth });
  const job = startJob(world);
  assert.equal((await job.uses(REPOSITORY, { identity: `${name}\r\ndeploy\n`, config })).status, 0, job.log);
  assert.equal(job.env.TFAUTH_IDENTITY, name);
  assert.equal(world.google.tokens.get(job.env.GOOGLE_OAUTH_ACCESS_TOKEN).principal, DEPLOYER);
  await job.run('echo "token: $GOOGLE_OAUTH_ACCESS_TOKEN"; tfauth whoami -i deploy --verify');
  assert.match(job.log, /token: \*\*\*\n.*assumed-role\/Deploy/s);

  assert.equal((await job.uses(REPOSITORY, { identity: '--unset', config, profile: '$(touch ran)' })).status, 78);
  assert.ok(!world.exists('ran'));
});
