import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { WITNESS } from '../rig/terraform.js';
import { createWorld } from '../rig/world.js';

const HOSTILE = `a b'"$(touch x)`;
const CONFIG = `auth: { identities: { dba: { kind: ambient }, other: { kind: ambient } } }
import: [more.yaml]
commands:
  - name: db
    working_directory: !repo-root .
    flags: [{ name: quiet, type: bool }]
    commands:
      - name: dump
        identity: dba
        arguments: [{ name: schema, required: true, default: public }]
        flags: [{ name: gzip, shorthand: z, type: bool }, { name: dry-run, type: bool, default: true }, { name: profile, usage: The AWS profile }]
        env: [{ key: SCHEMA, value: "{{ .Arguments.schema }}" }, { key: FROM, valueCommand: 'echo "no[$TFAUTH_IDENTITY]"' }]
        steps:
          - printf '<%s>' "$SCHEMA" {{ if .Flags.gzip }}--gzip{{ else if eq .Flags.profile "p" "q" }}pq{{ else }}plain{{ end }} {{ .TrailingArgs }}
          - echo " $TFAUTH_IDENTITY $FROM $(basename "$PWD") {{ printf "%t/%s" .Flags.dry-run (index .Flags "profile") }}{{ if not .Flags.gzip }}.{{ end }}"
  - { name: list, steps: [echo custom list] }
  - { name: terraform provision, arguments: [{ name: what, required: true }], steps: [{ type: atmos, command: "terraform apply -auto-approve -var what={{ .Arguments.what }} -s dba" }] }
  - { name: outer, steps: [tfauth workflow inner] }
  - { name: again, steps: [tfauth again] }
  - { name: vars, component_config: { component: vpc, stack: dev }, steps: ["echo {{ .ComponentConfig.vars.x }}"] }
  - { name: count, arguments: [{ name: n, required: true }], steps: ["echo $(( {{ .Arguments.n }} + 1 ))"] }
workflows:
  inner: { steps: [{ command: db dump inner, identity: other }] }
`;

async function commandWorld(t) {
  const world = await createWorld(t, null);
  world.write('tfauth.yaml', CONFIG);
  world.write('more.yaml', {
    commands: [
      {
        name: 'db',
        commands: [
          { name: 'load', aliases: ['l'], steps: ['echo load'] },
          { name: 'dump', description: 'Dumps', steps: ['false'] },
        ],
      },
    ],
  });
  world.write('deep/keep', '');
  world.printed = async (...args) => (await world.ok(args, { cwd: 'deep' })).stdout.trim();
  return world;
}

describe('custom commands', { concurrency: 3 }, () => {
  test('take arguments, flags, variables, a folder and an identity', async (t) => {
    const world = await commandWorld(t);
    assert.equal(await world.printed('db', 'dump'), '<public><plain> dba no[] project true/.');
    assert.equal(
      await world.printed(
        'db',
        'dump',
        HOSTILE,
        '-z',
        '--dry-run=false',
        '--quiet',
        '-i',
        'other',
        '--',
        '-i',
        HOSTILE,
      ),
      `<${HOSTILE}><--gzip><-i><${HOSTILE}> other no[] project false/`,
    );
    assert.equal(
      await world.printed('db', 'dump', '--profile', 'q', '--identity='),
      '<public><pq>  no[] project true/q.',
    );
    assert.match(await world.printed('db', 'dump', '--help'), /Dumps.*--profile <value> +The AWS profile/s);
    assert.equal(await world.printed('complete', '--', 'db', 'dump', '--g'), '--gzip');
    for (const line of [
      'db',
      'db nope',
      'db dump a b',
      'db dump --nope',
      'db dump -z=maybe',
      'terraform provision',
      'bd',
    ])
      await world.fails(64, line);
    assert.ok(!world.exists('x'));
  });

  test('merge by name, stand beside built-ins, and go to Atmos where they need stacks', async (t) => {
    const world = await commandWorld(t);
    world.program('atmos', `printf 'atmos %s' "$TFAUTH_IDENTITY"; printf '<%s>' "$@"`);
    assert.equal(await world.printed('db', 'l'), 'load');
    assert.equal(await world.printed('run', 'list'), 'custom list');
    assert.match(await world.printed('list'), /^IDENTITY/);
    assert.equal(await world.printed('vars', '--any', '-i', 'dba'), 'atmos dba<vars><--any>');
    assert.match((await world.ok('validate')).stderr, /^tfauth: warning: .*: list is built in.*\n.*tfauth run list\n$/);
  });

  test('may stand under terraform, and hand it an argument as one word', needs('terraform'), async (t) => {
    const world = await commandWorld(t);
    world.write('main.tf', `${WITNESS}variable "what" {}\noutput "what" { value = var.what }\n`);
    await world.ok(['terraform', 'provision', HOSTILE]);
    assert.deepEqual(
      [world.read('~/ran-as'), JSON.parse(world.read('terraform.tfstate')).outputs.what.value],
      ['dba\n', HOSTILE],
    );
  });

  test('call workflows and are called by them, but not in a loop', async (t) => {
    const world = await commandWorld(t);
    assert.match(await world.printed('outer'), /^<inner><plain> other/);
    assert.match((await world.fails(77, 'again')).stderr, /command again calls itself/);
  });

  test('an argument is refused where the shell would evaluate it, and nesting has a limit', async (t) => {
    const world = await commandWorld(t);
    assert.equal(await world.printed('count', '41'), '42');
    assert.match((await world.fails(64, ['count', 'a[$(touch x)]'])).stderr, /the shell would evaluate it/);
    assert.ok(!world.exists('x'));
    world.write('more.yaml', {
      commands: [
        { name: 'deep', steps: ['{{ if true }}'.repeat(50_000)] },
        { name: 'nested', steps: [`{{ ${'('.repeat(50_000)} }}`] },
      ],
    });
    for (const name of ['deep', 'nested']) assert.match((await world.fails(78, name)).stderr, /limit of 32/);
  });
});
