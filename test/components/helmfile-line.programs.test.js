// Helmfile ignores an operand that it has no use for, so a component that tfauth overlooks changes another folder's releases.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, role, standard } from '../rig/world.js';

const FOLDERS = { root: '.', app: 'app', db: 'db' };

const helmfileOf = (name) => `environments: { default: {}, dev: {}, app: {}, destroy: {} }
---
releases: [{ name: "${name}-{{ .Environment.Name }}", chart: acme/chart, labels: { tier: app } }]
`;

/** Helmfile is the real one. Its helm has every release that is asked for, and notes those that it is to change. */
const helmIn = (world) => `case "$*" in
  version*) echo v3.19.0 ;;
  list*) echo NAME; echo found ;;
  upgrade*) echo "install $3" >> ${world.path('log')} ;;
  uninstall* | delete*) echo "remove $2" >> ${world.path('log')} ;;
esac`;

async function releaseWorld(t) {
  const world = await createWorld(t, standard({ vault: { ...role(), protected: 'strict' } }));
  for (const [name, folder] of Object.entries(FOLDERS)) world.write(`${folder}/helmfile.yaml.gotmpl`, helmfileOf(name));
  world.write('app/other.yaml.gotmpl', helmfileOf('other'));
  world.program('helm', helmIn(world));
  world.env.TFAUTH_IDENTITY = 'false';
  world.touched = () => (world.exists('log') ? world.read('log').trim().split('\n') : []);
  return world;
}

describe('tfauth helmfile', { concurrency: 2, ...needs('helmfile') }, () => {
  for (const [line, ...touched] of [
    ['-e dev destroy app', 'remove app-dev'],
    ['sync -e dev app', 'install app-dev'],
    ['-e dev deploy app', 'install app-dev'],
    ['--environment=dev -q destroy --concurrency 1 --skip-charts app', 'remove app-dev'],
    ['-edev sync --wait app', 'install app-dev'],
    ['destroy -qe dev app', 'remove app-dev'],
    ['-e app sync', 'install root-app'],
    ['sync -l tier=app -n app db', 'install db-default'],
    ['-f other.yaml.gotmpl destroy app', 'remove other-default'],
    ['destroy -i false app -- -e dev', 'remove app-dev'],
    ['-e destroy sync --all', 'install app-destroy', 'install db-destroy'],
    ['-e dev destroy --all', 'remove db-dev', 'remove app-dev'],
  ]) {
    test(`${line}: ${touched.join(', ')}`, async (t) => {
      const world = await releaseWorld(t);
      await world.ok(`helmfile ${line}`);
      assert.deepEqual(world.touched(), touched);
    });
  }

  for (const [line, said] of [
    ['-e dev destroy ap', /no component "ap"/],
    ['test ap', /no component "ap"/],
    ['apply --all ap', /no component "ap"/],
    ['destroy ', /no component ""/],
    ['destroy app db', /ignore "db"/],
    ['destroy -- app', /ignore "app"/],
    ['destroy app -- -- db', /ignore "db"/],
    ['--skip-charts app destroy', /take "destroy" for its subcommand/],
    ['destroy --new app', /whether "app" is the value of --new/],
    ['destroy --args --yes app', /--args has no value before --yes/],
    ['destroy app -f ../helmfile.yaml.gotmpl', /-f names a file outside/],
  ]) {
    test(`refuses ${line}`, async (t) => {
      const world = await releaseWorld(t);
      assert.match((await world.fails(64, `helmfile ${line}`)).stderr, said);
      assert.deepEqual(world.touched(), []);
    });
  }

  test('refuses a component where a variable names another folder’s file', async (t) => {
    const world = await releaseWorld(t);
    const env = { HELMFILE_FILE_PATH: world.path('helmfile.yaml.gotmpl') };
    assert.match((await world.fails(64, 'helmfile destroy app', { env })).stderr, /HELMFILE_FILE_PATH names a file/);
    assert.deepEqual(world.touched(), []);
  });

  for (const [line, outline] of [
    ['sync --new=1 app', 'sync --new=1  (in app'],
    ['sync app --new 1', 'sync --new 1  (in app'],
    ['sync --new -e dev app', 'sync --new -e dev  (in app'],
    ['--new destroy app', '--new destroy  (in app'],
    ['--new 1 destroy', '--new 1 destroy  (in .'],
    ['create app', 'create app  (in .'],
    ['cache info', 'cache info  (in .'],
    ['delete --all', 'delete  (in db'],
  ]) {
    test(`has one reading of ${line}`, async (t) => {
      const { stdout } = await (await releaseWorld(t)).ok(`helmfile --dry-run ${line}`);
      assert.equal(stdout.split(', as')[0], `helmfile ${outline}`);
    });
  }

  for (const line of ['-e dev destroy app', '-qe destroy list']) {
    test(`asks a protected identity about the destroy in ${line}`, async (t) => {
      const world = await releaseWorld(t);
      assert.match((await world.fails(77, `helmfile -i vault ${line}`)).stderr, /to confirm helmfile destroy on/);
    });
  }

  test('asks a protected identity about a subcommand that may be a later version’s', async (t) => {
    const world = await releaseWorld(t);
    assert.match((await world.fails(77, 'helmfile -i vault rollback app')).stderr, /to confirm helmfile rollback on/);
  });

  test('does not ask a protected identity about an environment named destroy', async (t) => {
    const world = await releaseWorld(t);
    assert.match((await world.ok('helmfile -i vault -e destroy list app')).stdout, /^app-destroy\s/m);
  });

  test('reads a workflow’s step in the same way', async (t) => {
    const world = await releaseWorld(t);
    world.write('workflows/all.yaml', { workflows: { down: { steps: [{ command: 'helmfile -e dev destroy app' }] } } });
    await world.ok('workflow down');
    assert.deepEqual(world.touched(), ['remove app-dev']);
  });

  test('a step with two components stops its workflow before the first step', async (t) => {
    const world = await releaseWorld(t);
    const steps = [{ command: 'helmfile sync db' }, { command: 'helmfile destroy app db' }];
    world.write('workflows/all.yaml', { workflows: { down: { steps } } });
    assert.match((await world.run('workflow down')).stderr, /ignore "db"/);
    assert.deepEqual(world.touched(), []);
  });
});
