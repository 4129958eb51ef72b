import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ENGINE, inContainer, startEngine } from '../../rig/engine.js';
import { needs } from '../../rig/programs.js';
import { createWorld, role, standard } from '../../rig/world.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

const MODULE = `terraform {
  backend "s3" { use_lockfile = true }
}
variable "env" { default = "none" }
variable "note" { default = "none" }
output "seen" { value = "\${terraform.workspace} \${var.env} \${var.note}" }
`;
const IMAGE = 'hashicorp/terraform:1.15';

async function setUp(t, terraform, program = 'terraform') {
  const dev = { ...role('Admin', DEV), terraform: { workspace: 'dev', folders: ['envs/dev'] } };
  const world = await createWorld(t, standard({ dev, prod: { ...role(), terraform } }));
  return { world, engine: await startEngine(t, world, [program]), bucket: world.aws.createBucket('state', PROD) };
}

const seenIn = (state) => JSON.parse(state).outputs.seen.value;

describe('Terraform in a container', { concurrency: 2, ...needs(...ENGINE, 'terraform', 'tofu') }, () => {
  test('gets the workspace, files, backend and region, under any script', async (t) => {
    const varFile = `../a b,c:"d'e/prod.tfvars`;
    const settings = { workspace: 'prod', var_files: [varFile], backend_config: ['../prod.tfbackend'] };
    const { world, bucket } = await setUp(t, settings);
    world.write(varFile, 'env = "production"');
    world.write('../prod.tfbackend', 'bucket = "state"\nkey = "main.tfstate"');
    world.write('main.tf', MODULE);
    world.write('deploy.sh', 'terraform init\nterraform apply');
    const own = ['-e', 'TF_CLI_ARGS_apply=-auto-approve'];
    const env = { TF_VAR_note: 'inherited' };
    const { stderr } = await world.ok(inContainer(world, '-i prod', own, 'image', 'sh', '-e', 'deploy.sh'), { env });
    assert.equal(seenIn(bucket.get('env:/prod/main.tfstate')), 'prod production inherited');
    assert.match(stderr, /runs as prod, in the workspace prod; the guard does not go along/);
    // The same data folder serves a run outside.
    assert.equal((await world.ok('exec prod -- terraform output -raw seen')).stdout, 'prod production inherited');
  });

  test('has {layer} filled in where the line shows the folder, and stops at it elsewhere', async (t) => {
    const backend_config = { bucket: 'state', key: '{layer}.tfstate' };
    const { world, bucket } = await setUp(t, {
      workspace: '{layer}-prod',
      var_files: ['{module}/prod.tfvars'],
      backend_config,
    });
    for (const layer of ['net', 'app']) world.write(`${layer}/main.tf`, MODULE);
    world.write('app/prod.tfvars', 'env = "app"');
    const moving = inContainer(
      world,
      '-i prod',
      ['-w', '/src/net'],
      'image',
      'sh',
      '-c',
      'cd ../app && terraform init',
    );
    assert.match((await world.fails(1, moving)).stderr, /does not show which layer/);
    assert.deepEqual([...bucket.keys()], []);

    await world.ok(inContainer(world, '-i prod', [], IMAGE, '-chdir=app', 'init'));
    await world.ok(inContainer(world, '-i prod', ['-w', '/src/app'], 'image', 'sh', '-c', 'terraform plan -out=p'));
    await world.ok(
      inContainer(world, '-i prod', ['--entrypoint', 'terraform'], 'image', '-chdir=/src/app', 'apply', 'p'),
    );
    assert.equal(seenIn(bucket.get('env:/app-prod/app.tfstate')), 'app-prod app none');
  });

  test('OpenTofu gets the variables that its backend is made from', async (t) => {
    const { world, bucket } = await setUp(t, { var_files: ['prod.tfvars'] }, 'tofu');
    world.write('prod.tfvars', 'env = "state"');
    world.write('main.tf', MODULE.replace('use_lockfile = true }', '\nbucket = var.env\nkey = "main.tfstate"\n}'));
    await world.ok(inContainer(world, '-i prod', [], 'image', 'sh', '-c', 'tofu init && tofu apply -auto-approve'));
    assert.equal(seenIn(bucket.get('main.tfstate')), 'default state none');
  });

  test('is not started in another identity’s folder or workspace, or where its state would be lost', async (t) => {
    const { world, engine } = await setUp(t, { workspace: 'prod' });
    world.write('envs/dev/main.tf', MODULE);
    world.write('local/main.tf', 'terraform {\n  backend "local" { path = "../../states/main.tfstate" }\n}');
    for (const [flags, command, expected] of [
      [['-w', '/src/envs/dev'], ['image', 'make'], /envs\/dev belongs to dev/],
      [[], [IMAGE, '-chdir=envs/dev', 'destroy'], /envs\/dev belongs to dev/],
      [['-e', 'TF_WORKSPACE=dev'], ['image', 'make'], /workspace dev, in TF_WORKSPACE, belongs to dev/],
      [[], [IMAGE, '-chdir=local', 'apply'], /would be lost with the container/],
    ]) {
      assert.match((await world.fails(77, inContainer(world, '-i prod', flags, ...command))).stderr, expected);
    }
    const withoutWorkdir = 'exec prod --container -- docker run -v .:/workspace image make';
    assert.match((await world.fails(77, withoutWorkdir, { cwd: 'envs/dev' })).stderr, /envs\/dev belongs to dev/);
    assert.deepEqual(engine.requests, []);
  });

  test('under --each, gets each identity’s settings, and no state twice', async (t) => {
    const owning = (account) => ({ ...role('Admin', account), terraform: { var_files: [`${account}.tfvars`] } });
    const world = await createWorld(t, standard({ 'env-a': owning(PROD), 'env-b': owning(DEV) }));
    for (const account of [PROD, DEV]) world.write(`${account}.tfvars`, '');
    await startEngine(t, world, ['terraform']);
    const each = (...command) => inContainer(world, '--each env-*', [], ...command);
    const { stdout } = await world.ok(each('image', 'printenv', 'TFAUTH_IDENTITY', 'TF_DATA_DIR'));
    assert.match(stdout, /env-a\n.*tfauth\/env-a\n.*env-b\n.*tfauth\/env-b\n/);
    world.write('main.tf', 'resource "terraform_data" "one" {}');
    const { stderr } = await world.fails(77, each(IMAGE, 'apply', '-auto-approve'));
    assert.match(stderr, /refused: .*env-[ab].*env-[ab]/);
  });
});
