import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLayerWorld, LAYERS, layerModule, resumeLines } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
import { createWorld, SSO } from '../rig/world.js';

const APPLY = 'terraform apply --all -s dev -auto-approve -no-color';

describe('layers, with real Terraform', { concurrency: 2, ...needs('terraform') }, () => {
  test('are initialised and applied in order, resumed after a failure, and destroyed in reverse', async (t) => {
    const world = await createLayerWorld(t);
    for (const ignored of ['modules/1-thing', '.hidden/2-thing', 'examples'])
      world.write(`${ignored}/main.tf`, 'not even HCL');
    world.write('10-app/broken', '');
    const { stderr } = await world.fails(1, APPLY);
    assert.match(stderr, /dev +2-net +done.*\ndev +10-app +failed \(1\).*\ndev +30-dns +not run/);
    rmSync(world.path('10-app/broken'));
    const [resume] = resumeLines(stderr);
    assert.equal(resume, 'tfauth terraform apply -auto-approve -no-color -i dev --all --from 10-app');
    assert.equal((await world.sh(resume)).status, 0);
    await world.ok('tf destroy --all -i dev -auto-approve');
    assert.deepEqual(world.log(), [
      ...LAYERS.map((layer) => `up dev ${layer}`),
      ...LAYERS.toReversed().map((layer) => `down dev ${layer}`),
    ]);
    assert.deepEqual([...world.buckets.dev.keys()].sort(), LAYERS.map((layer) => `env:/dev/${layer}/state`).sort());
    const inits = (await world.json('history -n 99 -f json')).filter(({ subcommand }) => subcommand === 'init');
    assert.deepEqual([inits.length, world.cloud.count('SignIn')], [3, 1]);
  });

  test('give a table of drift for every environment, in parallel', async (t) => {
    const world = await createLayerWorld(t);
    await world.ok(APPLY);
    world.write('10-app/main.tf', layerModule(world, '10-app', 'resource "terraform_data" "new" {}'));
    const { stderr, stdout } = await world.fails(2, 'terraform plan --all --each * --parallel 2 -detailed-exitcode');
    assert.deepEqual(
      [...stderr.matchAll(/^(dev|prod) +(\S+) +(no changes|changes)/gm)].map((row) => row.slice(1).join(' ')),
      [
        'dev 2-net no changes',
        'dev 10-app changes',
        'dev 30-dns no changes',
        ...LAYERS.map((layer) => `prod ${layer} changes`),
      ],
    );
    assert.deepEqual(
      stdout
        .trimEnd()
        .split('\n')
        .filter((line) => !/^(?:dev |prod) \| /.test(line)),
      [],
    );
  });

  test('a component is initialised again only when it needs to be, and its stdout stays data', async (t) => {
    const world = await createLayerWorld(t);
    world.write('tfauth.yaml', `${world.read('tfauth.yaml')}components: { terraform: { base_path: parts } }\n`);
    world.write('parts/vpc/main.tf', layerModule(world, 'vpc', 'output "id" { value = "one" }'));
    assert.deepEqual(await world.json('terraform output vpc -json -s dev'), {});
    await world.ok('terraform deploy vpc -s dev -input=false');
    world.write('parts/child/main.tf', '');
    world.write('parts/vpc/more.tf', 'module "child" {\n  source = "../child"\n}');
    assert.equal((await world.ok('terraform output vpc -s dev -- -raw id')).stdout, 'one');
    assert.deepEqual(
      (await world.json('history -f json')).map(({ subcommand }) => subcommand),
      ['init', 'output', 'apply', 'init', 'output'],
    );
  });

  test('a protected identity is asked once, before the first layer', needs('script'), async (t) => {
    const world = await createLayerWorld(t, { protected: true });
    const line = 'terraform apply --all -i prod -auto-approve';
    await world.fails(77, line);
    const run = world.terminal(line.split(' '));
    await run.sees(/type its name/);
    assert.ok(!world.exists('2-net/.terraform'));
    await run.answer(/type its name/, 'prod');
    assert.equal((await run.done).status, 0, run.screen());
    assert.deepEqual(
      world.log(),
      LAYERS.map((layer) => `up prod ${layer}`),
    );
  });

  test('a workflow outlasts its credentials, and a later step has nothing of an earlier one', async (t) => {
    const world = await createLayerWorld(t);
    Object.assign(world.aws.lifetimes, { token: 6, keys: 6 });
    world.write('vpc/main.tf', layerModule(world, 'vpc'));
    world.write(
      'smoke.sh',
      '#!/bin/sh\necho >> tries; test $(wc -l < tries) = 2 && env > seen && tfauth whoami --verify',
      0o755,
    );
    world.write(
      'workflows/release.yaml',
      `workflows:
  release:
    steps:
      - command: terraform apply vpc -auto-approve -s dev
      - { name: smoke, type: shell, identity: base, command: ./smoke.sh, retry: { max_attempts: 3 } }
      - command: terraform destroy vpc -auto-approve -s dev
`,
    );
    assert.match((await world.ok('workflow release')).stdout, /AWSReservedSSO_AdminAccess/);
    assert.deepEqual([world.log(), world.cloud.count('SignIn')], [['up dev vpc', 'down dev vpc'], 1]);
    assert.doesNotMatch(world.read('seen'), /^TF_(?:WORKSPACE|DATA_DIR|CLI_ARGS)|=dev$/m);
    assert.ok(world.cloud.count('AssumeRole') > 1);
  });
});

test('200 accounts are served after one sign-in, within the portal’s rate limit', async (t) => {
  const world = await createWorld(t, { providers: { sso: { ...SSO, auto_provision_identities: true } } });
  world.aws.accounts = Array.from({ length: 200 }, (_, index) => ({
    accountId: String(200000000000 + index),
    accountName: `a${index}`,
    roles: ['ReadOnly', 'Admin'],
  }));
  await world.ok('login');
  world.aws.sso.requestsPerSecond = 20;
  await sleep(1000);
  const { stdout } = await world.ok([
    'exec',
    '--each',
    '*/ReadOnly',
    '--parallel',
    '8',
    '--static',
    '--',
    'printenv',
    'AWS_ACCESS_KEY_ID',
  ]);
  const served = [...stdout.matchAll(/^a(\d+)\/ReadOnly *\| (\w+)$/gm)].filter(
    ([, index, key]) => world.aws.keys.get(key).account === String(200000000000 + Number(index)),
  );
  assert.deepEqual([served.length, ...['SignIn', 'GetRoleCredentials'].map(world.cloud.count)], [200, 1, 200]);
});
