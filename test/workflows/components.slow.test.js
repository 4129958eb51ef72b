// Custom commands that read a component, and steps of type `atmos`, with no Atmos.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createStackWorld, MODULE, stackWith } from '../rig/stacks.js';

const HOSTILE = `a b'"$(touch ran)\`touch ran\`; touch ran # {{ .x }}`;

const NAMED = {
  arguments: [{ name: 'component', type: 'component' }],
  flags: [{ name: 'stack', shorthand: 's', semantic_type: 'stack' }],
};
const OF_ARGUMENTS = { component_config: { component: '{{ .Arguments.component }}', stack: '{{ .Flags.stack }}' } };

/** The command `show` has `steps`, and the stack `dev` has `vpc` with `vars`. */
async function commandWorld(t, steps, { vars = {}, command = OF_ARGUMENTS, components = {}, ...config } = {}) {
  const catalog = { terraform: { backend_type: 's3', backend: { s3: { bucket: 'acme', key: 'state' } } } };
  const dev = stackWith({ vpc: { vars, settings: { team: 'net' } }, ...components }, { import: ['catalog'] });
  const world = await createStackWorld(
    t,
    { catalog, 'deploy/dev': dev },
    {
      templates: { settings: { enabled: false } },
      commands: [{ name: 'show', ...NAMED, ...command, steps }],
      ...config,
    },
  );
  world.shown = async (line = 'vpc -s dev', options = {}) => (await world.ok(`show ${line}`, options)).stdout.trimEnd();
  return world;
}

describe('component_config', { concurrency: 3 }, () => {
  test('gives the templates the component’s fields', async (t) => {
    const fields =
      'component workspace backend.bucket backend.workspace_key_prefix vars.size settings.team atmos_stack deps';
    const steps = fields.split(' ').map((field) => `echo {{ .ComponentConfig.${field} }}`);
    const world = await commandWorld(t, steps, { vars: { size: 3 } });
    assert.deepEqual((await world.shown()).split('\n'), [
      'vpc',
      'dev',
      'acme',
      'vpc',
      '3',
      'net',
      'dev',
      '[catalog deploy/dev]',
    ]);
  });

  test('has booleans, lists and maps for if, range and toJson', async (t) => {
    const step = `echo {{ with .ComponentConfig.vars }}{{ if not .off }}on{{ end }}{{ range .zones }} {{ . }}{{ end }} {{ toJson .tags }} {{ .tags }}{{ end }}`;
    const world = await commandWorld(t, [step], { vars: { off: false, zones: ['a', 'b'], tags: { b: [1], a: '*' } } });
    assert.equal(await world.shown(), 'on a b {"a":"*","b":[1]} map[a:* b:[1]]');
  });

  test('a value stays text in a script, a variable and a command line', async (t) => {
    const value = '{{ .ComponentConfig.vars.x }}';
    const steps = [
      `printf '<%s>\\n' ${value} "${value}" '${value}' "$X" {{ range $key, $_ := .ComponentConfig.vars.map }}{{ $key }}{{ end }}`,
      { type: 'tfauth', command: `exec -i false -- printf '<%s>\\n' ${value}` },
    ];
    const command = { ...OF_ARGUMENTS, env: [{ key: 'X', value }] };
    const world = await commandWorld(t, steps, { vars: { x: HOSTILE, map: { [HOSTILE]: 1 } }, command });
    assert.deepEqual([(await world.shown()).split('\n'), world.exists('ran')], [Array(6).fill(`<${HOSTILE}>`), false]);
  });

  test('a value is refused where the shell would evaluate it', async (t) => {
    const world = await commandWorld(t, ['eval "echo {{ .ComponentConfig.vars.x }}"'], { vars: { x: HOSTILE } });
    assert.match((await world.fails(64, 'show vpc -s dev')).stderr, /where the shell would evaluate it/);
  });

  test('what a function yields reaches the step, and not --dry-run', async (t) => {
    const world = await commandWorld(t, ['echo {{ .ComponentConfig.vars.key }}'], { vars: { key: '!env KEY' } });
    const env = { KEY: 'hunter2' };
    assert.equal(await world.shown('vpc -s dev', { env }), 'hunter2');
    assert.match(await world.shown('vpc -s dev --dry-run', { env }), /echo \$\{\.ComponentConfig\.vars\.key\} /);
  });

  test('an output is read in its step’s turn, and only by a step that uses it', needs('terraform'), async (t) => {
    const steps = [
      'echo first {{ .ComponentConfig.vars.stage }} >> ~/log',
      { type: 'atmos', command: 'terraform deploy net -s {{ .Flags.stack }}' },
      {
        command: 'echo last {{ .ComponentConfig.vars.id }} $ID >> ~/log',
        env: { ID: '{{ .ComponentConfig.vars.id }}' },
      },
    ];
    const vars = { id: '!terraform.output net id', unread: '!terraform.output gone id', beyond: '!exec date' };
    const world = await commandWorld(t, steps, {
      vars,
      components: { net: { backend_type: 'local', backend: { local: { path: 'state' } } } },
    });
    world.module('net', MODULE);
    await world.shown();
    assert.deepEqual(world.log(), ['first dev', 'false dev net -', 'last dev-id dev-id']);
  });

  test('takes a workflow’s stack', async (t) => {
    const workflows = { all: { stack: 'dev', steps: [{ command: 'show vpc' }] } };
    const world = await commandWorld(t, ['echo {{ .ComponentConfig.workspace }}'], { workflows });
    assert.equal((await world.ok('workflow all')).stdout, 'dev\n');
  });

  for (const [what, line, field, status, said] of [
    [
      'a component that is not there',
      'vcp -s dev',
      'workspace',
      64,
      /has no terraform component "vcp"|has no component "vcp"/,
    ],
    ['no stack', 'vpc', 'workspace', 64, /is given no stack/],
    ['a var that is not set', 'vpc -s dev', 'vars.gone', 78, /atmos\.yaml:\d+.*gone is not set/],
    [
      'a function that tfauth lacks',
      'vpc -s dev',
      'vars.beyond',
      78,
      /dev\.yaml:\d+: the function !exec is not supported/,
    ],
  ]) {
    test(`${what} stops the command before its first step`, async (t) => {
      const steps = ['echo first', `echo {{ .ComponentConfig.${field} }}`];
      const world = await commandWorld(t, steps, { vars: { beyond: '!exec date' } });
      const { stdout, stderr } = await world.fails(status, `show ${line}`);
      assert.match(stderr, said);
      assert.equal(stdout, '');
    });
  }

  test('is left to Atmos where that is the engine', async (t) => {
    const world = await commandWorld(t, ['echo {{ .ComponentConfig.workspace }}']);
    world.program('atmos', 'echo "atmos $*"');
    assert.equal(await world.shown(), 'atmos show vpc -s dev');
    assert.equal(await world.shown('vpc -s dev', { env: { TFAUTH_STACKS_ENGINE: 'tfauth' } }), 'dev');
  });
});

describe('component', { concurrency: 3 }, () => {
  const STEP = 'echo {{ .Component.component }} {{ .Component.atmos_stack }} {{ .Component.vars }} "$OWN" $BOTH';

  test('of a type of the command’s own has its bases, and hands on its env', async (t) => {
    const command = { component: { type: 'script' }, env: [{ key: 'BOTH', value: 'command' }] };
    const world = await commandWorld(t, [`${STEP} {{ .Component.image }}`], { command });
    const base = { metadata: { type: 'abstract' }, image: 'alpine', vars: { a: 1, deep: { own: 1 } } };
    const app = { metadata: { inherits: ['base'] }, vars: { a: 2 }, env: { OWN: HOSTILE, BOTH: 'component' } };
    world.write('stacks/deploy/test.yaml', {
      vars: { stage: 'test', deep: { top: 1 } },
      components: { script: { base, app } },
    });
    assert.equal(
      await world.shown('app -s test'),
      `app test map[a:2 deep:map[own:1] stage:test] ${HOSTILE} command alpine`,
    );
    assert.match((await world.fails(64, 'show app -s dev')).stderr, /the stack dev has no script component "app"/);
  });

  test('may be Terraform’s', async (t) => {
    const world = await commandWorld(t, [STEP], { command: { component: { type: 'terraform' } } });
    assert.equal(await world.shown(), 'vpc dev map[stage:dev]');
  });

  test('needs an argument or a flag for the stack', async (t) => {
    const world = await commandWorld(t, [STEP], { command: { component: { type: 'script' }, flags: [] } });
    assert.match((await world.fails(78, 'show vpc')).stderr, /nothing names its stack/);
  });
});

describe('a step of type atmos', { concurrency: 3 }, () => {
  async function stepWorld(t, command) {
    const world = await commandWorld(t, ['true'], { workflows: { one: { stack: 'dev', steps: [{ command }] } } });
    world.write('stacks/deploy/prod.yaml', stackWith({ db: {} }, {}, 'prod'));
    return world;
  }

  for (const [line, printed] of [
    ['describe component vpc --format json', /"workspace": "dev"/],
    ['describe stacks', /^dev:\n(?! *prod)/],
    ['list stacks', /^dev .*\nprod /m],
    ['list components', /^STACK.*\ndev +vpc .*\n$/],
    ['terraform source list --format json', /^\[\]/],
  ]) {
    test(`${line} runs here, unless Atmos is the engine`, async (t) => {
      const world = await stepWorld(t, line);
      assert.match((await world.ok('workflow one')).stdout, printed);
      world.program('atmos', 'echo "atmos $*"');
      assert.equal((await world.ok('workflow one')).stdout, `atmos ${line} -s dev\n`);
    });
  }

  for (const line of ['describe affected', 'describe component vpc --query .vars', 'list vars vpc']) {
    test(`${line} is still Atmos’s`, async (t) => {
      const world = await stepWorld(t, line);
      world.program('atmos', 'echo "atmos $*"');
      assert.equal(
        (await world.ok('workflow one', { env: { TFAUTH_STACKS_ENGINE: 'tfauth' } })).stdout,
        `atmos ${line} -s dev\n`,
      );
    });
  }
});
