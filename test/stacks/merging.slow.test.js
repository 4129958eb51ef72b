// What a component's values are: imports, scopes, overrides, bases, templates and included files.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { createStackWorld, stackWith } from '../rig/stacks.js';

const vpc = (own) => ({ components: { terraform: { vpc: own } } });
const varsOf = async (world, ...which) => {
  const { stage: _, ...vars } = (await world.described(...which)).vars;
  return vars;
};

describe('imports', { concurrency: 2 }, () => {
  test('start at the base path or at their file, and a pattern takes a folder before those in it', async (t) => {
    const adding = (name, imports) => ({ import: imports, vars: { order: [name] } });
    const files = {
      'deploy/dev': stackWith(
        { vpc: {} },
        { import: ['catalog/**/*', '../mixins/one', 'mixins/{x,y}', { path: 'none', skip_if_missing: true }] },
      ),
      'catalog/b': adding('b'),
      'catalog/a/inner': adding('inner'),
      'catalog/c.yml': adding('passed over'),
      'mixins/one.yml': adding('one', ['./two']),
      'mixins/two': adding('two'),
      'mixins/y': adding('y'),
    };
    const world = await createStackWorld(t, files, { settings: { list_merge_strategy: 'append' } });
    assert.deepEqual(await varsOf(world), { order: ['b', 'inner', 'two', 'one', 'y'] });
  });

  test('a file that is imported twice undoes what came between', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ vpc: {} }, { import: ['a', 'b', 'a'] }),
      a: { vars: { size: 'a' } },
      b: { vars: { size: 'b' } },
    });
    assert.deepEqual(await varsOf(world), { size: 'a' });
  });

  test('a context reaches nested imports, the outer one wins, and a lone field keeps its type', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({}, { import: [{ path: 'outer.yaml', context: { name: 'blue', zones: ['a', 'b'] } }] }),
      'outer.yaml.tmpl': `import:\n  - { path: inner, context: { name: red, size: 3 } }\n{{ if .name }}vars: { outer: {{ .name }} }{{ end }}`,
      inner:
        'components:\n  terraform:\n    "vpc-{{ .name }}":\n      vars: { zones: "{{ .zones }}", size: "n{{ .size }}" }',
    });
    assert.deepEqual(await varsOf(world, 'vpc-blue'), { outer: 'blue', zones: ['a', 'b'], size: 'n3' });
  });

  test('a path may be a template over the imports before it', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ vpc: {} }, { import: ['pin', 'releases/{{ .settings.release }}'] }),
      pin: { settings: { release: 'v2' } },
      'releases/v2': { vars: { release: 2 } },
    });
    assert.deepEqual(await varsOf(world), { release: 2 });
  });

  test('locals may refer to each other in any order, and stay in their file', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ vpc: {}, other: { vars: { name: '{{ .locals.full }}' } } }, { import: ['catalog'] }),
      catalog: {
        locals: { full: '{{ .locals.short }}-net', short: 'acme', zones: [1] },
        ...vpc({ vars: { name: '{{ .locals.full }}', zones: '{{ .locals.zones }}' } }),
      },
    });
    assert.deepEqual(await varsOf(world), { name: 'acme-net', zones: [1] });
    assert.match((await world.fails(78, 'describe component other -s dev')).stderr, /\.locals is not supported/);
  });
});

describe('merging', { concurrency: 2 }, () => {
  test('scopes merge after imports, each over the one before', async (t) => {
    const from = (scope, first) => Object.fromEntries([...'abcde'.slice(first)].map((key) => [key, scope]));
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith(
        {},
        {
          import: ['catalog'],
          vars: from('top', 0),
          terraform: { vars: from('type', 1) },
          overrides: { vars: from('overrides', 4) },
        },
      ),
      catalog: {
        components: {
          terraform: {
            base: { vars: from('base', 2) },
            vpc: { metadata: { inherits: ['base'] }, vars: from('own', 3) },
          },
        },
      },
    });
    assert.deepEqual(await varsOf(world), { a: 'top', b: 'type', c: 'base', d: 'own', e: 'overrides' });
  });

  test('anything but a map replaces, and an empty map clears nothing', async (t) => {
    const earlier = { gone: { a: 1 }, empty: 'x', off: true, kept: { a: 1 }, list: [1, 2], retyped: 'x' };
    const later = { gone: null, empty: '', off: false, kept: {}, list: [], retyped: { a: 1 } };
    const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: { vars: later } }, { vars: earlier }) });
    assert.deepEqual(await varsOf(world), { ...later, kept: { a: 1 } });
  });

  test('a component chooses how its lists merge', async (t) => {
    const by = (strategy) => ({ settings: { list_merge_strategy: strategy }, vars: { list: [{ b: 2 }, 'y', 'z'] } });
    const components = { replace: by('replace'), append: by('append'), merge: by('merge') };
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith(components, { vars: { list: [{ a: 1 }, 'x'] } }),
    });
    assert.deepEqual(await world.each(({ vars }) => vars.list), {
      replace: [{ b: 2 }, 'y', 'z'],
      append: [{ a: 1 }, 'x', { b: 2 }, 'y', 'z'],
      merge: [{ a: 1, b: 2 }, 'x', 'z'],
    });
  });

  test('overrides reach the imports that follow, and not those before', async (t) => {
    const having = (name, more) => ({ ...more, components: { terraform: { [name]: { vars: { team: 'own' } } } } });
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ top: {} }, { import: ['before', 'team', 'after'] }),
      before: having('before'),
      team: having('team', {
        import: ['within'],
        overrides: { vars: { team: 'any' } },
        terraform: { overrides: { vars: { team: 'blue' } } },
      }),
      within: having('within', { overrides: { vars: { team: 'inner' } } }),
      after: having('after'),
    });
    assert.deepEqual(await world.each(({ vars }) => vars.team), {
      before: 'own',
      team: 'blue',
      within: 'blue',
      after: 'blue',
      top: 'blue',
    });
  });

  test('bases merge left to right, each after its own, and only the last gives its command', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({
        root: { metadata: { type: 'abstract', locked: true }, vars: { a: 'root', b: 'root' } },
        left: { metadata: { inherits: ['root'] }, vars: { a: 'left', c: 'left' }, command: 'tofu' },
        right: { metadata: { inherits: ['root'] }, vars: { b: 'right' } },
        vpc: { metadata: { inherits: ['left', 'right'] } },
      }),
    });
    const { vars, command, metadata } = await world.described();
    assert.deepEqual([vars, command], [{ stage: 'dev', a: 'root', b: 'right', c: 'left' }, 'terraform']);
    assert.deepEqual(metadata, { inherits: ['left', 'right'], locked: true });
  });

  test('provision.backend may stand in any scope', async (t) => {
    const of = (backend) => ({ provision: { backend } });
    const scopes = { ...of({ enabled: true }), terraform: of({ location: 'eu' }), overrides: of({ tags: { b: 2 } }) };
    const world = await createStackWorld(t, { 'deploy/dev': stackWith({ vpc: of({ tags: { a: 1 } }) }, scopes) });
    assert.deepEqual((await world.described()).provision.backend, {
      enabled: true,
      location: 'eu',
      tags: { a: 1, b: 2 },
    });
  });

  test('env starts with that of atmos.yaml', async (t) => {
    const files = { 'deploy/dev': stackWith({ vpc: { env: { B: 'own' } } }) };
    const world = await createStackWorld(t, files, { env: { A: 'project', B: 'project' } });
    assert.deepEqual((await world.described()).env, { A: 'project', B: 'own' });
  });
});

describe('values', { concurrency: 2 }, () => {
  const manifest = (vars) =>
    `vars: { stage: dev }\ncomponents:\n  terraform:\n    vpc:\n      vars:\n${vars.replace(/^ */gm, '        ')}\n`;

  test('have Go’s types, and lose no digit', async (t) => {
    const text = manifest(
      'a: on\nb: 0755\nc: "0755"\nd: 9007199254740993\ne: 2012-10-17\nf: &x { __proto__: 1 }\ng: { <<: *x, h: 1_000 }',
    );
    const world = await createStackWorld(t, { 'deploy/dev': text });
    const { stdout } = await world.ok('describe component vpc -s dev -f json');
    assert.match(
      stdout.replace(/\s/g, ''),
      /"a":"on","b":493,"c":"0755","d":9007199254740993,"e":"2012-10-17","f":\{"__proto__":1\},"g":\{"__proto__":1,"h":1000\}/,
    );
  });

  test('templates see the merged component, and tolerate a missing key', async (t) => {
    const vars = {
      name: '{{ .atmos_stack }}/{{ .atmos_component }}/{{ .workspace | upper }}',
      size: '{{ .vars.none.deeper | default 3 }}',
      missing: '{{ .vars.none }}',
      zones: '{{ range $at, $zone := .settings.zones }}{{ if ne $at 0 }},{{ end }}{{ $zone }}{{ end }}',
      user: '{{ env "USER" }}',
      spoken: '{{ .settings.said }}',
    };
    const world = await createStackWorld(t, {
      'deploy/dev': stackWith({ vpc: { vars } }, { settings: { zones: ['a', 'b'], said: "it's" } }),
    });
    assert.deepEqual(await varsOf(world), {
      name: 'dev/vpc/DEV',
      size: '3',
      missing: '<no value>',
      zones: 'a,b',
      user: 'tester',
      spoken: "it's",
    });
  });

  for (const [name, settings, expected] of [
    ['stay text where they are off', {}, { a: '{{ .vars.b }}', c: '<< .vars.stage >>' }],
    ['are rendered once', { enabled: true }, { a: '{{ .vars.stage }}', c: '<< .vars.stage >>' }],
    [
      'are rendered as often as evaluations says',
      { enabled: true, evaluations: 2 },
      { a: 'dev', c: '<< .vars.stage >>' },
    ],
    ['take other delimiters', { enabled: true, delimiters: ['<<', '>>'] }, { a: '{{ .vars.b }}', c: 'dev' }],
  ]) {
    test(`templates ${name}`, async (t) => {
      const vars = { a: '{{ .vars.b }}', b: '{{ .vars.stage }}', c: '<< .vars.stage >>' };
      const world = await createStackWorld(
        t,
        { 'deploy/dev': stackWith({ vpc: { vars } }) },
        { templates: { settings } },
      );
      const { a, c } = await varsOf(world);
      assert.deepEqual({ a, c }, expected);
    });
  }

  test('!include reads a file by its extension, and other functions stay as written', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev':
        manifest(`json: !include ../data.json .zones[1]\nyaml: !include stacks/data.yaml\nhcl: !include ../data.tfvars
        raw: !include.raw ../data.json\nuser: !env USER\nid: !terraform.output db id`),
      'data.json': '{"zones": ["a", "b"]}',
      'data.yaml': 'size: 3',
      'data.tfvars': '# sizes\nsize = 3\ntags = { "a b" = "3", on = true }\nzones = ["a",\n]',
    });
    assert.deepEqual(await varsOf(world), {
      json: 'b',
      yaml: { size: 3 },
      hcl: { size: 3, tags: { 'a b': '3', on: true }, zones: ['a'] },
      raw: '{"zones": ["a", "b"]}',
      user: '!env USER',
      id: '!terraform.output db id',
    });
  });

  test('--provenance gives each its file and line, and the YAML still means the same', async (t) => {
    const world = await createStackWorld(t, {
      'deploy/dev': `import: [catalog]\n${manifest('said: "a: b # c\\n\\e[2J"\nword: "no"')}`,
      catalog: '# shared\nvars:\n  zones:\n    - a\n    - { b: [] }\n',
    });
    const { stdout } = await world.ok('describe component vpc -s dev --provenance');
    assert.match(stdout, /^ {4}- a {2}# stacks\/catalog\.yaml:4$/m);
    assert.deepEqual(load(stdout), await world.described());
    const { provenance } = await world.json('describe component vpc -s dev --provenance -f json');
    assert.deepEqual(
      [provenance['vars.word'], provenance['vars.zones[0]']],
      ['stacks/deploy/dev.yaml:8', 'stacks/catalog.yaml:4'],
    );
  });
});
