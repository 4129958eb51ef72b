// Real Terraform on one component of one stack.
import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { createOrganisationWorld, createVpcWorld, MODULE, stackWith } from '../../rig/stacks.js';
import { filesUnder } from '../../rig/world.js';

const LOCAL = { terraform: { backend_type: 'local' } };
const FOLDER = 'components/terraform/vpc';

describe('a component of a stack', { concurrency: 2, ...needs('terraform') }, () => {
  test('gets its backend, and is applied as its own identity at the key that Atmos uses', async (t) => {
    const world = await createOrganisationWorld(t, { hasBuckets: false });
    await world.ok('terraform backend create vpc --stack plat-dev-network');
    await world.ok('terraform apply vpc -s plat-dev-network -auto-approve');
    await world.ok('terraform deploy db', { env: { ATMOS_STACK: 'plat-dev-data' }, cwd: 'stacks' });
    assert.deepEqual(world.log(), ['dev plat-dev-network vpc catalog', 'dev plat-dev-data db dev-id']);
    assert.deepEqual(world.keysIn('dev'), [
      'db/plat-dev-data/terraform.tfstate',
      'vpc/plat-dev-network/terraform.tfstate',
    ]);
    assert.deepEqual(readdirSync(world.path(FOLDER)), ['.terraform', 'main.tf']);
    const applies = (await world.json('history -f json')).filter(({ subcommand }) => subcommand === 'apply');
    assert.deepEqual(applies.map(({ identity, workspace }) => `${identity} ${workspace}`).sort(), [
      'dev plat-dev-data',
      'dev plat-dev-network',
    ]);
    const listed = await world.json('backend list -s plat-dev-data -f json');
    assert.deepEqual(
      listed.map(({ layer, key, state }) => [layer, key, state]),
      [['plat-dev-data/db', 'db/plat-dev-data/terraform.tfstate', 'exists']],
    );
    world.assertNoSecretOnDisk();
  });

  test('runs from a workflow, which provisions its backend and asks about a protected identity first', async (t) => {
    const world = await createOrganisationWorld(t, { hasBuckets: false, prod: { protected: true } });
    world.write(
      'stacks/orgs/acme/plat/_defaults.yaml',
      `${world.read('stacks/orgs/acme/plat/_defaults.yaml')}terraform: { provision: { backend: { enabled: true } } }\n`,
    );
    world.write('stacks/workflows/all.yaml', {
      workflows: {
        deploy: { steps: [{ type: 'shell', command: 'echo first >> ~/log' }, { command: 'terraform deploy vpc' }] },
      },
    });
    assert.match((await world.fails(77, 'workflow deploy -s plat-prod-network')).stderr, /prod is protected/);
    await world.ok('workflow deploy -s plat-prod-network --yes');
    assert.deepEqual(world.log(), ['first', 'prod plat-prod-network vpc catalog']);
  });

  test('needs no auth section, and gets its env and the variables that were typed', async (t) => {
    const world = await createVpcWorld(t, { vpc: { env: { WHO: 7, GONE: null }, vars: { note: 'own' } } });
    world.write('~/hook-dev', 'echo "$WHO,$GONE,$ATMOS_BASE_PATH" >> ~/log');
    const { stderr } = await world.ok('terraform deploy vpc -s dev -var note=typed');
    assert.match(stderr, /no identity, workspace dev/);
    assert.deepEqual(world.log(), [`7,,${world.project}`, 'false dev vpc typed']);
    assert.equal((await world.ok('terraform output vpc -s dev -raw id')).stdout, 'dev-id');
    assert.equal((await world.ok('terraform state list vpc -s dev')).stdout, 'terraform_data.it\n');
  });

  test('keeps what a function yields off the disk', async (t) => {
    const world = await createVpcWorld(t, { vpc: { vars: { token: '!env TOKEN', list: ['!env TOKEN'] } } });
    world.module(
      'vpc',
      `variable "token" { type = string }\nvariable "list" { type = list(string) }
      resource "terraform_data" "it" {
        provisioner "local-exec" { command = "echo $\{length(var.token)} $\{length(var.list[0])} $(grep -rl $TOKEN ${world.root}) >> ~/log" }
      }`,
    );
    await world.ok('terraform deploy vpc -s dev', { env: { TOKEN: 'hunter2-secret' } });
    assert.deepEqual(world.log(), ['14 14']);
  });

  test('gets its providers, and not those that Atmos has left there for another stack', async (t) => {
    const providers = { terraform: {}, 'terraform.west': {} };
    const world = await createVpcWorld(t, { vpc: { providers } }, LOCAL);
    world.write('stacks/deploy/prod.yaml', stackWith({ vpc: {} }, LOCAL, 'prod'));
    world.module('vpc', `${MODULE}provider "terraform" { alias = "west" }`);
    const leftovers = {
      'providers_override.tf.json': '{"provider":{"aws":{}}}',
      'backend.tf.json': '{"terraform":{"backend":{"s3":{}}}}',
    };
    for (const [name, text] of Object.entries(leftovers)) world.write(`${FOLDER}/${name}`, text);
    world.write(`${FOLDER}/.terraform/environment`, 'other');
    world.write('~/hook-dev', 'cp providers_override.tf.json ~/seen');
    world.write('~/hook-prod', 'test ! -e providers_override.tf.json');
    for (const stack of ['dev', 'prod']) await world.ok(`terraform deploy vpc -s ${stack}`);
    assert.deepEqual(JSON.parse(world.read('~/seen')), { provider: { terraform: [{}, { alias: 'west' }] } });
    assert.deepEqual(
      Object.keys(leftovers).map((name) => world.read(`${FOLDER}/${name}`)),
      Object.values(leftovers),
    );
  });

  test(
    'reads an output by path, with a fallback until it is there, and creates nothing for it',
    needs('tofu'),
    async (t) => {
      const reading = (note) => ({ metadata: { component: 'vpc' }, vars: { note } });
      const world = await createVpcWorld(
        t,
        {
          net: { command: 'tofu' },
          soft: reading('!terraform.state net .zones[1].name // "none"'),
          hard: reading('!terraform.output net dev size'),
        },
        LOCAL,
      );
      world.module(
        'net',
        'output "zones" { value = [{ name = "a" }, { name = "b" }] }\noutput "size" { value = 9007199254740993 }',
      );
      assert.match(
        (await world.fails(78, 'terraform plan hard -s dev')).stderr,
        /dev\.yaml:\d+: net in dev has no output size\n.*Apply net in dev first/,
      );
      assert.match((await world.ok('terraform plan soft -s dev -no-color')).stdout, /input += "none"/);
      assert.deepEqual(filesUnder(world.path('components/terraform/net/terraform.tfstate.d')), []);
      for (const name of ['net', 'soft', 'hard']) await world.ok(`terraform deploy ${name} -s dev`);
      assert.deepEqual(world.log(), ['false dev-soft vpc b', 'false dev-hard vpc 9007199254740993']);
    },
  );

  test('reads another account’s output as that account’s identity', async (t) => {
    const world = await createOrganisationWorld(t);
    const path = 'stacks/orgs/acme/plat/dev/data.yaml';
    world.write(path, world.read(path).replace('{{ .vars.stage }}', 'prod'));
    await world.ok('terraform deploy vpc -s plat-prod-network');
    await world.ok('terraform deploy db -s plat-dev-data -i dev');
    assert.equal(world.log().at(-1), 'dev plat-dev-data db prod-id');
  });

  test('has its files generated when that is asked for', async (t) => {
    const cloud = { backend_type: 'cloud', backend: { cloud: { workspaces: { name: '{terraform_workspace}' } } } };
    const world = await createVpcWorld(t, {
      'net/blue': { ...cloud, metadata: { component: 'aws/vpc' }, vars: { user: '!env USER', text: '$' + '{x}' } },
    });
    world.module('aws/vpc', MODULE);
    for (const line of ['varfile net/blue', 'varfile net/blue -f out.json', 'backend net/blue'])
      await world.ok(`terraform generate ${line} -s dev`);
    const path = 'components/terraform/aws/vpc/dev-aws-blue.terraform.tfvars.json';
    assert.deepEqual(JSON.parse(world.read(path)), { stage: 'dev', user: 'tester', text: '$' + '{x}' });
    assert.deepEqual([world.read('out.json'), statSync(world.path(path)).mode & 0o777], [world.read(path), 0o600]);
    assert.deepEqual(JSON.parse(world.read('components/terraform/aws/vpc/backend.tf.json')), {
      terraform: { cloud: { workspaces: { name: 'dev-net-blue' } } },
    });
  });
});

describe('what is not run', { concurrency: 2, ...needs('terraform') }, () => {
  const like = (metadata, more) => ({ metadata: { component: 'vpc', ...metadata }, ...more });

  test('is what metadata forbids, or switches off', async (t) => {
    const world = await createVpcWorld(t, {
      base: like({ type: 'abstract' }),
      locked: like({ locked: true }),
      off: like({ enabled: false }),
    });
    for (const line of ['plan base', 'deploy locked', 'destroy locked', 'state rm locked a.b'])
      await world.fails(77, `terraform ${line} -s dev`);
    assert.match((await world.ok('terraform deploy off -s dev')).stderr, /off in dev is not enabled/);
    assert.deepEqual([await world.order('terraform plan locked -s dev'), world.log()], [['dev/locked'], []]);
  });

  test('is a change to a state that another component has, in whichever stack', async (t) => {
    const world = await createVpcWorld(t, { vpc: {} });
    world.write('stacks/deploy/prod.yaml', stackWith({ vpc: like({ terraform_workspace: 'dev' }) }, {}, 'prod'));
    for (const line of ['vpc -s dev', '--all -s prod'])
      assert.match(
        (await world.fails(77, `terraform deploy ${line}`)).stderr,
        /vpc in (?:dev|prod) and vpc in (?:prod|dev) share the state/,
      );
    assert.match((await world.ok('terraform plan vpc -s dev --dry-run')).stderr, /warning: .*share the state/);
  });

  test('is a call in another workspace, or on a backend file that was generated for another stack', async (t) => {
    const on = (bucket) => ({ terraform: { backend_type: 's3', backend: { s3: { bucket, key: 'k' } } } });
    const world = await createVpcWorld(t, { vpc: {} }, on('dev'), { terraform: { auto_generate_backend_file: false } });
    world.write('stacks/deploy/prod.yaml', stackWith({ vpc: {} }, on('prod'), 'prod'));
    await world.ok('terraform generate backend vpc -s dev');
    assert.match(
      (await world.fails(77, 'terraform plan vpc -s prod')).stderr,
      /backend\.tf\.json has the backend s3 \(bucket dev/,
    );
    assert.match(
      (await world.fails(77, 'terraform plan vpc -s dev', { env: { TF_WORKSPACE: 'prod' } })).stderr,
      /in TF_WORKSPACE/,
    );
  });

  test('is a plan that was made for another stack', async (t) => {
    const world = await createVpcWorld(t, { vpc: {} }, LOCAL);
    world.write('stacks/deploy/prod.yaml', stackWith({ vpc: {} }, LOCAL, 'prod'));
    await world.ok('terraform plan vpc -s dev -out dev.plan');
    assert.match((await world.fails(77, 'terraform apply vpc -s prod dev.plan')).stderr, /is for the workspace dev/);
    await world.ok('terraform apply vpc -s dev --planfile dev.plan');
    assert.deepEqual(world.log(), ['false dev vpc -']);
  });

  test('is a component whose tools have other versions', async (t) => {
    const world = await createVpcWorld(
      t,
      { vpc: {}, old: like({}, { dependencies: { tools: { terraform: '~> 0.12.0' } } }) },
      { dependencies: { tools: { terraform: '>= 1.0' } } },
    );
    assert.match(
      (await world.fails(78, 'terraform plan old -s dev')).stderr,
      /old in dev needs terraform ~> 0\.12\.0, and 1\./,
    );
    assert.deepEqual(await world.order('terraform plan vpc -s dev'), ['dev/vpc']);
  });

  test('is left to Atmos where that is installed, unless the engine is named', async (t) => {
    const world = await createVpcWorld(t, { vpc: {} });
    assert.match(
      (await world.fails(127, 'terraform plan vpc -s dev', { env: { TFAUTH_STACKS_ENGINE: 'atmos' } })).stderr,
      /atmos: command not found/,
    );
    world.program('atmos', 'echo "$@"');
    assert.equal((await world.ok('terraform plan vpc -s dev')).stdout, 'terraform plan vpc -s dev\n');
    assert.deepEqual(await world.order('terraform plan vpc -s dev', { env: { TFAUTH_STACKS_ENGINE: 'tfauth' } }), [
      'dev/vpc',
    ]);
    assert.equal((await world.described()).workspace, 'dev');
  });
});
