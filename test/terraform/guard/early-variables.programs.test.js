// Variables that are evaluated before any plan: Terraform's `const` ones, and OpenTofu's in a backend or in encryption.
import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { bound, createGuardWorld } from '../../rig/guard.js';
import { needs } from '../../rig/programs.js';

const PASSPHRASE = 'sixteen characters or more';
const RESOURCE = `resource "terraform_data" "it" { input = var.size }
variable "size" { default = "none" }
output "seen" { value = var.size }`;

/** Two identities that differ only in their variable files. */
async function project(t, module, command) {
  const world = await createGuardWorld(t, null);
  world.write('tfauth.yaml', {
    auth: {
      identities: {
        dev: bound({ var_files: ['dev.tfvars'] }),
        prod: bound({ var_files: ['prod.tfvars'] }, { protected: true }),
        reader: bound({ var_files: ['prod.tfvars'] }),
      },
    },
    components: { terraform: { command } },
  });
  for (const env of ['dev', 'prod'])
    world.write(`${env}.tfvars`, `env = "${env}"\nsize = "${env}-size"\npass = "${PASSPHRASE}"\n`);
  world.write('main.tf', module);
  return world;
}

const onPath = (expression, more = '') => `variable "env" {}
variable "pass" { default = "" }
terraform {
  backend "local" { path = ${expression} }
}
${RESOURCE}
${more}`;
const BY_TEMPLATE = onPath(`"\${var.env}.tfstate"`);

describe('a backend that OpenTofu computes from variables', { concurrency: 2, ...needs('tofu') }, () => {
  for (const [way, module] of Object.entries({
    'a template': BY_TEMPLATE,
    'a map in a local': onPath(
      'local.paths[var.env]',
      'locals {\n paths = { dev = "dev.tfstate", prod = "prod.tfstate" }\n}',
    ),
    'a function, which we do not evaluate': onPath('local.path', 'locals { path = format("%s.tfstate", var.env) }'),
  })) {
    test(`keeps prod’s plan from dev, through ${way}`, async (t) => {
      const world = await project(t, module);
      await world.works('-i prod', 'tofu init && tofu plan -out=p -var size=typed');
      // As if the plan had been made on another machine.
      rmSync(`${world.data}/plans`, { recursive: true });
      await world.refuses('-i dev', 'tofu apply p', /belongs to prod, reader, and this run is dev/);
      rmSync(world.path('.terraform'), { recursive: true });
      await world.refuses('-i dev', 'tofu apply p', /belongs to prod, reader, and this run is dev/);
      assert.ok(!world.exists('prod.tfstate'));
      await world.works('-i reader', 'tofu init && tofu apply p');
      assert.equal(world.seenIn('prod.tfstate'), 'typed');
    });
  }

  test('is read from JSON too', async (t) => {
    const world = await project(t, `variable "env" {}\n${RESOURCE}`);
    const backend = { local: { path: `\${var.env}.tfstate` } };
    world.write('backend.tf.json', JSON.stringify({ terraform: [{ backend }] }));
    await world.works('-i prod', 'tofu init && tofu plan -out=p');
    await world.refuses('-i dev', 'tofu apply p', /prod.tfstate.*belongs to prod/);
  });

  test('is not migrated out of another identity’s state, nor reached by -var', async (t) => {
    const world = await project(t, BY_TEMPLATE);
    await world.works('-i prod --yes', 'tofu init && tofu apply -auto-approve');
    await world.refuses('-i dev', 'tofu init -force-copy', /prod.tfstate.*belongs to prod.*\n.*-reconfigure/);
    await world.refuses('-i dev', 'tofu init -reconfigure -var env=prod', /which init would set up, belongs to prod/);
    await world.works('-i dev', 'tofu init -reconfigure -var env=mine && tofu apply -auto-approve -var env=mine');
    assert.deepEqual([world.seenIn('prod.tfstate'), world.seenIn('mine.tfstate')], ['prod-size', 'dev-size']);
  });

  test('follows the identity under tfauth terraform, and copies no state', async (t) => {
    const world = await project(t, BY_TEMPLATE, 'tofu');
    await world.ok('terraform plan -i dev -out=dev.plan');
    await world.ok('terraform deploy -i prod --yes');
    assert.ok(!world.exists('dev.tfstate'));
    await world.ok('terraform apply dev.plan -i dev');
    assert.equal((await world.ok('terraform output -raw seen -i reader')).stdout, 'prod-size');
    assert.equal(world.seenIn('dev.tfstate'), 'dev-size');
  });

  test('gets the typed variables in the automatic init, and in the workspace that it creates', async (t) => {
    const world = await project(t, BY_TEMPLATE, 'tofu');
    world.write('tfauth.yaml', {
      auth: { identities: { dev: bound({ workspace: 'blue' }) } },
      components: { terraform: { command: 'tofu' } },
    });
    await world.ok('terraform deploy -var-file=dev.tfvars');
    assert.equal(world.seenIn('terraform.tfstate.d/blue/terraform.tfstate'), 'dev-size');
  });
});

describe('OpenTofu’s encryption', { concurrency: 2 }, () => {
  const encrypted = (targets, ephemeral) => `variable "env" {}
variable "pass" {
  ${ephemeral ? 'ephemeral = true' : ''}
}
terraform {
  encryption {
    key_provider "pbkdf2" "key" {
      passphrase = var.pass
      iterations = 200000
    }
    method "aes_gcm" "aes" { keys = key_provider.pbkdf2.key }
    ${targets.map((target) => `${target} { method = method.aes_gcm.aes }`).join('\n')}
  }
}
${RESOURCE}`;

  for (const [program, targets, ephemeral] of [
    ['tofu', ['state', 'plan'], false],
    ['tofu', ['state', 'plan'], true],
    ['tofu', ['state'], false],
    ['tofu-1.9.1', ['state', 'plan'], false],
  ]) {
    const name = `${program} applies a saved plan, with ${targets.join(' and ')} encrypted${ephemeral ? ' by an ephemeral variable' : ''}`;
    test(name, needs(ephemeral ? 'tofu>=1.11' : program), async (t) => {
      const world = await project(t, encrypted(targets, ephemeral));
      world.use(program);
      await world.works('-i dev', 'tofu init && tofu plan -var size=typed -out=p');
      const { screen } = await world.ok('exec -i dev --log-level Debug -- tofu apply p');
      assert.ok(!screen.includes(PASSPHRASE));
      assert.equal((await world.ok('exec -i dev -- tofu output -raw seen')).stdout, 'typed');
      assert.match(world.read('terraform.tfstate'), /encrypted_data/);
    });
  }

  test('an encrypted plan is judged by its record, or else warned of', needs('tofu'), async (t) => {
    const world = await project(t, encrypted(['plan']));
    await world.works('-i prod', 'tofu init && tofu plan -out=p');
    await world.refuses('-i dev', 'tofu apply p', /made by prod in the workspace default, and this run is dev/);
    cpSync(world.path('p'), world.path('q'));
    assert.doesNotMatch((await world.works('-i prod --yes', 'tofu apply p')).stderr, /cannot tell/);
    rmSync(`${world.data}/plans`, { recursive: true });
    const { stderr } = await world.run(world.argumentsFor('-i prod --yes', 'tofu apply q'));
    assert.match(stderr, /warning: cannot tell whether the plan q is for prod/);
  });
});

describe('Terraform’s const variables', { concurrency: 2, ...needs('terraform>=1.15') }, () => {
  async function constProject(t) {
    const world = await project(
      t,
      `variable "env" {\n type = string\n const = true\n}\nvariable "size" {}\nvariable "pass" {}
      module "it" { source = "./m-\${var.env}" }\noutput "seen" { value = module.it.seen }`,
    );
    for (const env of ['dev', 'prod', 'typed'])
      world.write(`m-${env}/main.tf`, `resource "terraform_data" "it" {}\noutput "seen" { value = "from ${env}" }`);
    return world;
  }

  test('reach every command that evaluates them', async (t) => {
    const world = await constProject(t);
    const address = 'module.it.terraform_data.it';
    const lines = `init; apply -auto-approve; validate; get; modules; providers; providers schema -json; providers lock; graph;
      show; state pull; state list; taint ${address}; untaint ${address}; output; state rm ${address}`;
    const script = lines.split(/;\s+/).map((line) => `terraform ${line}`);
    assert.match((await world.works('-i dev', script.join(' && '))).stdout, /Successfully removed 1 resource/);
  });

  test('bring a new init when the identity or a typed value changes, and only then', async (t) => {
    const world = await constProject(t);
    const planned = async (words) => {
      const { stdout, stderr } = await world.ok(`terraform plan -no-color ${words}`);
      return [/"from (\w+)"/.exec(stdout)[1], /Initializing/.test(stderr)];
    };
    assert.deepEqual(await planned('-i dev'), ['dev', true]);
    assert.deepEqual(await planned('-i dev -var size=other'), ['dev', false]);
    assert.deepEqual(await planned('-i prod'), ['prod', true]);
    assert.deepEqual(await planned('-i prod -var env=typed'), ['typed', true]);
    await world.works('-i dev', 'terraform init');
    assert.deepEqual(await planned('-i prod -var env=typed'), ['typed', true]);
  });

  test('without any, validate gets no file to warn of', async (t) => {
    const world = await project(t, RESOURCE);
    assert.doesNotMatch((await world.works('-i dev', 'terraform validate')).screen, /undeclared/);
  });
});

test('the test command of Terraform 1.5 gets no variable file', needs('terraform-1.5.7'), async (t) => {
  const world = await project(t, RESOURCE);
  world.use('terraform-1.5.7');
  assert.match((await world.works('-i dev', 'terraform test')).screen, /No tests defined/);
});
