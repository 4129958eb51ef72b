// What becomes of a component's folder, and of what people and Terraform have put there.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { meeting } from '../../../rig/graph.js';
import { createHelmfileWorld, helmfileFiles } from '../../../rig/helmfile.js';
import { until } from '../../../rig/process.js';
import { needs } from '../../../rig/programs.js';
import { addRepository, createSourceWorld, FOLDER, moduleAt } from '../../../rig/sources.js';
import { MODULE } from '../../../rig/stacks.js';
import { preloading, REPOSITORY } from '../../../rig/world.js';

const filesAt = (version) => ['README.md', 'VERSION', 'main.tf', `only-${version}/note.txt`];
const statusesIn = async (world) => (await world.json('terraform source list -f json')).map(({ status }) => status);
const STATE = '{\n  "version": 4,\n  "serial": 3,\n  "lineage": "abc"\n}';

describe('runs of a fetched component', { concurrency: 2, ...needs('git', 'terraform') }, () => {
  test('each stack runs its own version, on its own state, and needs the repository once', async (t) => {
    const world = await createSourceWorld(t);
    for (const stage of ['dev', 'prod']) await world.ok(`terraform deploy vpc -s ${stage}`);
    fs.rmSync(world.repository, { recursive: true });
    const { stdout } = await world.ok('terraform deploy vpc -s dev');
    assert.deepEqual(world.log(), ['dev 1.1.0 1.1.0', 'prod 1.0.0 1.0.0', 'dev 1.1.0 1.1.0']);
    assert.match(stdout, /1 added, 0 changed, 1 destroyed/);
    assert.equal(world.exists(`${FOLDER}/only-1.0.0`), false);
  });

  test('another version waits for a run, and the same one does not', async (t) => {
    const world = await createSourceWorld(t);
    world.source({ uri: world.uri, version: '1.1.0' }, 'test');
    world.write('~/hook-dev', meeting('holding', 'go'));
    const dev = world.start('terraform deploy vpc -s dev');
    await until(() => world.exists('~/holding') || dev.ended);
    await world.ok('terraform deploy vpc -s test');
    const prod = world.start('terraform deploy vpc -s prod');
    await prod.sees(/vpc in prod waits for a run/);
    world.write('~/go', '');
    await Promise.all([dev.done, prod.done]);
    assert.deepEqual(world.log(), ['test 1.1.0 1.1.0', 'dev 1.1.0 1.1.0', 'prod 1.0.0 1.0.0']);
  });

  test('--all saves and applies each version’s plan, also in parallel', async (t) => {
    const world = await createSourceWorld(t);
    await world.ok('terraform plan --all --parallel 2 --plans plans');
    const { stderr } = await world.ok('terraform apply --all --parallel 2 --plans plans');
    assert.deepEqual(
      [world.log().sort(), stderr.includes('warning')],
      [['dev 1.1.0 1.1.0', 'prod 1.0.0 1.0.0'], false],
    );
  });

  test('an output is read with its own component’s version', async (t) => {
    const world = await createSourceWorld(t);
    world.module('app', MODULE);
    world.source({ uri: world.uri, version: '1.1.0' }, 'dev', {
      app: { vars: { note: '!terraform.output vpc prod version' } },
    });
    await world.ok('terraform deploy app -s dev --dry-run');
    await world.ok('terraform deploy vpc -s prod');
    await world.ok('terraform source delete vpc -s prod --force');
    await world.ok('terraform deploy app -s dev');
    assert.equal(world.log().at(-1), 'false dev app 1.0.0');
  });

  test('--dry-run tells of the fetch, and does not make it', async (t) => {
    const world = await createSourceWorld(t);
    const { stdout } = await world.ok('terraform plan --all --plans plans --dry-run');
    assert.match(
      stdout,
      /^fetch \S+ at 1\.1\.0\nterraform plan .*\(vpc in dev, as no identity\)\nfetch \S+ at 1\.0\.0\n/,
    );
    assert.equal(world.exists('components'), false);
  });

  test('a workflow fetches in the step’s turn, from what an earlier step has made', async (t) => {
    const steps = [{ type: 'shell', command: 'mv ~/later ~/repos' }, { command: 'terraform deploy vpc -s prod' }];
    const world = await createSourceWorld(t, { workflows: { release: { steps } } });
    fs.renameSync(world.path('~/repos'), world.path('~/later'));
    await world.ok('workflow release');
    assert.deepEqual(world.log(), ['prod 1.0.0 1.0.0']);
  });

  test('an edit is run with a warning, and keeps another version out', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    world.write(`${FOLDER}/main.tf`, moduleAt('mine'));
    assert.match(
      (await world.ok('terraform deploy vpc -s dev')).stderr,
      /warning: .* local edits, which are kept: main\.tf/,
    );
    for (const line of ['terraform deploy', 'terraform plan --dry-run', 'terraform source pull'])
      assert.match(
        (await world.fails(77, `${line} vpc -s prod`)).stderr,
        /with local edits: main\.tf\n.* -s prod --force/,
      );
    assert.deepEqual([world.log(), world.read(`${FOLDER}/main.tf`)], [['dev mine 1.1.0'], moduleAt('mine')]);
  });

  test('a folder that Atmos has fetched is taken over if it has the version’s files', async (t) => {
    const world = await createSourceWorld(t);
    fs.cpSync(join(world.repository, 'vpc'), world.path(FOLDER), { recursive: true });
    world.write(`${FOLDER}/dev-vpc.terraform.tfvars.json`, '{}');
    for (const stage of ['dev', 'prod']) await world.ok(`terraform deploy vpc -s ${stage}`);
    assert.deepEqual(world.log(), ['dev 1.1.0 1.1.0', 'prod 1.0.0 1.0.0']);
  });

  test('one that differs is planned with a warning, and is not applied', async (t) => {
    const world = await createSourceWorld(t);
    fs.cpSync(join(world.repository, 'vpc'), world.path(FOLDER), { recursive: true });
    const said = /tfauth has not fetched .* differs from \S+ at 1\.0\.0/;
    assert.match((await world.ok('terraform plan vpc -s prod')).stderr, said);
    assert.match((await world.fails(77, 'terraform deploy vpc -s prod')).stderr, said);
    assert.deepEqual([world.log(), world.version()], [[], '1.1.0']);
  });

  test('one that cannot be compared is treated alike, with a way out', async (t) => {
    const world = await createSourceWorld(t);
    fs.cpSync(join(world.repository, 'vpc'), world.path(FOLDER), { recursive: true });
    fs.rmSync(world.repository, { recursive: true });
    const said = /cannot be compared with its source[\s\S]*remove the component's source/;
    assert.match((await world.ok('terraform plan vpc -s dev')).stderr, said);
    assert.match((await world.fails(77, 'terraform deploy vpc -s dev')).stderr, said);
  });

  test('--changed sees a new version, and not the files that were fetched', async (t) => {
    const world = await createSourceWorld(t);
    await world.git('git init -qb main; git add -A; git commit -qm one');
    await world.pull();
    assert.deepEqual(await world.order('terraform plan --all --changed=main'), []);
    world.source({ uri: world.uri, version: '1.1.0' }, 'prod');
    assert.deepEqual(await world.order('terraform plan --all --changed=main'), ['prod/vpc']);
  });

  test('Helmfile runs each stack’s version too', needs('helmfile', 'helm'), async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    await addRepository(world, helmfileFiles);
    world.stack('dev', { ingress: { source: `${world.uri}?ref=1.1.0` } });
    world.stack('prod', { ingress: { source: { uri: world.uri, version: '1.0.0' } } });
    const versions = [];
    for (const line of ['ingress -s dev', 'components/helmfile/ingress -s prod', 'ingress -s dev'])
      versions.push(load((await world.ok(`helmfile template ${line}`)).stdout).version);
    assert.deepEqual(versions, ['1.1.0', '1.0.0', '1.1.0']);
    await world.ok('helmfile source delete ingress -s dev --force');
    assert.deepEqual(fs.readdirSync(world.path('components/helmfile')), ['app']);
  });

  test('what helm has built for one version is not left for another', needs('helmfile', 'helm'), async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    const chart = (name, version, more = '') => `apiVersion: v2\nname: ${name}\nversion: ${version}\n${more}`;
    await addRepository(world, (version) => ({
      ...helmfileFiles(version),
      'chart/Chart.yaml': chart(
        'app',
        version,
        `dependencies: [{ name: inner, version: ${version}, repository: file://../inner }]`,
      ),
      'inner/Chart.yaml': chart('inner', version),
      'inner/templates/version.yaml': 'kind: Inner\ninner: {{ .Chart.Version }}',
    }));
    world.stack('dev', { ingress: { source: `${world.uri}?ref=1.1.0` } });
    world.stack('prod', { ingress: { source: `${world.uri}?ref=1.0.0` } });
    const versions = [];
    for (const line of ['dev', 'prod', 'dev --skip-deps'])
      versions.push(/^inner: (.*)/m.exec((await world.ok(`helmfile template ingress -s ${line}`)).stdout)[1]);
    assert.deepEqual(versions, ['1.1.0', '1.0.0', '1.1.0']);
  });
});

describe('the source commands', { concurrency: 3, ...needs('git') }, () => {
  test('list says what each stack would find', async (t) => {
    const world = await createSourceWorld(t);
    const row = { stack: 'prod', component: 'vpc', folder: 'vpc', uri: world.uri, version: '1.0.0', status: 'missing' };
    assert.deepEqual(await world.json('terraform source list -s prod --format json'), [row]);
    await world.pull();
    assert.deepEqual(await statusesIn(world), ['fetched', 'other-version']);
    world.write(`${FOLDER}/VERSION`, 'mine');
    assert.deepEqual(await statusesIn(world), ['edited', 'other-version']);
    world.write(`${FOLDER}/.tfauth-source.json`, '<<<<<<< HEAD');
    assert.deepEqual(await statusesIn(world), ['unknown', 'unknown']);
  });

  test('pull keeps edits and a tag that has moved, until it is forced', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    for (const name of ['README.md', 'extra.tf']) world.write(`${FOLDER}/${name}`, 'mine');
    await world.release('1.1.0', 'printf moved > vpc/VERSION');
    await world.pull();
    assert.deepEqual([world.read(`${FOLDER}/README.md`), world.version()], ['mine', '1.1.0']);
    await world.pull(' --force');
    assert.deepEqual(
      [world.read(`${FOLDER}/README.md`), world.version(), world.fetched()],
      ['Read me.', 'moved', filesAt('1.1.0')],
    );
  });

  test('a forced pull that fails leaves the folder as it was', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    world.source({ uri: world.uri, version: '9.9.9' });
    await world.fails(78, 'terraform source pull vpc -s dev --force');
    assert.deepEqual(world.fetched(), filesAt('1.1.0'));
  });

  test('a file or a link of the user’s is not written over or through by another version', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    world.write('~/outside/keep', '');
    fs.symlinkSync(world.path('~/outside'), world.path(`${FOLDER}/only-1.0.0`));
    assert.match((await world.fails(77, 'terraform source pull vpc -s prod')).stderr, /only-1\.0\.0/);
    await world.ok('terraform source pull vpc -s prod --force');
    assert.deepEqual([fs.readdirSync(world.path('~/outside')), world.fetched()], [['keep'], filesAt('1.0.0')]);
  });

  test('each version has its own lock file of providers', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    const lock = world.write(`${FOLDER}/.terraform.lock.hcl`, '# of dev');
    await world.ok('terraform source pull vpc -s prod');
    assert.equal(world.exists(lock), false);
    await world.pull();
    assert.equal(world.read(lock), '# of dev');
  });

  for (const line of ['pull vpc -s prod --force', 'delete vpc -s dev --force']) {
    test(`${line} spares every state, and another component within the folder`, async (t) => {
      const world = await createSourceWorld(t);
      world.source({ uri: world.uri, version: '1.1.0' }, 'dev', { 'vpc/logs': {} });
      await world.pull();
      const spared = [
        'errored.tfstate',
        'logs/main.tf',
        'states/dev.json',
        'terraform.tfstate.d/dev/terraform.tfstate',
      ];
      for (const path of spared) world.write(`${FOLDER}/${path}`, path.endsWith('.tf') ? '' : STATE);
      await world.ok(`terraform source ${line}`);
      assert.deepEqual(world.fetched(), [...spared, ...(line.startsWith('pull') ? filesAt('1.0.0') : [])].sort());
    });
  }

  test('delete takes Terraform’s data folder along, unless a state lies in it', async (t) => {
    const world = await createSourceWorld(t);
    const left = [];
    for (const text of [STATE.replace('"serial"', '"backend": {}, "serial"'), STATE]) {
      await world.pull();
      world.write(`${FOLDER}/.terraform/terraform.tfstate`, text);
      await world.ok('terraform source delete vpc -s dev --force');
      left.push(world.fetched());
    }
    assert.deepEqual(left, [[], ['.terraform/terraform.tfstate']]);
  });

  test('a record that names a path outside the folder counts for nothing', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    const record = JSON.parse(world.read(`${FOLDER}/.tfauth-source.json`));
    const outside = world.write('components/terraform/other/VERSION', '1.1.0');
    record.files.push(['../other/VERSION', record.files.find(([path]) => path === 'VERSION')[1]]);
    world.write(`${FOLDER}/.tfauth-source.json`, JSON.stringify(record));
    await world.ok('terraform source delete vpc -s dev --force');
    assert.deepEqual([world.exists(outside), world.exists(FOLDER)], [true, false]);
  });

  for (const [what, component, prepare] of [
    ['the manifests’ folder', '../../stacks', () => {}],
    ['the folder of all components', '.', () => {}],
    ['a link', 'vpc', (world) => fs.symlinkSync(world.path('stacks'), world.path(FOLDER))],
  ]) {
    test(`nothing is fetched into ${what}`, async (t) => {
      const world = await createSourceWorld(t);
      world.module('other', '');
      world.source(undefined, 'dev', { vpc: { metadata: { component }, source: world.uri } });
      prepare(world);
      for (const line of ['pull', 'delete'])
        assert.match(
          (await world.fails(78, `terraform source ${line} vpc -s dev --force`)).stderr,
          /no folder of its own/,
        );
    });
  }

  test('delete needs --force, and a component that has a source', async (t) => {
    const world = await createSourceWorld(t);
    await world.pull();
    await world.fails(64, 'terraform source delete vpc -s dev');
    world.source(undefined);
    assert.match((await world.fails(78, 'terraform source delete vpc -s dev --force')).stderr, /has no source/);
    assert.deepEqual(world.fetched(), filesAt('1.1.0'));
  });

  test('a source that is refused does not hide what its component waits for', async (t) => {
    const world = await createSourceWorld(t);
    const app = { source: 'oci://registry.example/app', dependencies: { components: ['vpc'] } };
    world.source(world.uri, 'dev', { app });
    const layers = await world.json('list layers -f json');
    assert.deepEqual(layers.find(({ layer }) => layer === 'dev/app').depends_on, ['dev/vpc']);
  });

  test('validate finds no fault with a folder that is yet to be fetched', async (t) => {
    assert.equal((await (await createSourceWorld(t)).ok('validate --strict')).stderr, '');
  });

  test('go to Atmos where that is the engine', async (t) => {
    const world = await createSourceWorld(t);
    world.program('atmos', 'echo "atmos $*"');
    assert.equal((await world.pull(' --force')).stdout, 'atmos terraform source pull vpc --force -s dev\n');
  });

  for (const [what, before] of [
    ['a first fetch', undefined],
    ['a change of version', 'prod'],
  ]) {
    test(`a kill at any step of ${what} leaves nothing that passes for whole`, async (t) => {
      const world = await createSourceWorld(t);
      const versionIn = (stage) => (stage === 'dev' ? '1.1.0' : '1.0.0');
      for (const stage of ['dev', 'prod']) {
        await world.git(`git -C ~/repos/modules archive --prefix=${stage}/ ${versionIn(stage)}:vpc | tar xC ~`);
        world.source(`~/${stage}`, stage);
      }
      const crashing = preloading(join(REPOSITORY, 'test/rig/crash.cjs'));
      const step = process.env.TEST_SAMPLE ? 7 : 2;
      let kills = 0;
      for (let at = 0; ; at += step) {
        fs.rmSync(world.path('components'), { recursive: true, force: true });
        if (before) await world.ok(`terraform source pull vpc -s ${before}`);
        const { signal } = await world.run('terraform source pull vpc -s dev', { env: { ...crashing, CRASH_AT: at } });
        if (!signal) break;
        kills++;
        if (!before && world.exists(FOLDER)) assert.deepEqual(world.fetched(), filesAt('1.1.0'));
        const stage = kills % 2 ? 'dev' : 'prod';
        const { stderr } = await world.ok(`terraform source pull vpc -s ${stage}`);
        assert.deepEqual(
          [world.fetched(), world.version(), stderr.includes('warning')],
          [filesAt(versionIn(stage)), versionIn(stage), false],
        );
      }
      assert.ok(kills > 2);
    });
  }
});
