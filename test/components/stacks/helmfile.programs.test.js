// What Helmfile gets of a stack, and when it is not started.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { createHelmfileWorld, EKS, withDiffPlugin } from '../../rig/helmfile.js';
import { needs } from '../../rig/programs.js';
import { MODULE } from '../../rig/stacks.js';
import { filesUnder } from '../../rig/world.js';

const shown = async (world, line, options) => load((await world.ok(`helmfile template ${line}`, options)).stdout);
const inApp = (more) => ({ metadata: { component: 'app' }, ...more });

describe('helmfile by stack', { concurrency: 2, ...needs('helmfile', 'helm') }, () => {
  test('has the merged vars as state values, each of its own type', async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    const vars = { id: '012345670123', yes: 'no', count: 2, on: true, text: 'a: "b"\n# $(c) é', list: [{ a: 1 }] };
    const base = { metadata: { type: 'abstract' }, vars: { deep: { a: 1, b: 1 } } };
    const app = { metadata: { inherits: ['base'] }, vars: { ...vars, deep: { b: 2 } } };
    world.stack('dev', { base, app }, { helmfile: { vars: { scope: 'helmfile' } }, terraform: { vars: { not: 1 } } });
    const expected = { ...vars, deep: { a: 1, b: 2 }, scope: 'helmfile', stage: 'dev', region: 'eu-west-1' };
    assert.deepEqual((await shown(world, 'app -s dev')).values, expected);
  });

  test('has the stack’s env and names, whatever is left over in the shell', async (t) => {
    const world = await createHelmfileWorld(t, { app: { env: { OWN: 'own' }, vars: { namespace: 'acme' } } });
    world.write('~/hook', 'echo $OWN $STAGE $REGION $NAMESPACE $TENANT >> ~/log');
    await world.ok('helmfile deploy app -s dev', { env: { STAGE: 'prod', STACK: 'prod', OWN: 'old', TENANT: 'kept' } });
    assert.deepEqual(world.log(), ['own dev eu-west-1 acme kept', 'dev dev app']);
  });

  test('keeps the state values out of the project, and leaves them nowhere', async (t) => {
    const world = await createHelmfileWorld(t, { settings: {}, app: { vars: { key: '!env SECRET' } } });
    const line = 'app -s dev --global-options=--log-level=debug';
    const { stdout, stderr } = await world.ok(`helmfile template ${line}`, { env: { SECRET: 'hunter2-hunter2' } });
    const [path] = /\/\S+\.helmfile\.vars\.yaml/.exec(stderr);
    assert.deepEqual(
      [load(stdout).values.key, path.startsWith(world.project), world.exists(path)],
      ['hunter2-hunter2', false, false],
    );
    assert.deepEqual(
      filesUnder(world.root).filter((file) => world.read(file).includes('hunter2')),
      [],
    );
  });

  test('takes a Terraform component’s output, though it has that one’s name', needs('terraform'), async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    world.stack(
      'dev',
      { app: { vars: { id: '!terraform.output app id' } } },
      { components: { terraform: { app: {} } } },
    );
    world.module('app', MODULE);
    await world.ok('terraform deploy app -s dev');
    assert.equal((await shown(world, 'app -s dev')).values.id, 'dev-id');
  });

  test('takes the folder’s path for the component', async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    assert.equal((await shown(world, '. -s prod', { cwd: 'components/helmfile/app' })).values.stage, 'prod');
  });

  test('diff passes its status on', async (t) => {
    const world = await createHelmfileWorld(t);
    withDiffPlugin(world);
    await world.fails(2, 'helmfile diff app -s dev --detailed-exitcode');
  });

  test('apply syncs what its diff has found, as the stack’s identity', async (t) => {
    const world = await createHelmfileWorld(t);
    withDiffPlugin(world);
    await world.ok('helmfile apply app -s prod');
    assert.deepEqual(world.log(), ['prod prod app']);
  });

  test('generate varfile writes the state values, under Atmos’s name or the one given', async (t) => {
    const world = await createHelmfileWorld(t);
    await world.ok('helmfile generate varfile app -s dev');
    await world.ok('helmfile generate varfile app -s prod -f prod.yaml');
    const stages = ['components/helmfile/app/dev-app.helmfile.vars.yaml', 'prod.yaml'].map(
      (file) => load(world.read(file)).stage,
    );
    assert.deepEqual([stages, world.cloud.calls], [['dev', 'prod'], []]);
  });

  test('--global-options are read as a shell would read them', async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    const options = "--namespace test  --state-values-set 'note=a b'";
    const { namespace, values } = load(
      (await world.ok(['helmfile', 'template', 'app', '-s', 'dev', '--global-options', options])).stdout,
    );
    assert.deepEqual([namespace, values.note], ['test', 'a b']);
  });

  test('--redirect-stderr takes Helmfile’s errors, and leaves its output', async (t) => {
    const world = await createHelmfileWorld(t, { settings: {} });
    const { stdout, stderr } = await world.ok('helmfile template app -s dev --redirect-stderr errors.txt');
    assert.match(world.read('errors.txt'), /Templating release=app/);
    assert.deepEqual([load(stdout).kind, stderr.includes('Templating')], ['Shown', false]);
    assert.match((await world.ok('helmfile template app -s dev --redirect-stderr /dev/stdout')).stdout, /Templating/);
  });

  test('--dry-run names the cluster, signs nobody in and writes nothing', async (t) => {
    const world = await createHelmfileWorld(t);
    const { stdout } = await world.ok('helmfile deploy app -s prod --dry-run');
    assert.equal(stdout, 'helmfile sync  (app in prod, as prod, on the cluster main in eu-west-1)\n');
    assert.deepEqual(
      [world.cloud.calls, readdirSync(world.path('components/helmfile/app'))],
      [[], ['chart', 'helmfile.yaml.gotmpl']],
    );
  });

  test('version needs no component', async (t) => {
    assert.match((await (await createHelmfileWorld(t)).ok('helmfile version')).stdout, /\d+\.\d+/);
  });

  test('a protected identity is asked before a change, and not before a look', needs('script'), async (t) => {
    const world = await createHelmfileWorld(t, { prod: { protected: true } });
    await world.ok('helmfile template app -s prod');
    const running = world.terminal(['helmfile', 'deploy', 'app', '-s', 'prod']);
    await running.sees(/[Tt]ype/);
    assert.deepEqual(world.log(), []);
    await running.answer(/[Tt]ype/, 'prod');
    assert.deepEqual([(await running.done).status, world.log()], [0, ['prod prod app']]);
  });

  const CHANGES = ['apply', 'sync', 'deploy', 'destroy'];
  for (const [what, options, lines, status, said] of [
    ['a protected identity, with nobody to ask', { prod: { protected: true } }, CHANGES, 77, /prod is protected/],
    ['a locked component', { app: { metadata: { locked: true } } }, CHANGES, 77, /app in prod is locked/],
    ['an abstract one', { app: { metadata: { type: 'abstract' } } }, ['sync', 'template'], 77, /is abstract/],
    ['another’s stack', { prod: { terraform: { stacks: ['prod'] } } }, ['sync -i dev'], 77, /belongs to prod/],
    ['plugins', { app: { plugins: ['diff@3.9.4'] } }, ['sync'], 78, /prod\.yaml:\d+: plugins would change the run/],
    ['a missing folder', { app: { metadata: { component: 'gone' } } }, ['sync'], 78, /has no folder/],
    ['a file from elsewhere', {}, ['sync -f ../other.yaml', 'sync --global-options=--file=../x'], 64, /outside/],
    ['another subcommand', {}, ['diff --global-options=sync', 'sync --global-options=-n'], 64, /only Helmfile's flags/],
    ['a second component', {}, ['sync app'], 64, /would ignore "app"/],
    ['a component beside --all', {}, ['sync --all'], 64, /app is named too/],
    ['errors that cannot be kept', {}, ['sync --redirect-stderr no/file'], 74, /cannot write to no\/file/],
  ]) {
    test(`refuses ${what}`, async (t) => {
      const world = await createHelmfileWorld(t, options);
      for (const line of lines) assert.match((await world.fails(status, `helmfile ${line} app -s prod`)).stderr, said);
      assert.deepEqual(world.log(), []);
    });
  }

  test('a locked component may still be looked at', async (t) => {
    const world = await createHelmfileWorld(t, { settings: {}, app: { metadata: { locked: true } } });
    assert.equal((await shown(world, 'app -s prod')).kind, 'Shown');
  });

  test('--all takes each stack’s identity, and passes over what is not enabled or is Terraform', async (t) => {
    const world = await createHelmfileWorld(t);
    const off = inApp({ metadata: { component: 'app', enabled: false } });
    world.stack('dev', { app: {}, off }, { components: { terraform: { vpc: {} } } });
    await world.ok('helmfile sync --all');
    assert.deepEqual(world.log(), ['dev dev app', 'prod prod app']);
  });

  test('--all follows the dependencies among Helmfile’s components, and destroys in reverse', async (t) => {
    const world = await createHelmfileWorld(t, { settings: { ...EKS, use_eks: false, kubeconfig_path: 'none' } });
    const app = { dependencies: { components: [{ component: 'db' }, { component: 'vpc' }] } };
    world.stack('dev', { app, db: inApp() }, { components: { terraform: { vpc: {} } } });
    assert.deepEqual(await world.order('helmfile sync --all -s dev'), ['dev/db', 'dev/app']);
    assert.deepEqual(await world.order('helmfile destroy --all -s dev'), ['dev/app', 'dev/db']);
    assert.equal((await world.ok('helmfile sync --all -s dev --dry-run')).stderr, '');
  });

  test('the line to go on with keeps the cluster and the options', async (t) => {
    const world = await createHelmfileWorld(t, { settings: { ...EKS, cluster_name: 'gone' } });
    world.write('~/hook', 'test $STACK != prod');
    const { stderr } = await world.fails(1, [
      'helmfile',
      'sync',
      '--all',
      '--cluster-name',
      'main',
      '--global-options',
      '-n test',
    ]);
    world.write('~/hook', '');
    const { screen } = await world.sh(/tfauth helmfile .*/.exec(stderr)[0]);
    assert.deepEqual([world.log(), /NAMESPACE: test/.test(screen)], [['dev dev app', 'prod prod app'], true]);
  });
});
