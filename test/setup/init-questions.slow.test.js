import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';
import { APPLICATION, SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';

describe('the questions of init', { concurrency: 2 }, () => {
  for (const [choice, answers, account] of [
    [
      'SAML',
      [
        [/URL of/, 'idp.example.com/#a'],
        [/AWS region/, ''],
        [/Role ARN/, `arn:aws:iam::${PROD}:role/A`],
      ],
      PROD,
    ],
    ['console sign-in', [[/AWS region/, '']], null],
    [
      'gcloud auth',
      [
        [/Project id/, 'acme'],
        [/Service account/, ''],
      ],
      'acme',
    ],
    [
      'service principal',
      [
        [/Tenant/, TENANT],
        [/Application/, APPLICATION],
        [/Subscription id/, SUBSCRIPTION],
      ],
      SUBSCRIPTION,
    ],
    [
      'managed identity',
      [
        [/Client id/, ''],
        [/Subscription id/, ''],
      ],
      null,
    ],
    ['IAM user', [[/AWS region/, 'eu-west-1']], null],
    [
      'Google Cloud',
      [
        [/Project id/, 'acme'],
        [/Service account/, DEPLOYER],
      ],
      'acme',
    ],
    [
      'Azure',
      [
        [/Tenant/, TENANT],
        [/Subscription id/, SUBSCRIPTION],
      ],
      SUBSCRIPTION,
    ],
  ]) {
    test(`a few questions give a valid file for ${choice}`, needs('script'), async (t) => {
      const world = await createWorld(t, null);
      const init = world.terminal(['init']);
      await init.choose(/How do you sign in/, choice);
      for (const [question, answer] of [...answers, [/A name for/, 'main']]) await init.answer(question, answer);
      assert.equal((await init.done).status, 0, init.screen());
      assert.equal((await world.ok('validate')).stderr, '');
      const { main } = (await world.json('list -f json')).identities;
      assert.deepEqual([main.default, main.account], [true, account]);
    });
  }

  async function atPortal(t, region = '') {
    const world = await createWorld(t, null);
    for (const file of [
      'main.tf',
      'env/dev.tfvars',
      'env/prod.tfvars',
      'terraform.tfvars',
      'terraform.tfstate.d/dev/terraform.tfstate',
    ])
      world.write(file, '');
    const init = world.terminal(['init'], { columns: 80 });
    await init.choose(/How do you sign in/, 'SSO');
    await init.answer(/Start URL/, 'acme.awsapps.com');
    await init.answer(/Region of the portal/, region);
    return { world, init };
  }

  test('signs in to the portal, and offers its accounts and the folder’s environments', needs('script'), async (t) => {
    const { world, init } = await atPortal(t);
    await init.choose(/Which of them/, 'some');
    await init.answer(/Region to work in/, 'eu-west-1');
    await init.choose(/Your default/, 'Sandbox');
    await init.answer(/A name for/, '');
    await init.choose(/Another one/, 'ReadOnly');
    await init.answer(/A name for.*core-identity/, 'prod');
    await init.answer(/beside dev-sandbox, prod.*that is all/s, '');
    await init.answer(/for dev \(.*❯ dev-sandbox/s, '');
    await init.answer(/for prod \(.*❯ prod/s, '');
    assert.equal((await init.done).status, 0, init.screen());
    assert.equal((await world.ok('validate')).stderr, '');
    const { AWS_REGION, TF_WORKSPACE, TF_CLI_ARGS_plan } = await world.childEnv();
    assert.deepEqual(
      [AWS_REGION, TF_WORKSPACE, TF_CLI_ARGS_plan],
      ['eu-west-1', 'dev', `-var-file=${world.path('env/dev.tfvars')}`],
    );
    assert.match(await world.principal('prod'), /ReadOnly/);
    assert.equal(world.cloud.count('SignIn'), 1);
  });

  test('takes everything that the portal offers', needs('script'), async (t) => {
    const { world, init } = await atPortal(t);
    await init.choose(/Which of them/, 'All');
    await init.choose(/Your default/, 'ReadOnly');
    await init.answer(/for dev \(.*❯ Dev Sandbox/s, '');
    await init.answer(/for prod \(.*❯ Nobody/s, '');
    assert.equal((await init.done).status, 0, init.screen());
    assert.equal((await world.json('whoami --verify -f json')).identity, 'core-identity/ReadOnly');
    assert.equal((await world.childEnv(['-i', 'Dev Sandbox/AdminAccess'])).TF_WORKSPACE, 'dev');
  });

  test('where the portal cannot be reached, takes an id as the console shows it', needs('script'), async (t) => {
    const { world, init } = await atPortal(t, 'eu-west-1');
    await init.choose(/What now/, 'Type');
    for (const [question, answer] of [
      [/Account id/, '0123-4567-0123'],
      [/Permission set/, 'Admin: "all" #1'],
      [/A name for/, ''],
      [/for dev \(.*❯ dev/s, ''],
    ])
      await init.answer(question, answer);
    assert.equal((await init.done).status, 0, init.screen());
    assert.equal((await world.json('list -f json')).identities.dev.account, DEV);
  });
});
