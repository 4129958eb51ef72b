// What waits for what, as `--dry-run` and `list layers` show it.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { OPEN } from '../../parsers/hostile.js';
import { createGraphWorld, ENVIRONMENTS, layerWith, reading } from '../../rig/graph.js';
import { bound } from '../../rig/guard.js';
import { needs } from '../../rig/programs.js';

const DEPLOY = 'terraform deploy --all';
const waitsIn = async (world) =>
  Object.fromEntries((await world.json('list layers -f json')).map(({ layer, depends_on }) => [layer, depends_on]));

describe('the order of layers', { concurrency: 3, ...needs('terraform') }, () => {
  test('follows states, depends_on and numbers, and is reversed to destroy', async (t) => {
    const layers = { app: ['vpc'], 'data/db': [], vpc: [], 'x/10-b/in': [], 'x/2-c': [] };
    const world = await createGraphWorld(t, layers, { depends_on: { 'data/*': 'x' } });
    const order = ['vpc', 'app', 'x/2-c', 'x/10-b/in', 'data/db'];
    assert.deepEqual(await world.order(DEPLOY), order);
    assert.deepEqual(await world.order('terraform destroy --all'), order.toReversed());
  });

  test('holds through a layer that is left out', async (t) => {
    const world = await createGraphWorld(t, { a: ['b'], b: ['c'], c: [], d: [] });
    assert.deepEqual(await world.order(`${DEPLOY} --skip b --skip d*`), ['c', 'a']);
    assert.deepEqual(await world.order(`${DEPLOY} --from b`), ['b', 'a', 'd']);
  });

  test('is each identity’s own, and crosses to the identity that owns a state', async (t) => {
    const chosen = reading(`${OPEN}var.source}`, 'it').replace('terraform.workspace', 'var.space');
    const variables = 'variable "source" {}\nvariable "space" {}\n';
    const identities = {
      dev: bound({ workspace: 'dev', var_files: ['dev.tfvars'] }),
      prod: bound({ workspace: 'prod', var_files: ['prod.tfvars'] }),
      shared: bound({ workspace: 'shared', folders: ['hub'] }),
    };
    const world = await createGraphWorld(t, { app: layerWith(variables + chosen), hub: [], vpc: [] }, { identities });
    world.write('dev.tfvars', 'source = "vpc"\nspace = "dev"');
    world.write('prod.tfvars', 'source = "hub"\nspace = "shared"');
    assert.deepEqual(await world.order(`${DEPLOY} -i dev`), ['vpc', 'app']);
    assert.deepEqual(await world.order(`${DEPLOY} -i prod`), ['app', 'vpc']);
    assert.deepEqual(await world.order(`${DEPLOY} -i prod -var source=vpc -var space=prod`), ['vpc', 'app']);
    const order = await world.order(`${DEPLOY} --each *`);
    assert.ok(order.indexOf('shared:hub') < order.indexOf('prod:app'), String(order));
  });

  test('finds a source however it is written', async (t) => {
    const source = (body) => `data "terraform_remote_state" "it" {\nbackend = "s3"\n${body}\n}\n`;
    const at = (key) => `config = { bucket = "state", key = ${key} }`;
    const s3 = (more = '') => `terraform {\nbackend "s3" {}\n}\n${more}`;
    const layers = {
      called: s3('module "m" {\nsource = "../modules/reader"\nof = "vpc"\n}'),
      each: s3(source(`for_each = toset(["vpc", "zone"])\n${at(`"${OPEN}each.key}/state"`)}`)),
      merged: s3(
        `locals { base = { bucket = "state" } }\n${source('config = merge(local.base, { key = format("%s/state", "zone") })')}`,
      ),
      off: s3(source(`count = 0\n${at('"vpc/state"')}`)),
      outside: s3(source(at('"another/repository"'))),
      self: s3(source(at('"self/state"'))),
      vpc: s3(),
      zone: s3(),
    };
    const identities = { dev: bound({ backend_config: { bucket: 'state', key: '{layer}/state' } }) };
    const world = await createGraphWorld(t, layers, { identities });
    world.write('modules/reader/main.tf', `variable "of" {}\n${source(at(`"${OPEN}var.of}/state"`))}`);
    const data = { terraform_remote_state: { it: { backend: 's3', config: { bucket: 'state', key: 'vpc/state' } } } };
    world.write('json/main.tf.json', JSON.stringify({ terraform: { backend: { s3: {} } }, data }));
    const waiting = Object.entries(await waitsIn(world)).filter(([, others]) => others.length > 0);
    assert.deepEqual(Object.fromEntries(waiting), {
      called: ['vpc'],
      json: ['vpc'],
      each: ['vpc', 'zone'],
      merged: ['zone'],
    });
  });

  test('names a source whose address cannot be known', async (t) => {
    const world = await createGraphWorld(t, {
      app: layerWith(reading(`${OPEN}trimprefix("xvpc", "x")}`, 'net')),
      vpc: [],
    });
    const { stderr } = await world.ok(`${DEPLOY} --dry-run`);
    assert.match(
      stderr,
      /warning: cannot tell which layer app reads with data.terraform_remote_state.net: .*\n.*depends_on/,
    );
  });

  test('shows a circle, and starts nothing', async (t) => {
    const world = await createGraphWorld(
      t,
      { '1-a': ['c'], '2-b': [], c: [], d: ['c'] },
      { depends_on: { c: ['2-b'] } },
    );
    for (const line of [DEPLOY, 'list layers', 'validate']) {
      const { stderr } = await world.fails(78, line);
      assert.match(stderr, /circle: 1-a -> c -> 2-b -> 1-a\n.*whose state it reads\n.*depends_on\n.*lower number/);
    }
    assert.ok(!world.exists('d/.terraform'));
  });

  for (const [settings, said] of [
    [{ depends_on: { app: ['vcp'] } }, /tfauth.yaml:\d+: .*there is no layer "vcp"\n.*"vpc"/],
    [{ depends_on: { ap: ['vpc'] } }, /there is no layer "ap"/],
    [{ depends_on: { app: ['data/*'] } }, /there is no layer "data\/\*"/],
    [{ depends_on: { app: ['app'] } }, /circle: app -> app/],
    [{ depends_on: ['vpc'] }, /depends_on: must be a map/],
    [{ 'depends-on': { app: ['vpc'] } }, /Did you mean "depends_on"/],
  ]) {
    test(`refuses ${JSON.stringify(settings)}`, async (t) => {
      const world = await createGraphWorld(t, { app: [], vpc: [] }, settings);
      assert.match((await world.fails(78, DEPLOY)).stderr, said);
    });
  }

  test('takes names from base_path, from a layer’s own file, and from outside the working folder', async (t) => {
    const layers = { 'parts/a': [], 'parts/sub/b': [], 'parts/sub/c': [], 'parts/sub/d': [] };
    const world = await createGraphWorld(t, layers, {
      base_path: 'parts',
      depends_on: { '*': ['sub/d'], 'sub/c': ['a'] },
    });
    world.write('parts/sub/b/tfauth.yaml', { components: { terraform: { depends_on: { '.': ['../c'] } } } });
    assert.deepEqual(await world.order(DEPLOY), ['parts/sub/d', 'parts/a', 'parts/sub/c', 'parts/sub/b']);
    assert.deepEqual(await world.order(DEPLOY, { cwd: 'parts/sub' }), ['d', 'c', 'b']);
  });
});

describe('leaving layers out', { concurrency: 2, ...needs('terraform') }, () => {
  test('what is excluded is not read, run or compared', async (t) => {
    const onOneState = 'terraform {\nbackend "local" { path = "/one.tfstate" }\n}';
    const layers = { app: onOneState, 'templates/copy': onOneState, 'templates/1-broken': 'not HCL', 'vpc-old': [] };
    const identities = { dev: { kind: 'ambient', default: true } };
    const settings = { identities, exclude: ['templates/**', '*-old'], depends_on: { app: ['vpc-old'] } };
    const world = await createGraphWorld(t, layers, settings);
    world.write('templates/copy/tfauth.yaml', '{{ not: YAML');
    assert.deepEqual(await world.order(DEPLOY), ['app']);
    assert.deepEqual(await world.order('terraform plan vpc-old'), ['vpc-old']);
    await world.ok('validate --strict');
  });

  test('a --skip that matches nothing stops a change, and not a plan', async (t) => {
    const world = await createGraphWorld(t, { app: [], vpc: [] });
    assert.match((await world.fails(64, 'terraform destroy --all --skip vcp')).stderr, /--skip vcp matches no layer/);
    assert.deepEqual(await world.order('terraform plan --all --skip vcp'), ['app', 'vpc']);
  });
});

test('a layer’s name stays text in a drawing', async (t) => {
  const name = 'a"] --> b["<i>';
  const world = await createGraphWorld(t, { [name]: ['vpc'], vpc: [] });
  const [mermaid, graphviz] = await Promise.all(
    ['mermaid', 'graphviz'].map((format) => world.ok(`list layers -f ${format}`)),
  );
  assert.equal(mermaid.stdout, 'graph LR\n  n0["vpc"]\n  n1["a#34;#93; --#62; b#91;#34;#60;i#62;"]\n  n0 --> n1\n');
  assert.ok(graphviz.stdout.includes('n1 [label="a\\"] --> b[\\"<i>", shape=box];\n  n0 -> n1;'));
});

test('Helmfile has an order and exclusions of its own', needs('helmfile'), async (t) => {
  const world = await createGraphWorld(t, {});
  for (const name of ['app', 'ingress', 'old']) world.write(`${name}/helmfile.yaml`, 'releases: []');
  const components = { helmfile: { depends_on: { app: ['ingress'] }, exclude: 'old' }, terraform: { exclude: 'app' } };
  world.write('tfauth.yaml', { auth: { identities: ENVIRONMENTS }, components });
  assert.deepEqual(await world.order('helmfile deploy --all'), ['ingress', 'app']);
  assert.deepEqual(await world.order('helmfile destroy --all --parallel 2'), ['app', 'ingress']);
});
