// `--changed`, with real git.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { OPEN } from '../../parsers/hostile.js';
import { createGraphWorld, layerWith } from '../../rig/graph.js';
import { bound } from '../../rig/guard.js';
import { resumeLines } from '../../rig/layers.js';
import { needs } from '../../rig/programs.js';

const CHANGED = 'terraform plan --all --changed';
const filesOf = (name) => ({
  workspace: name,
  var_files: [`env/${name}.tfvars`, { file: `{module}/${name}.tfvars`, optional: true }],
});

/** A clone on a branch, whose remote's default branch is `trunk` and has moved on. */
async function cloneWorld(t) {
  const layers = {
    app: ['vpc'],
    dns: layerWith('module "m" { source = "../modules/outer" }'),
    iam: layerWith(`locals { policy = file("${OPEN}path.module}/../shared/policy.json") }`),
    vpc: [],
    'vpc/peering': [],
  };
  const identities = { dev: bound(filesOf('dev'), { default: true }), prod: bound(filesOf('prod')) };
  const world = await createGraphWorld(t, layers, { identities });
  world.write('modules/outer/main.tf', 'module "m" { source = "../inner" }');
  for (const path of [
    'modules/inner/main.tf',
    'env/dev.tfvars',
    'env/prod.tfvars',
    'shared/policy.json',
    'shared/common.tf',
    'vpc/notes',
  ])
    world.write(path, '');
  await world.git(`ln -s ../shared/common.tf app/; git init -qb trunk; git add .; git commit -qm one; git branch work
    echo '# later' >> iam/main.tf; git commit -qam two; git clone -q --bare . ../remote; git checkout -q work
    git remote add origin "file://$PWD/../remote"; git fetch -q origin; git branch -qD trunk`);
  return world;
}

describe('--changed', { concurrency: 2, ...needs('terraform', 'git') }, () => {
  test('keeps the layers that rest on what differs, and those that wait for them', async (t) => {
    const world = await cloneWorld(t);
    const cases = {
      'echo >> vpc/main.tf; git commit -qam three': ['vpc', 'app'],
      'echo >> vpc/peering/main.tf': ['vpc/peering'],
      'touch "app/new é.tf"': ['app'],
      'git mv vpc/notes dns/': ['dns', 'vpc', 'app'],
      'echo >> modules/inner/main.tf': ['dns'],
      'echo >> shared/policy.json': ['iam'],
      'echo >> shared/common.tf': ['app'],
      'echo >> env/dev.tfvars': ['dns', 'iam', 'vpc', 'app', 'vpc/peering'],
      'echo >> env/prod.tfvars; touch dns/prod.tfvars iam/dev.tfvars README.md': ['iam'],
    };
    for (const [edit, layers] of Object.entries(cases)) {
      await world.git(`git reset -q --hard origin/trunk~; git clean -qfd; ${edit}`);
      assert.deepEqual(await world.order(CHANGED), layers, edit);
    }
  });

  test('takes no notice of what Terraform has left about, and then runs nothing', async (t) => {
    const world = await cloneWorld(t);
    await world.ok('terraform deploy vpc');
    const { stderr } = await world.ok(`${CHANGED} --report report.json -detailed-exitcode`);
    assert.match(stderr, /^tfauth: no layer has changed since \w+\n$/);
    assert.deepEqual(JSON.parse(world.read('report.json')), []);
  });

  test('compares with the commit that is named, from any folder', async (t) => {
    const world = await cloneWorld(t);
    await world.git('echo >> dns/main.tf; git commit -qam three; echo >> vpc/peering/main.tf; git commit -qam four');
    assert.deepEqual(await world.order(`${CHANGED}=HEAD~1`), ['vpc/peering']);
    assert.deepEqual(await world.order(`terraform --changed plan --all`, { cwd: 'vpc' }), ['peering']);
  });

  test('goes on with the layers that were left, though mending them has undone the change', async (t) => {
    const world = await cloneWorld(t);
    world.write('dns/hook', 'false');
    const { stderr } = await world.fails(1, 'terraform deploy --all --changed');
    assert.equal((await world.sh(`rm dns/hook; ${resumeLines(stderr)[0]}`)).status, 0);
    assert.deepEqual(world.log(), ['up dev dns']);
  });

  test('beside --plans, passes over neither a change without a plan nor all the plans', async (t) => {
    const world = await cloneWorld(t);
    await world.git('echo >> vpc/peering/main.tf; git commit -qam three');
    await world.ok(`${CHANGED} --plans plans`);
    const apply = 'terraform apply --all --plans plans';
    assert.deepEqual(await world.order(`${apply} --changed`), ['vpc/peering']);
    assert.match((await world.fails(64, `${apply} --changed=HEAD`)).stderr, /leaves out the plans of vpc\/peering/);
    await world.git('echo >> dns/main.tf');
    assert.match((await world.fails(77, `${apply} --changed`)).stderr, /the plan of dns as dev is missing/);
    assert.deepEqual(await world.order(apply), ['vpc/peering']);
  });

  test('says what is wrong before anything starts', async (t) => {
    const world = await cloneWorld(t);
    const faultOf = async (line, options) => (await world.fails(64, line, options)).stderr;
    assert.match(await faultOf(`${CHANGED}=absent`), /git knows no branch or commit absent/);
    assert.match(await faultOf(`${CHANGED}=--output=written`), /git knows no branch or commit --output/);
    assert.match(await faultOf(`${CHANGED} trunk`), /no component "trunk"\n.*--changed=BRANCH/);
    assert.match(await faultOf('terraform plan --changed'), /--changed needs --all/);
    await world.git(`echo >> dns/main.tf; git commit -qam three; git push -q origin work
      git clone -q --depth 1 --no-single-branch -b work "file://$PWD/../remote" ../shallow; git remote remove origin`);
    assert.match(await faultOf(CHANGED, { cwd: '../shallow' }), /too shallow .* origin\/trunk.*\n.*fetch-depth: 0/);
    assert.match(await faultOf(CHANGED), /does not know what to compare with.*\n.*--changed=main/);
    await world.git('rm -rf .git');
    assert.match(await faultOf(CHANGED), /needs a git repository/);
    assert.ok(!world.exists('dns/.terraform') && !world.exists('written'));
  });
});
