import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { describe, test } from 'node:test';
import { bound, createGuardWorld, moduleWith } from '../../rig/guard.js';
import { needs, pathOf } from '../../rig/programs.js';

const workspaces = (more = {}) => ({
  dev: bound({ workspace: 'dev', var_files: ['dev.tfvars'] }),
  prod: bound({ workspace: 'prod', var_files: ['prod.tfvars'] }, { protected: true }),
  ...more,
});

async function project(t, identities = workspaces(), module = moduleWith()) {
  const world = await createGuardWorld(t, identities);
  world.write('main.tf', module);
  for (const stage of ['dev', 'prod']) world.write(`${stage}.tfvars`, `stage = "${stage}"\n`);
  return world;
}

describe('real Terraform behind a wrapper', { concurrency: 2, ...needs('terraform', 'make') }, () => {
  test('keeps its variable files when a Makefile overwrites or extends TF_CLI_ARGS', async (t) => {
    const world = await project(t);
    const inner = `tfauth exec -i prod -- printenv TF_CLI_ARGS_plan`;
    for (const operator of ['=', '+=']) {
      world.write('Makefile', `export TF_CLI_ARGS_plan ${operator} -no-color\nall:\n\tterraform plan\n\t${inner}\n`);
      const { stdout } = await world.ok('exec -i dev --static -- make -s');
      assert.match(stdout, /\+ seen = "dev\/dev"/);
      assert.ok(stdout.endsWith(`\n-var-file=${world.path('prod.tfvars')} -no-color\n`), stdout);
    }
    assert.deepEqual(
      (await world.json('history -n 3 -o json')).map(({ identity, program, subcommand, workspace, status }) => [
        identity,
        program,
        subcommand,
        workspace,
        status,
      ]),
      [
        ['dev', 'terraform', 'plan', 'dev', 0],
        ['prod', 'printenv', null, 'prod', 0],
        ['dev', 'make', null, 'dev', 0],
      ],
    );
  });

  test('may select or create its workspace twice, although prod’s was left selected', async (t) => {
    const world = await project(t, workspaces({ tester: bound({ allowed_workspaces: ['test-*'] }) }));
    await world.sh('terraform workspace new prod');
    await world.works('-i tester', 'terraform providers lock && true');
    assert.match((await world.ok('env -i tester')).stderr, /warning: the workspace prod, selected.*nothing stops/);
    const byPath = await world.fails(1, world.argumentsFor('-i tester', `${pathOf('terraform')} plan`));
    assert.match(byPath.stderr, /workspace name/i);

    const enter = (name) =>
      `terraform workspace select ${name} || terraform workspace new ${name}; terraform workspace show`;
    assert.match((await world.works('-i tester', enter('test-1'))).stdout, /\ntest-1\n$/);
    for (let round = 0; round < 2; round++)
      assert.match((await world.works('-i dev', enter('dev'))).stdout, /(?:^|\n)dev\n$/);
  });

  test('applies a saved plan after plan -var, and gives an ephemeral variable again', async (t) => {
    const ephemeral = `variable "token" {
      ephemeral = true
      default = null
    }
    resource "terraform_data" "use" {
      triggers_replace = var.stage
      provisioner "local-exec" { command = "echo \${var.token == null ? "unset" : var.token} > token.txt" }
    }`;
    const world = await project(t, workspaces(), moduleWith('', ephemeral));
    for (const [more, stage, token] of [
      ['', 'x', 'unset'],
      ['token = "abc"', 'y', 'abc'],
    ]) {
      world.write('dev.tfvars', `stage = "dev"\n${more}\n`);
      await world.works('-i dev', `terraform plan -var stage=${stage} -out=p && terraform apply p`);
      assert.deepEqual(
        [world.seenIn('terraform.tfstate.d/dev/terraform.tfstate'), world.read('token.txt')],
        [`dev/${stage}`, `${token}\n`],
      );
    }
  });

  test('a damaged or huge plan is warned of', async (t) => {
    const world = await project(t);
    await world.works('-i dev', 'terraform plan -out=whole && head -c 900 whole > cut && : > huge');
    truncateSync(world.path('huge'), 3 * 1024 ** 3);
    for (const plan of ['cut', 'huge']) {
      const { stderr } = await world.fails(1, world.argumentsFor('-i prod --yes', `terraform apply ${plan}`));
      assert.match(stderr, new RegExp(`warning: cannot tell whether the plan ${plan} is for prod`));
    }
  });

  test('a backend’s secrets are compared, and neither shown nor stored', async (t) => {
    const on = (stage) => bound({ backend_config: { address: `https://me:hunter2-${stage}@state.invalid/x` } });
    const world = await project(t, { dev: on('dev'), prod: on('prod') }, moduleWith('backend "http" {}'));
    const line = 'terraform init -backend-config=address=https://me:hunter2-prod@state.invalid/x';
    const { stderr } = await world.fails(77, world.argumentsFor('-i dev --log-level Debug', line));
    assert.match(stderr, /http \(address not shown\).*belongs to prod/);
    assert.doesNotMatch(stderr, /hunter2|state.invalid/);
    const found = await world.sh(`grep -rl hunter2 '${world.data}'`);
    assert.deepEqual([found.status, found.screen], [1, '']);
  });

  test('-chdir supplies a default where there is none, and never swaps one', async (t) => {
    const world = await createGuardWorld(t, { dev: { kind: 'ambient' }, prod: bound({ folders: ['envs/prod'] }) });
    world.write('envs/dev/tfauth.yaml', { auth: { identities: { dev: { default: true } } } });
    for (const stage of ['dev', 'prod']) {
      world.write(`envs/${stage}/main.tf`, moduleWith());
      assert.match(
        (await world.ok(`exec -- terraform -chdir=envs/${stage} plan`)).stderr,
        new RegExp(`identity ${stage},`),
      );
    }
    assert.equal((await world.childEnv([], { cwd: 'envs/prod' })).TFAUTH_IDENTITY, 'prod');
    assert.match(
      (await world.fails(77, 'exec -- terraform -chdir=../prod plan', { cwd: 'envs/dev' })).stderr,
      /belongs to prod, and this run is dev/,
    );
  });

  test('the folder’s own configuration counts, however the folder is reached', async (t) => {
    const world = await createGuardWorld(t, {
      deploy: { kind: 'gcp/project', principal: { project_id: 'dev' }, protected: false },
    });
    const override = (folder, deploy) => {
      world.write(`${folder}/main.tf`, moduleWith());
      world.write(`${folder}/tfauth.yaml`, { auth: { identities: { deploy } } });
    };
    override('other', { principal: { project_id: 'prod' } });
    override('bound', { protected: 'strict', terraform: { workspace: 'blue', var_files: ['x.tfvars'] } });
    override('slip', { terraform: { backend_config: { key: '{module}/x' } } });
    world.write('bound/x.tfvars', 'stage = "x"');
    await world.refuses(
      '',
      'cd other && terraform plan',
      /other\/tfauth.yaml gives the name deploy to another sign-in/,
    );
    assert.match((await world.works('', 'cd bound && terraform plan')).stdout, /"blue\/x"/);
    await world.refuses('', 'cd bound && terraform apply -auto-approve', /deploy is protected/);
    assert.match(
      (await world.fails(78, world.argumentsFor('', 'cd slip && terraform init'))).stderr,
      /\{module\} is not a placeholder/,
    );
  });

  test('env stops Terraform at a {layer} that it cannot fill in', async (t) => {
    const world = await project(
      t,
      { dev: bound({ backend_config: { path: '{layer}/state' } }) },
      moduleWith('backend "local" {}'),
    );
    const { status, stderr } = await world.sh('eval "$(tfauth env)"; terraform init -no-color');
    assert.equal(status, 1);
    assert.match(stderr, /env cannot fill in \{layer\}.*only tfauth exec can fill in the path/s);
  });
});
