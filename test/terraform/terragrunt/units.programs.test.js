// Real Terragrunt: which unit a Terraform works on, and as whom.
import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { ADC_FILE, threeClouds } from '../../rig/clouds.js';
import { needs, PROVIDER_MIRROR, pathOf } from '../../rig/programs.js';
import { BY_FOLDER, createLiveWorld, GENERATIONS, remoteState } from '../../rig/terragrunt.js';
import { DEV, PROD } from '../../simulated/aws/index.js';
import { DEPLOYER } from '../../simulated/google/index.js';

const PROD_UNIT = /refused: .*envs\/prod\/vpc belongs to prod, and this run is dev/;
const BOTH_APPLIED = [{ 'envs/dev/vpc/s': 'dev/vpc' }, { 'envs/prod/vpc/s': 'prod/vpc' }];
const statesOf = (world) => ['dev', 'prod'].map(world.states);

async function keepsProd(world, line, said = PROD_UNIT, options = {}) {
  const { status, screen } = await world.run(line, options);
  assert.match(screen, said);
  assert.notEqual(status, 0);
  assert.deepEqual(world.states('prod'), {});
}

for (const program of Object.keys(GENERATIONS)) {
  describe(program, { concurrency: 2, ...needs(program, 'tofu') }, () => {
    // With a flag that selects units, it takes the unit's own Terraform to find out whose it is.
    const everyUnit = (world) => (program === 'terragrunt' ? '' : ` ${world.flag('include-dir')} envs/*/*`);

    test('dev does not apply prod’s unit, with a download folder in a variable', async (t) => {
      const world = await createLiveWorld(t, { program });
      const env = { [world.variable('DOWNLOAD_DIR')]: world.path('~/tg') };
      await keepsProd(world, `exec -i dev -- ${world.all} apply${everyUnit(world)}`, PROD_UNIT, { env });
      assert.deepEqual(world.states('dev'), BOTH_APPLIED[0]);
    });

    test('dev does not apply prod’s unit through --config', async (t) => {
      const world = await createLiveWorld(t, { program });
      const config = `${world.flag('config')} envs/prod/vpc/terragrunt.hcl`;
      await keepsProd(world, `exec -i dev -- terragrunt apply -auto-approve ${config}`);
    });

    test('each unit has its own {layer}, with one download folder for all', async (t) => {
      const world = await createLiveWorld(t, {
        program,
        root: `${remoteState('bucket = "dev-state"\nkey = "unused"')}
          download_dir = "\${get_parent_terragrunt_dir()}/.terragrunt-cache"`,
        bindings: (name) => ({ backend_config: { bucket: `${name}-state`, key: '{layer}/s' } }),
      });
      world.unit('dev/app');
      await world.ok(`exec -i dev -- ${world.all} apply`, { cwd: 'envs/dev' });
      assert.deepEqual(world.states('dev'), { 'envs/dev/app/s': 'dev/app', 'envs/dev/vpc/s': 'dev/vpc' });
    });

    test('each unit works as the identity of the run that owns it', async (t) => {
      const world = await createLiveWorld(t, {
        program,
        bindings: (name) => ({ workspace: name }),
        more: (name) => (name === 'dev' ? { env: [{ key: 'TF_VAR_note', value: ' for dev alone' }] } : {}),
      });
      const { screen } = await world.ok(`exec -i dev -i prod -- ${world.all} apply`);
      assert.deepEqual(statesOf(world), [
        { 'env:/dev/envs/dev/vpc/s': 'dev/vpc for dev alone' },
        { 'env:/prod/envs/prod/vpc/s': 'prod/vpc' },
      ]);
      assert.deepEqual(['dev-state', 'prod-state'].map(world.writersOf), [[DEV], [PROD]]);
      assert.match(screen, new RegExp(`^tfauth: identity prod, account ${PROD}, workspace prod$`, 'm'));
      assert.doesNotMatch(screen, /warning/);
      const applies = (await world.json('history -o json')).filter(
        (run) => run.program === 'tofu' && run.subcommand === 'apply',
      );
      assert.deepEqual(applies.map(({ identity, folder }) => [identity, folder]).sort(), [
        ['dev', world.path('envs/dev/vpc')],
        ['prod', world.path('envs/prod/vpc')],
      ]);
      world.assertNoSecretIn(screen);
    });

    test('Terragrunt’s own calls to AWS are made as the unit’s owner too', async (t) => {
      const root = remoteState(`bucket = "state-\${get_aws_account_id()}"\nkey = "s"`);
      const world = await createLiveWorld(t, { program, root });
      const buckets = [DEV, PROD].map((account) => world.aws.createBucket(`state-${account}`, account));
      await world.ok(['exec', '-i', 'dev', '-i', 'prod', '--', 'sh', '-c', `${world.all} apply`]);
      assert.deepEqual(
        buckets.map((bucket) => JSON.parse(bucket.get('s')).outputs.seen.value),
        ['dev/vpc', 'prod/vpc'],
      );
    });
  });
}

describe('Terragrunt', { concurrency: 2, ...needs('terragrunt', 'tofu') }, () => {
  test('dev does not apply prod’s unit, with download_dir in the code and through make', needs('make'), async (t) => {
    const world = await createLiveWorld(t, { root: `${BY_FOLDER}\ndownload_dir = "\${get_env("HOME")}/tg"` });
    world.write('Makefile', 'all:\n\tterragrunt run --all apply\n');
    await keepsProd(world, 'exec -i dev -- make');
  });

  test('dev does not apply prod’s unit through TG_CONFIG, from a unit of its own', async (t) => {
    const options = { cwd: 'envs/dev/vpc', env: { TG_CONFIG: '../../prod/vpc/terragrunt.hcl' } };
    await keepsProd(await createLiveWorld(t), 'exec -i dev -- terragrunt apply -auto-approve', PROD_UNIT, options);
  });

  test('--config names the unit, where that is the identity’s own', async (t) => {
    const world = await createLiveWorld(t, { bindings: () => ({ backend_config: { key: '{layer}/own' } }) });
    world.write(
      'envs/dev/vpc/terragrunt.hcl',
      world.read('envs/dev/vpc/terragrunt.hcl').replace('../../..', world.project),
    );
    await world.ok('exec -i dev -- terragrunt apply -auto-approve --config envs/dev/vpc/terragrunt.hcl');
    assert.deepEqual(world.states('dev'), { 'envs/dev/vpc/own': 'dev/vpc' });
  });

  test('a --config that several folders share leaves each its own {layer}', async (t) => {
    const world = await createLiveWorld(t, { bindings: () => ({ backend_config: { key: '{layer}/own' } }) });
    world.write('envs/dev/terragrunt.hcl', remoteState('bucket = "dev-state"\nkey = "unused"'));
    for (const name of ['a', 'b']) {
      world.write(`envs/dev/${name}/main.tf`, `output "seen" { value = "${name}" }`);
      await world.ok('exec -- terragrunt apply -auto-approve --config ../terragrunt.hcl', { cwd: `envs/dev/${name}` });
    }
    assert.deepEqual(world.states('dev'), { 'envs/dev/a/own': 'a', 'envs/dev/b/own': 'b' });
  });

  test('each unit keeps the run’s identities of other clouds', needs('gcloud'), async (t) => {
    const world = await createLiveWorld(t);
    const { auth } = load(world.read('tfauth.yaml'));
    world.configure(threeClouds(auth.identities));
    world.write(ADC_FILE, JSON.stringify(world.google.userFile()));
    const script = `gcloud auth print-access-token > \${get_terragrunt_dir()}/token`;
    const hook = `before_hook "token" {\n commands = ["apply"]\n execute = ["sh", "-c", "${script}"]\n}`;
    world.write('root.hcl', `${BY_FOLDER}\nterraform {\n${hook}\n}`);
    await world.ok('exec -i dev -i prod -i gcp -i azure -- terragrunt run --all apply');
    assert.deepEqual(['dev-state', 'prod-state'].map(world.writersOf), [[DEV], [PROD]]);
    for (const name of ['dev', 'prod'])
      assert.equal(world.google.tokens.get(world.read(`envs/${name}/vpc/token`).trim()).principal, DEPLOYER);
  });

  test('a protected identity is asked once, before any unit', needs('script'), async (t) => {
    const world = await createLiveWorld(t, { more: (name) => ({ protected: name === 'prod' }) });
    const words = 'exec -i dev -i prod -- terragrunt run --all apply'.split(' ');
    await world.fails(77, words);
    const run = world.terminal(words);
    await run.answer(/type its name/, 'prod');
    assert.equal((await run.done).status, 0, run.screen());
    assert.deepEqual(statesOf(world), BOTH_APPLIED);
  });

  test('the units of a stack are their owners’ too', async (t) => {
    const world = await createLiveWorld(t, {
      root: remoteState(`bucket = "\${split("/", path_relative_to_include())[1]}-state"\nkey = "s"`),
    });
    world.write(
      'catalog/vpc/terragrunt.hcl',
      world.read('envs/dev/vpc/terragrunt.hcl').replace('../../..', world.project),
    );
    for (const name of ['dev', 'prod']) {
      rmSync(world.path(`envs/${name}/vpc`), { recursive: true });
      world.write(`envs/${name}/terragrunt.stack.hcl`, 'unit "vpc" {\n source = "../../catalog/vpc"\n path = "vpc"\n}');
    }
    const options = { cwd: 'envs' };
    await keepsProd(world, 'exec -i dev -- terragrunt stack run apply', /refused: .*belongs to prod/, options);
    await world.ok('exec -i dev -i prod -- terragrunt stack run apply', options);
    assert.deepEqual(['dev-state', 'prod-state'].map(world.writersOf), [[DEV], [PROD]]);
  });

  test('a Terragrunt that is started by its full path is held to the same', async (t) => {
    const world = await createLiveWorld(t);
    const line = `${pathOf('terragrunt')} run --all --download-dir ~/tg apply`;
    await keepsProd(world, ['exec', '-i', 'dev', '--', 'sh', '-c', line]);
    assert.deepEqual(world.states('dev'), BOTH_APPLIED[0]);
  });

  test('a full --tf-path is warned of, and still cannot change prod’s unit', async (t) => {
    const world = await createLiveWorld(t, { bindings: () => ({ backend_config: { key: '{layer}/own' } }) });
    const line = `exec -i dev -- terragrunt run --all --tf-path ${pathOf('tofu')} apply`;
    await keepsProd(world, line, /warning: Terragrunt starts \S+ past tfauth's shims.*-refused-by-tfauth/s);
    assert.deepEqual(world.states('dev'), { 'envs/dev/vpc/own': 'dev/vpc' });
  });

  test('a folder’s own configuration makes it another’s unit, and the second identity’s', async (t) => {
    const world = await createLiveWorld(t, { more: () => ({ terraform: undefined }) });
    world.write('envs/prod/tfauth.yaml', { auth: { identities: { prod: { default: true }, dev: null } } });
    await keepsProd(world, 'exec -i dev -- terragrunt run --all apply', /removes the identity dev/);
    await world.ok('exec -i dev -i prod -- terragrunt run --all apply');
    assert.deepEqual(world.writersOf('prod-state'), [PROD]);
  });

  test('an identity that is only required does not make its units the run’s', async (t) => {
    const world = await createLiveWorld(t, { more: (name) => ({ required: name === 'prod' }) });
    await keepsProd(world, 'exec -i dev -- terragrunt run --all apply');
  });

  test('a filter that leaves prod’s units out is not refused', async (t) => {
    const world = await createLiveWorld(t);
    await world.ok('exec -i dev -- terragrunt run --all --filter ./envs/dev/** apply');
    assert.deepEqual(statesOf(world), [BOTH_APPLIED[0], {}]);
  });

  test('a filter on git’s history does not get dev into prod’s unit', needs('git'), async (t) => {
    const world = await createLiveWorld(t);
    const commit = 'git add -A && git -c user.name=t -c user.email=t@example.com commit -qm x';
    world.write('.gitignore', 'tfauth.yaml\n');
    await world.sh(`git init -q -b main && ${commit} && git checkout -qb change`);
    for (const name of ['dev/vpc', 'prod/vpc']) world.unit(name, '# changed');
    await world.sh(commit);
    await keepsProd(world, 'exec -i dev -- terragrunt run --all --filter [main...HEAD] apply');
    assert.deepEqual(world.states('dev'), BOTH_APPLIED[0]);
  });

  test('Terraform by hand in a unit’s cache is in that unit, also behind a link', async (t) => {
    const world = await createLiveWorld(t);
    symlinkSync(world.project, world.path('../link'));
    const inCache = (name, line) =>
      world.sh(`cd ../link/envs/prod/vpc; tfauth exec -i ${name} -- sh -c 'cd ~/tg/*/*; PWD=$OLDPWD ${line}'`);
    await world.sh(
      'cd ../link/envs/prod/vpc; tfauth exec -i prod -- terragrunt apply -auto-approve --download-dir ~/tg',
    );
    assert.match((await inCache('dev', 'tofu state rm terraform_data.it')).stderr, PROD_UNIT);
    assert.equal((await inCache('prod', 'tofu output -raw seen')).stdout, 'prod/vpc');
    rmSync(world.path('envs/prod/vpc/terragrunt.hcl'));
    assert.match((await inCache('prod', 'tofu output')).stderr, /refused: .*cannot tell for which unit/);
  });

  test('exec runs its command as the unit’s owner, and is not taken for a change', needs('aws'), async (t) => {
    const world = await createLiveWorld(t, { more: (name) => ({ protected: name === 'prod' }) });
    const options = { cwd: 'envs/prod/vpc' };
    assert.match((await world.ok('exec -i prod -- terragrunt exec -- echo test', options)).stdout, /^test$/m);
    const line = 'exec -i dev -i prod -- terragrunt exec -- aws sts get-caller-identity';
    assert.equal((await world.json(line, options)).Account, PROD);
  });

  test('only a saved plan costs an apply its variable files', async (t) => {
    const world = await createLiveWorld(t, { bindings: () => ({ var_files: ['{module}/own.tfvars'] }) });
    world.write('envs/dev/vpc/own.tfvars', 'note = " with files"');
    const options = { cwd: 'envs/dev/vpc' };
    await world.ok('exec -i dev -- terragrunt apply -auto-approve -parallelism 1', options);
    assert.deepEqual(world.states('dev'), { 'envs/dev/vpc/s': 'dev/vpc with files' });
    await world.ok('exec -i dev -- terragrunt plan -out=p -var note=!', options);
    await world.ok('exec -i dev -- terragrunt apply p', options);
    assert.deepEqual(world.states('dev'), { 'envs/dev/vpc/s': 'dev/vpc!' });
  });

  test('the AWS provider of each unit is its owner', needs('terraform', PROVIDER_MIRROR), async (t) => {
    const world = await createLiveWorld(t);
    world.write('~/.terraformrc', `provider_installation {\n filesystem_mirror { path = "${PROVIDER_MIRROR}" }\n}`);
    world.write(
      'modules/app/main.tf',
      `provider "aws" { region = "us-east-1" }
      data "aws_caller_identity" "it" {}
      output "seen" { value = data.aws_caller_identity.it.account_id }`,
    );
    await world.ok('exec -i dev -i prod -- terragrunt run --all --tf-path terraform apply');
    assert.deepEqual(statesOf(world), [{ 'envs/dev/vpc/s': DEV }, { 'envs/prod/vpc/s': PROD }]);
  });
});
