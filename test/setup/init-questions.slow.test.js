import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { NO_OTHER } from '../rig/init.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';
import { APPLICATION, SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';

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
  ]) {
    test(`a few questions give a valid file for ${choice}`, needs('script'), async (t) => {
      const world = await createWorld(t, null);
      const init = world.terminal(['init']);
      await init.choose(/How do you sign in/, choice);
      for (const [question, answer] of [...answers, [/A name for/, 'main']]) await init.answer(question, answer);
      await init.answer(NO_OTHER, '');
      assert.equal((await init.done).status, 0, init.screen());
      assert.equal((await world.ok('validate')).stderr, '');
      const { main } = (await world.json('list -f json')).identities;
      assert.deepEqual([main.default, main.account], [true, account]);
    });
  }

  async function atPortal(t, region = '', accounts) {
    const world = await createWorld(t, null);
    if (accounts) world.aws.accounts = accounts;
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
    await init.answer(/Region to work in/, 'eu-west-1');
    return { world, init };
  }

  test('signs in to the portal, and offers its accounts and the folder’s environments', needs('script'), async (t) => {
    const { world, init } = await atPortal(t);
    await init.choose(/Which of them/, 'some');
    await init.choose(/Your default/, 'Sandbox');
    await init.answer(/A name for/, '');
    await init.choose(/Another one/, 'ReadOnly');
    await init.answer(/A name for.*core-identity/, 'prod');
    await init.answer(/beside dev-sandbox, prod.*that is all/s, '');
    await init.answer(NO_OTHER, '');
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
    await init.answer(NO_OTHER, '');
    await init.answer(/for dev \(.*❯ Dev Sandbox/s, '');
    await init.answer(/for prod \(.*❯ Nobody/s, '');
    assert.equal((await init.done).status, 0, init.screen());
    assert.equal((await world.json('whoami --verify -f json')).identity, 'core-identity/ReadOnly');
    const { TF_WORKSPACE, AWS_REGION } = await world.childEnv(['-i', 'Dev Sandbox/AdminAccess']);
    assert.deepEqual([TF_WORKSPACE, AWS_REGION, world.cloud.count('ListAccounts')], ['dev', 'eu-west-1', 1]);
  });

  test('offers the default first for its environment, and its like for another', needs('script'), async (t) => {
    const names = ['ads-dev', 'ads-prod', 'payments-dev', 'payments-non-prod', 'payments-production'];
    const accounts = names.map((accountName, index) => ({
      accountId: String(index + 1).repeat(12),
      accountName,
      roles: ['Admin', 'Developer'],
    }));
    const { init } = await atPortal(t, '', accounts);
    await init.choose(/Which of them/, 'All');
    await init.choose(/Your default/, 'payments-dev/Developer');
    await init.answer(NO_OTHER, '');
    await init.answer(/for dev \(.*❯ [^\n]*\n/s, '');
    await init.answer(/for prod \(.*❯ [^\n]*\n/s, '');
    await init.done;
    assert.match(init.screen(), /for dev \(.*\n❯ payments-dev\/Developer\n(?: {2}\S+-dev\/.*\n){3} {2}Nobody/);
    assert.match(init.screen(), /for prod \(.*\n❯ payments-production\/Developer\n(?:.*\n){3} {2}Nobody/);
  });

  test('where the portal cannot be reached, takes an id as the console shows it', needs('script'), async (t) => {
    const { world, init } = await atPortal(t, 'eu-west-1');
    await init.choose(/What now/, 'Type');
    for (const [question, answer] of [
      [/Account id/, '0123-4567-0123'],
      [/Permission set/, 'Admin: "all" #1'],
      [/A name for/, ''],
      [NO_OTHER, ''],
      [/for dev \(.*❯ dev/s, ''],
    ])
      await init.answer(question, answer);
    assert.equal((await init.done).status, 0, init.screen());
    assert.equal((await world.json('list -f json')).identities.dev.account, DEV);
  });
});
