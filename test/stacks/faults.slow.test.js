// Manifests that are broken, or beyond tfauth. Each fault has its file, line and imports, and blocks only what it reaches.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createStackWorld, MODULE, stackWith } from '../rig/stacks.js';
import { filesUnder } from '../rig/world.js';

const ofVpc = (text) => `components:\n  terraform:\n    vpc:\n${text.replace(/^/gm, '      ')}\n`;
const TOP = 'vars: { stage: dev }\nimport: [middle]\ncomponents: { terraform: { vpc: {} } }\n';
const CHAIN = '\n  imported by stacks/middle.yaml:2\n  imported by stacks/deploy/dev.yaml:2\n';
const WAY_OUT = /set stacks\.engine: atmos/;

async function worldWith(t, catalog, more = {}, config = {}) {
  const files = {
    'deploy/dev': TOP,
    middle: 'import:\n  - catalog\n',
    catalog,
    'deploy/prod': stackWith({ vpc: {} }, {}, 'prod'),
  };
  const world = await createStackWorld(t, { ...files, ...more }, config);
  world.module('vpc', MODULE);
  return world;
}

const numbered = (count, contentOf) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`n${at}`, contentOf(at)]));

describe('a broken manifest', { concurrency: 2 }, () => {
  for (const [name, catalog, line, reason] of [
    ['a missing import', '\nimport: [nowhere]', 2, 'the import nowhere matches no file'],
    ['a circle of imports', 'import:\n  - ./middle', 2, 'importing middle.yaml here closes a circle'],
    [
      'an unknown parent',
      ofVpc('metadata:\n  inherits:\n    - base'),
      6,
      'vpc inherits from base, which this stack does not have',
    ],
    [
      'a circle of parents',
      `${ofVpc('metadata: { inherits: [b] }')}    b: { metadata: { inherits: [vpc] } }`,
      5,
      'components inherit in a circle: vpc -> b -> vpc',
    ],
    [
      'a template that is not closed',
      ofVpc('vars: { a: "{{ .vars.b" }'),
      4,
      'the template is broken: {{ is not closed, or holds a character that does not belong there',
    ],
    [
      'an unknown function in a template',
      ofVpc('settings: { a: "{{ uper .stack }}" }'),
      4,
      'the template is broken: uper is not a function',
    ],
    ['a template without quotes', ofVpc('vars:\n  a: {{ .stack }}'), 5, 'a key must be a single value'],
    ['a key that is set twice', 'vars: {}\nvars: {}', 2, 'the key vars is set twice in one map'],
    ['a section with nothing in it', ofVpc('vars:'), 4, 'vars must be a map'],
    ['a missing file to include', ofVpc('vars: !include none.yaml'), 4, 'there is no file "none.yaml" to include'],
    [
      'a backend of another type',
      'terraform:\n  backend_type: s3\n  backend: { gcs: { bucket: b } }',
      3,
      'backend_type is s3, and backend has only gcs',
    ],
    ['a switch that is text', ofVpc('metadata: { locked: "true" }'), 4, 'locked must be true or false'],
  ]) {
    test(`${name} is an error with its place and imports, in one stack only`, async (t) => {
      const world = await worldWith(t, catalog);
      for (const command of ['describe component vpc -s dev', 'validate']) {
        const { stderr } = await world.fails(78, command);
        assert.ok(stderr.includes(`error: stacks/catalog.yaml:${line}: ${reason}${CHAIN}`), stderr);
        assert.doesNotMatch(stderr, WAY_OUT);
      }
      assert.equal((await world.described('vpc', 'prod')).workspace, 'prod');
    });
  }

  test('a component that two manifests give differently names both, and spares its neighbours', async (t) => {
    const world = await worldWith(t, ofVpc('vars: { size: 1 }'), { 'deploy/again': stackWith({ vpc: {}, db: {} }) });
    const { stderr } = await world.fails(78, 'describe component vpc -s dev');
    assert.ok(
      stderr.includes(
        `stacks/catalog.yaml:3: two manifests give vpc in dev, with different values: deploy/dev and deploy/again${CHAIN}`,
      ),
      stderr,
    );
    assert.match(stderr, /The other is at stacks\/deploy\/again\.yaml:\d/);
    assert.equal((await world.described('db')).workspace, 'dev');
  });

  test('one that cannot be parsed is named where a stack is not found, and leaves the listing', async (t) => {
    const world = await worldWith(t, '', { 'deploy/qa': 'vars:\n\tstage: qa\n  password: hunter2' });
    const { stderr } = await world.fails(78, 'describe component vpc -s qa');
    assert.match(stderr, /stacks\/deploy\/qa\.yaml:\d: not valid YAML/);
    assert.doesNotMatch(stderr, /hunter2/);
    assert.match((await world.ok('list stacks')).screen, /^dev .*^prod .*qa\.yaml/ms);
  });

  test('a file that is too large blocks only the stacks that import it', async (t) => {
    const world = await worldWith(t, '#'.repeat(2 ** 24 + 1));
    assert.match((await world.fails(78, 'describe component vpc -s dev')).stderr, /catalog\.yaml:1: .*limit of 16 MiB/);
    assert.equal((await world.described('vpc', 'prod')).workspace, 'prod');
  });

  test('a no-break space is named, since nobody can see it', async (t) => {
    for (const text of ['vars:\n  size:\u00A03', 'vars: { a: "{{\u00A0.stack }}" }']) {
      const world = await worldWith(t, ofVpc(text));
      assert.match((await world.fails(78, 'describe component vpc -s dev')).stderr, /Replace the no-break space/);
    }
  });

  test('a mistyped stack or component gets the name that was meant', async (t) => {
    const world = await worldWith(t, '', { 'deploy/nameless': ofVpc('vars: {}') });
    assert.match((await world.fails(78, 'describe component vpc -s other')).stderr, /vpc is in no stack: .*stage/);
    assert.match((await world.fails(64, 'describe component vpc -s prd')).stderr, /Did you mean "prod"/);
    assert.match((await world.fails(64, 'terraform plan vcp -s dev')).stderr, /Did you mean "vpc"/);
  });

  const doubling = (at) => ({
    import: [{ path: `n${at + 1}`, context: { [`c${at + 1}`]: Array(2).fill(`{{ .c${at} }}`) } }],
  });
  const aliases = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`).join('\n');
  const bases = numbered(40, (at) => ({ metadata: { inherits: at < 39 ? [`n${at + 1}`, `n${at + 1}`] : [] } }));
  for (const [name, catalog, more, limit] of [
    [
      'imports',
      'import: [n0]',
      numbered(40, (at) => ({ import: at < 39 ? [`n${at + 1}`, `n${at + 1}`] : [] })),
      '10,000 imports',
    ],
    ['contexts', { import: [{ path: 'n0', context: { c0: 'x' } }] }, numbered(40, doubling), '100,000 values'],
    ['aliases', `a0: &a0 [x]\n${aliases}`, {}, '100,000 values'],
    ['bases', { components: { terraform: { ...bases, vpc: { metadata: { inherits: ['n0'] } } } } }, {}, '1,000 bases'],
    [
      'locals',
      { locals: { ...numbered(40, (at) => [`{{ .locals.n${at + 1} }}`, `{{ .locals.n${at + 1} }}`]), n40: 'x' } },
      {},
      '100,000 values',
    ],
  ]) {
    test(`${name} that multiply meet a limit`, async (t) => {
      const world = await worldWith(t, catalog, more);
      assert.match((await world.fails(78, 'describe component vpc -s dev')).stderr, new RegExp(`limit of ${limit}`));
    });
  }
});

describe('what tfauth does not support', { concurrency: 2, ...needs('terraform') }, () => {
  for (const [name, catalog, line] of [
    ['hooks', ofVpc('hooks:\n  store: { command: store }'), 5],
    ['a source of another kind', ofVpc('source: oci://registry.example/acme/vpc'), 4],
    ['generated files', 'terraform:\n  generate: { a.tf: "x" }', 2],
    ['a working folder', ofVpc('provision: { workdir: { enabled: true } }'), 4],
    ['validation', ofVpc('settings: { validation: { size: { schema_type: opa } } }'), 4],
    ['another function', ofVpc('vars: { a: !exec touch ran }'), 4],
    ['another tag', ofVpc('env: { A: !unset }'), 4],
    ['a template function', ofVpc(`vars: { a: '{{ (atmos.Component "db" .stack).outputs.id }}' }`), 4],
    ['a yq expression', ofVpc('vars:\n  a: !terraform.state db .ids | length'), 5],
    ['a remote import', 'import: [https://example.com/base.yaml]', 1],
    ['a workspace beside a pattern', ofVpc('metadata:\n  terraform_workspace: a\n  terraform_workspace_pattern: b'), 5],
    ['a pattern that Atmos leaves empty', ofVpc('metadata: { terraform_workspace_pattern: "{stage}" }'), 4],
    ['a backend’s setting that Atmos ignores', ofVpc('backend_type: s3\nbackend: { s3: {}, key: k }'), 5],
    ['a result that YAML would cut', ofVpc('vars:\n  a: "x # y"\n  b: "is {{ .vars.a }}"'), 6],
  ]) {
    test(`${name} is refused with its place and the way out`, async (t) => {
      const world = await worldWith(t, catalog);
      const { stderr } = await world.fails(78, 'terraform plan vpc -s dev');
      assert.match(stderr, new RegExp(`stacks/catalog\\.yaml:${line}: .*${CHAIN}.*${WAY_OUT.source}`));
    });
  }

  test('blocks no other component of the stack, and is a warning to validate', async (t) => {
    const world = await worldWith(
      t,
      `${ofVpc('hooks: { a: { command: b } }')}    db: { metadata: { component: vpc }, settings: { a: !store x } }`,
    );
    assert.deepEqual(await world.order('terraform plan db -s dev'), ['dev/db']);
    assert.match((await world.ok('validate')).stderr, /warning: .*hooks would change the run/);
  });

  test('the vars that Atmos would drop under an importer’s locals are refused', async (t) => {
    const world = await worldWith(t, 'vars: { size: 1 }', { 'deploy/dev': `${TOP}locals: { a: b }\n` });
    assert.match(
      (await world.fails(78, 'terraform plan vpc -s dev')).stderr,
      /catalog\.yaml:1: Atmos would drop vars\.size/,
    );
  });

  test('Atmos’s own flags and subcommands never reach Terraform', async (t) => {
    const world = await worldWith(t, '');
    for (const line of ['apply vpc --from-plan', 'plan --affected', 'shell vpc', 'generate varfiles'])
      assert.match((await world.fails(78, `terraform ${line} -s dev`)).stderr, WAY_OUT);
  });

  test('no name leads a generated file out of its folder', async (t) => {
    const components = { '../../../out': {}, far: { metadata: { component: '../../../out' } }, vpc: {} };
    const world = await worldWith(t, '', {
      'deploy/odd': stackWith(components, { name: '../../up', terraform: { backend_type: 'local' } }),
    });
    world.write('../out/main.tf', MODULE);
    for (const name of ['../../../out', 'far'])
      for (const verb of ['generate varfile', 'generate backend', 'plan'])
        await world.fails(78, `terraform ${verb} ${name} -s ../../up`);
    await world.ok('terraform generate varfile vpc -s ../../up');
    assert.deepEqual(
      filesUnder(world.root).filter((path) => /tf(?:vars)?\.json$/.test(path)),
      [world.path('components/terraform/vpc/..-..-up-vpc.terraform.tfvars.json')],
    );
  });
});
