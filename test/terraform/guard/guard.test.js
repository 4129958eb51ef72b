import assert from 'node:assert/strict';
import { renameSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { guardedWorld, MODULE, owning, terraform } from '../../rig/environments.js';
import { needs } from '../../rig/programs.js';
import { createWorld, role, standard } from '../../rig/world.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

describe('the Terraform guard', { concurrency: 2 }, () => {
  test('two identities take turns in one folder, on two buckets, with no flags', needs('terraform'), async (t) => {
    const backend = (bucket) => ({ backend_config: { bucket, key: "it's a key" } });
    const world = await guardedWorld(t, {
      dev: owning(DEV, 'dev', {}, backend('dev-state')),
      prod: owning(PROD, 'prod', {}, backend('prod-state')),
    });
    const buckets = { dev: world.aws.createBucket('dev-state', DEV), prod: world.aws.createBucket('prod-state', PROD) };
    world.write('app/backend.tf', 'terraform {\n backend "s3" {}\n}');
    const state = (name) => JSON.parse(buckets[name].get(`env:/${name}/it's a key`));
    const inTurn = async (...args) => {
      for (const name of ['dev', 'prod'])
        await world.ok(terraform(name, ...args.map((arg) => arg.replace('NAME', name))));
    };
    await inTurn('init');
    const { stderr } = await world.ok(terraform('prod', 'plan'));
    assert.equal(stderr, `tfauth: identity prod, account ${PROD}, workspace prod\n`);
    await inTurn('plan', '-out', 'NAME.plan');
    await inTurn('apply', 'NAME.plan');
    assert.deepEqual(
      ['dev', 'prod'].map((name) => state(name).outputs.seen.value),
      ['dev/dev-value', 'prod/prod-value'],
    );
    await inTurn('destroy', '-auto-approve');
    assert.deepEqual([state('dev').resources, state('prod').resources, buckets.dev.size], [[], [], 1]);
  });

  test('a saved plan goes only to its maker, or to one who shares its workspace', needs('terraform'), async (t) => {
    const world = await guardedWorld(t, { planner: owning(PROD, 'prod') });
    await world.fails(2, terraform('planner', 'plan', '-detailed-exitcode', '--out=a plan'));
    renameSync(world.path('app/a plan'), world.path('moved'));
    await world.refused(
      terraform('dev', 'apply', '-lock-timeout', '5s', '../moved'),
      /made by planner, is for the workspace prod of local, which belongs to prod, planner, and this run is dev in the workspace dev/,
    );
    await world.refused(terraform('base', 'apply'), /made by planner/, { env: { TF_CLI_ARGS_apply: '../moved' } });
    assert.match((await world.ok(terraform('prod', 'apply', '../moved'))).stdout, /prod\/prod-value/);
  });

  test('a workspace must be allowed, and not be only another’s', needs('terraform'), async (t) => {
    const world = await guardedWorld(t, {
      tester: { ...role('Admin', DEV), terraform: { allowed_workspaces: ['test-*'] } },
    });
    for (const line of [terraform('dev', 'plan'), 'shell -i dev', 'env -i dev', 'exec -i dev -- make']) {
      await world.refused(line, /workspace prod, in TF_WORKSPACE, belongs to prod, and dev may use only dev/, {
        env: { TF_WORKSPACE: 'prod' },
      });
    }
    assert.equal(world.cloud.requests.length, 0);
    await world.refused(terraform('tester', 'plan'), /workspace default.*not allowed.*test-\*/);
    await world.refused(terraform('tester', 'workspace', 'new', 'prod'), /on the command line, belongs to prod/);

    await world.sh('terraform -chdir=app workspace new prod');
    await world.refused(terraform('tester', 'apply'), /workspace prod, selected.*tester may use only test-\*/);
    await world.refused(terraform('base', 'state', 'rm', 'x'), /belongs to prod, and this run is base/);
    await world.refused(['shell', '-i', 'tester', '--', '-c', 'terraform plan'], /selected/, { cwd: 'app' });
    world.write('app/elsewhere/environment', 'dev');
    await world.refused(terraform('base', 'plan'), /workspace dev/, { env: { TF_DATA_DIR: 'elsewhere' } });
    assert.match((await world.ok(terraform('dev', 'plan'))).stdout, /dev-value/);
    await world.ok(terraform('tester', 'init'));
    await world.ok(terraform('tester', 'workspace', 'new', 'test-1'));
    assert.match((await world.ok(terraform('tester', 'plan', '-var', 'name=x'))).stderr, /workspace test-1/);
    await world.ok(terraform('tester', 'workspace', 'select', 'default'));
  });

  test('another identity’s variable file is refused however it is spelled', needs('terraform'), async (t) => {
    const world = await guardedWorld(t, {
      layer: { ...role(), terraform: { var_files: '{module}/env/layer.tfvars' } },
    });
    symlinkSync(world.path('env files'), world.path('app/link'));
    symlinkSync(world.path('env files/prod.tfvars'), world.path('app/innocent.tfvars'));
    const said = /belongs to prod, and this run is dev/;
    for (const args of [
      ['-var-file=../env files/prod.tfvars'],
      ['--var-file', world.path('env files/prod.tfvars')],
      ['-var', 'name=-out', '-var-file', 'innocent.tfvars'],
      ['--var-file=link/../env files/./prod.tfvars'],
    ]) {
      await world.refused(terraform('dev', 'plan', ...args), said);
    }
    await world.refused(terraform('dev', 'destroy'), said, { env: { TF_CLI_ARGS: '-var-file "link/prod.tfvars"' } });
    await world.refused('env -i dev', said, { env: { TF_CLI_ARGS_plan: '-var-file=env\\ files/prod.tfvars' } });
    for (const line of [
      'tofu -chdir=app plan',
      'terragrunt run --all --working-dir app -- plan',
      'terragrunt run-all plan --terragrunt-working-dir=app',
    ]) {
      await world.refused(`exec -i dev -- ${line} -var-file=innocent.tfvars`, said);
    }
    world.write('other/env/layer.tfvars', '');
    await world.refused(terraform('dev', 'plan', '-var-file=../other/env/layer.tfvars'), /belongs to layer/);
    world.write('app/extra.tfvars', 'name = "extra"');
    assert.match((await world.ok(terraform('dev', 'plan', '-var-file=extra.tfvars'))).stdout, /"extra"/);
  });

  test(
    'the settings hold in shell and env, add to what is there, and are replaced whole',
    needs('terraform'),
    async (t) => {
      const world = await guardedWorld(t);
      const script = 'cd app; terraform apply -auto-approve; terraform plan -out p; terraform apply p';
      assert.match((await world.ok(['shell', '-i', 'dev', '--', '-ec', script])).stdout, /dev\/dev-value/);
      const { stdout } = await world.sh(
        `export TF_CLI_ARGS_plan=-no-color; eval "$(tfauth env -i dev)"; eval "$(tfauth env -i prod)"; echo "$TF_CLI_ARGS_plan"
      terraform -chdir=app plan; eval "$(tfauth env -i base)"; echo "[$TF_WORKSPACE$TF_CLI_ARGS_plan]"`,
      );
      assert.ok(stdout.startsWith(`'-var-file=${world.path('env files/prod.tfvars')}' -no-color\n`));
      assert.match(stdout, /"prod-value"[\s\S]*\[-no-color\]\n$/);
    },
  );

  test(
    'a protected identity is confirmed before any change, and before a shell',
    needs('script', 'terraform'),
    async (t) => {
      const world = await guardedWorld(t, { prod: owning(PROD, 'prod', { protected: true }) });
      for (const args of [
        'apply',
        'destroy',
        'import a b',
        'state rm a',
        'force-unlock 1',
        'init -migrate-state',
        'workspace delete prod',
        'test',
        'stacks deployment-run approve-all-plans',
        'brand-new',
      ]) {
        await world.refused(terraform('prod', ...args.split(' ')), /prod is protected.*\n.*--yes/);
      }
      symlinkSync((await world.sh('command -v terraform')).stdout.trim(), world.path('tf'));
      for (const line of [
        'shell -i prod',
        'exec -i prod -- ./tf apply',
        'exec -i dev -i prod -- terragrunt apply-all',
      ]) {
        await world.refused(line, /prod is protected/);
      }
      for (const args of ['plan', 'apply -help']) await world.ok(terraform('prod', ...args.split(' ')));
      for (const [answer, status] of [
        ['yes', 77],
        ['prod', 0],
      ]) {
        assert.ok(!world.exists('app/terraform.tfstate.d/prod/terraform.tfstate'));
        const run = world.terminal(terraform('prod', 'apply', '-auto-approve'));
        await run.answer(/workspace prod\n.*type its name/, answer);
        assert.equal((await run.done).status, status);
      }
      await world.ok('exec -i prod --yes -- terraform -chdir=app destroy -auto-approve');
    },
  );

  test('init creates its own workspace in a backend that has others', needs('terraform'), async (t) => {
    const shared = (name) => owning(PROD, name, {}, { backend_config: { bucket: 'state', key: 'main' } });
    const world = await guardedWorld(t, { dev: shared('dev'), prod: shared('prod'), stage: shared('stage') });
    const bucket = world.aws.createBucket('state', PROD).set('env:/dev/main', Buffer.from(''));
    world.write('app/backend.tf', 'terraform {\n  backend "s3" {}\n}');
    const { stderr } = await world.ok(terraform('prod', 'init'));
    assert.match(stderr, /no workspace prod yet, so it is created\n$/);
    assert.doesNotMatch(stderr, /Error/);
    assert.deepEqual([...bucket.keys()], ['env:/dev/main', 'env:/prod/main']);
    await world.ok(terraform('prod', 'plan'));

    const inDefault = { env: { TF_WORKSPACE: 'default' } };
    await world.ok(terraform('stage', 'init'), inDefault);
    await world.refused(terraform('stage', 'plan'), /workspace default, in TF_WORKSPACE/, inDefault);
    await world.ok(terraform('stage', 'workspace', 'new', 'stage'));

    world.write('app/broken.tf', 'resource {');
    const failed = await world.fails(1, terraform('prod', 'init'));
    assert.equal(failed.stderr.match(/Unclosed configuration block/g).length, 1);
  });

  test('a mistyped or misplaced guard is an error', async (t) => {
    const identities = {
      a: { ...role(), terraform: { workspce: 'x', var_files: ['vars/{module}/x'] } },
      b: { ...role(), protectd: true, terraform: ['prod'] },
      c: { kind: 'ambient', account_id: PROD },
      d: { ...role(), terraform: { backend_config: { key: '{module}/terraform.tfstate' } } },
      e: { ...role(), protected: 'strictly', terraform: { var_files: ['{env}.tfvars', { file: 'x', optionl: true }] } },
      fine: { ...role(), terraform: { backend_config: { assume_role: '{role_arn="x"}', key: '{layer}/{workspace}' } } },
    };
    const { stderr } = await (await createWorld(t, standard(identities))).fails(78, 'validate');
    for (const said of [
      /error: .*workspce.*\n.*"workspace"/,
      /only at its start/,
      /error: .*protectd/,
      /b.terraform: must be a map/,
      /signs in to a cloud/,
      /key: \{module\} is not a placeholder here\n.*Write \{layer\}.*state lies at "\{module\}\/terraform.tfstate"/,
      /\{env\} is not a placeholder here\n.*Write \{workspace\}/,
      /error: .*optionl.*\n.*"optional"/,
      /must be true, false or strict/,
    ]) {
      assert.match(stderr, said);
    }
    assert.doesNotMatch(stderr, /identities.fine/);
  });

  test('with no terraform block anywhere, nothing is added or refused', needs('terraform'), async (t) => {
    const world = await createWorld(t);
    world.write('app/main.tf', MODULE);
    const env = { TF_WORKSPACE: 'any' };
    const given = Object.keys(await world.childEnv([], { env })).filter((name) => name.startsWith('TF_'));
    assert.deepEqual(given.sort(), ['TF_INPUT', 'TF_IN_AUTOMATION', 'TF_WORKSPACE']);
    assert.equal((await world.childEnv()).PATH, world.env.PATH);
    await world.ok(terraform('base', 'plan', '-var=name=x', '-out=p'), { env });
    assert.match((await world.ok(terraform('prod-admin', 'apply', 'p'), { env })).stdout, /any\/x/);
  });
});
