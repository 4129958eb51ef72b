// Plans that are made once and applied as they were made, with real Terraform.
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createGraphWorld, ENVIRONMENTS, layerWith, rowsIn } from '../../rig/graph.js';
import { bound } from '../../rig/guard.js';
import { resumeLines } from '../../rig/layers.js';
import { needs } from '../../rig/programs.js';
import { filesUnder } from '../../rig/world.js';

const [PLAN, APPLY] = ['plan', 'apply'].map((word) => `terraform ${word} --all --plans plans`);
const MORE = 'resource "terraform_data" "more" {}';
const ENCRYPTION = `key_provider "pbkdf2" "it" {
  passphrase = "correct horse battery staple"
  iterations = 200000
}
method "aes_gcm" "it" { keys = key_provider.pbkdf2.it }
plan { method = method.aes_gcm.it }
state { method = method.aes_gcm.it }`;

async function refuses(world, line, pattern) {
  const before = world.log();
  assert.match((await world.fails(77, line)).stderr, pattern);
  assert.deepEqual(world.log(), before);
}

describe('--plans', { concurrency: 2, ...needs('terraform') }, () => {
  test('keeps a private plan for each identity and layer, and applies those and nothing newer', async (t) => {
    const world = await createGraphWorld(t, { a: [], 'a/in': [] });
    mkdirSync(world.path('plans'), { mode: 0o755 });
    await world.ok(`${PLAN} --each * --parallel 2`);
    const open = [world.path('plans'), ...filesUnder(world.path('plans')).filter((path) => path.endsWith('plan'))];
    assert.deepEqual(
      open.map((path) => statSync(path).mode & 0o077),
      [0, 0, 0, 0, 0],
    );
    world.write('a/main.tf', layerWith(MORE));
    const { stderr } = await world.ok(`${APPLY} --each *`);
    assert.match(stderr, /the files of a as dev have changed since its plan was made/);
    assert.deepEqual(
      rowsIn(stderr),
      ['dev a', 'dev a/in', 'prod a', 'prod a/in'].map((row) => `${row} done 1 0 0`),
    );
  });

  test('applies equal plans of two layers, though the files of one have changed since', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: [] });
    await world.ok(PLAN);
    // Terraform gives layers with the same files equal plans, but only if it makes both within one second.
    const index = JSON.parse(world.read('plans/dev/plans.json'));
    index.layers[1].plan = index.layers[0].plan;
    world.write('plans/dev/plans.json', JSON.stringify(index));
    copyFileSync(world.path('plans/dev/a.tfplan'), world.path('plans/dev/b.tfplan'));
    world.write('a/main.tf', layerWith(MORE));
    await world.ok(APPLY);
    assert.deepEqual(world.log(), ['up dev a', 'up dev b']);
  });

  test('applies only those of the last run, also in another checkout', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: [] });
    await world.sh('cp -r . ../other');
    await world.ok(PLAN);
    await world.ok(`${PLAN} --skip a`);
    renameSync(world.path('plans'), world.path('../other/plans'));
    await world.ok(`${APPLY} --parallel 2`, { cwd: '../other' });
    assert.deepEqual([world.log(), world.exists('../other/plans/dev/a.tfplan')], [['up dev b'], false]);
  });

  test('refuses before the first where one is missing or belongs elsewhere', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: [] });
    await refuses(world, APPLY, /the plans of dev are missing: plans has none/);
    await world.ok(PLAN);
    await refuses(world, `${APPLY} -i prod`, /the plans of prod are missing: plans has only those of dev/);
    world.write('c/main.tf', layerWith());
    await refuses(world, APPLY, /the plan of c as dev is missing/);
    rmSync(world.path('c'), { recursive: true });
    world.write('b/main.tf', layerWith(MORE));
    await world.ok('terraform plan b --plans plans');
    copyFileSync(world.path('plans/dev/a.tfplan'), world.path('plans/dev/b.tfplan'));
    await refuses(world, APPLY, /the plan of b as dev belongs elsewhere/);
    rmSync(world.path('plans/dev/b.tfplan'));
    await refuses(world, APPLY, /the plan of b as dev is missing/);
    rmSync(world.path('b'), { recursive: true });
    await refuses(world, APPLY, /the plan of b in plans belongs elsewhere/);
    world.write('plans/dev/plans.json', '{"version":2}');
    assert.match((await world.fails(78, APPLY)).stderr, /plans.json is damaged, or is of a later tfauth/);
  });

  test('has no plan for a layer that has failed, until the line to go on with has made it', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: layerWith('output "x" { value = file("input") }'), c: [] });
    const { stderr } = await world.fails(1, PLAN);
    await refuses(world, APPLY, /the plan of b as dev is missing: it has failed/);
    assert.equal((await world.sh(`touch b/input; ${resumeLines(stderr)[0]}`)).status, 0);
    await world.ok(APPLY);
    assert.deepEqual(world.log(), ['up dev a', 'up dev b', 'up dev c']);
  });

  test('says that a plan has outputs which an earlier one changes', async (t) => {
    const world = await createGraphWorld(t, { app: ['vpc'], vpc: [] });
    await world.ok('terraform deploy --all');
    await world.ok(PLAN);
    assert.doesNotMatch((await world.ok(`${APPLY} --dry-run`)).stderr, /warning/);
    world.write('vpc/main.tf', layerWith('output "more" { value = 1 }'));
    await world.ok(PLAN);
    assert.match((await world.ok(APPLY)).stderr, /the plan of app as dev has the outputs that vpc had before/);
  });

  test('lets an admin apply what a reader of the same environment has planned', async (t) => {
    const same = bound({ backend_config: { path: 'prod.tfstate' } });
    const world = await createGraphWorld(t, { a: [], b: [] }, { identities: { reader: same, admin: same } });
    await world.ok(`${PLAN} -i reader`);
    assert.doesNotMatch((await world.ok(`${APPLY} -i admin`)).stderr, /warning/);
    assert.deepEqual(world.log(), ['up default a', 'up default b']);
  });

  test('is for plan and apply, in place of a file', async (t) => {
    const world = await createGraphWorld(t, { a: [] });
    for (const line of [`${PLAN} -out=p`, `${APPLY} p`, 'terraform destroy --all --plans plans'])
      await world.fails(64, line);
    assert.ok(!world.exists('plans'));
  });
});

const WAYS = {
  '--plans': { plan: PLAN, apply: APPLY },
  'a file in each layer': { plan: 'terraform plan --all -out=p', apply: 'terraform apply p --all' },
};

for (const [way, { plan, apply }] of Object.entries(WAYS)) {
  describe(`with ${way}`, { concurrency: 2, ...needs('terraform') }, () => {
    test('a stale plan in a later layer keeps the first from being applied', async (t) => {
      const world = await createGraphWorld(t, { a: [], b: [] });
      await world.ok(plan);
      await world.ok('terraform deploy b');
      await refuses(world, apply, /the plan of b as dev is stale/);
    });

    test('a workflow destroys backwards with the plans that its earlier step has made', async (t) => {
      const world = await createGraphWorld(t, { app: ['vpc'], vpc: [] });
      const steps = ['terraform deploy --all', `${plan} -destroy`, apply];
      world.write('workflows/w.yaml', { workflows: { w: { steps } } });
      await world.ok('workflow w');
      assert.deepEqual(world.log().slice(2), ['down dev app', 'down dev vpc']);
    });

    test('plans that are encrypted destroy backwards too', needs('tofu'), async (t) => {
      const identities = { dev: { kind: 'ambient', default: true } };
      const world = await createGraphWorld(t, { '1-a': [], '2-b': [] }, { command: 'tofu', identities });
      world.env.TF_ENCRYPTION = ENCRYPTION;
      for (const line of ['terraform deploy --all', `${plan} -destroy`, apply]) await world.ok(line);
      assert.deepEqual(world.log().slice(2), ['down default 2-b', 'down default 1-a']);
    });
  });
}

describe('a plan file', { concurrency: 2, ...needs('terraform') }, () => {
  test('that two runs would write is refused', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: [] });
    const overwrites = /would both write \S*p, so one plan would overwrite the other\n.*--plans/;
    await refuses(world, 'terraform plan --all --each * -out=p', overwrites);
    await refuses(world, 'terraform plan --all -out ../p', overwrites);
    await refuses(world, 'terraform plan --all -out ../p -i false', overwrites);
    await refuses(world, 'exec --each * -- terraform -chdir=a plan -out=p', overwrites);
    const own = (name) => ({ ...ENVIRONMENTS[name], env: { TF_CLI_ARGS_plan: `-out=${name}` } });
    world.configure({ identities: { dev: own('dev'), prod: own('prod') } });
    await world.ok('terraform plan --all --each * --dry-run');
  });

  test('that a later layer lacks, or has from another, keeps the first from being applied', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: layerWith(MORE) });
    await world.ok('terraform plan a -out=p');
    await refuses(world, 'terraform apply p --all', /the plan of b as dev is missing: there is no b\/p/);
    copyFileSync(world.path('a/p'), world.path('b/p'));
    await refuses(world, 'terraform apply p --all', /a as dev and b as dev have the same plan but not the same files/);
  });

  test('that is encrypted is known to be stale, if --plans has kept it', needs('tofu'), async (t) => {
    const world = await createGraphWorld(t, { a: [], b: [] }, { command: 'tofu' });
    world.env.TF_ENCRYPTION = ENCRYPTION;
    await world.ok(PLAN);
    await world.ok('terraform deploy b');
    await refuses(world, APPLY, /the plan of b as dev is stale/);
  });
});
