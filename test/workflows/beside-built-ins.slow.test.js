// A project's commands on the command line: their short flags, and the names that they share with built-ins.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { stepsWorld } from '../rig/steps.js';

const echoing = (name) => ({ name, steps: [`echo own ${name}`] });

describe('a project’s command', { concurrency: 3 }, () => {
  test('takes its short flags joined', async (t) => {
    const flags = [
      { name: 'all', shorthand: 'a', type: 'bool' },
      { name: 'verbose', shorthand: 'v', type: 'bool' },
      { name: 'name', shorthand: 'n' },
    ];
    const world = await stepsWorld(t, {
      commands: [{ name: 'c', flags, steps: ['echo {{ .Flags.all }} {{ .Flags.verbose }} {{ .Flags.name }}'] }],
    });
    const lines = {
      '-av': 'true true',
      '-nworld': 'false false world',
      '-van x': 'true true x',
      '-an=a=b': 'true false a=b',
    };
    for (const [line, printed] of Object.entries(lines)) assert.equal(await world.printed(`c ${line}`), printed);
    for (const line of ['-ax', '-input=false', '-an']) await world.fails(64, `c ${line}`);
  });

  test('adds a subcommand to a built-in that has no use for the word', async (t) => {
    const names = [
      'list stacks',
      'list states',
      'validate all',
      'user add',
      'backend migrate',
      'tf provision',
      'helmfile plan',
    ];
    const world = await stepsWorld(t, { commands: names.map(echoing) });
    for (const name of names) assert.equal(await world.printed(name), `own ${name}`);
    assert.match(await world.printed('list'), /^IDENTITY/);
    assert.equal(await world.printed('complete -- list st'), 'states\nstacks');
    await world.fails(64, 'list other');
    await world.ok('validate --strict');
  });

  test('that a built-in takes the place of is named by validate', async (t) => {
    const names = ['terraform apply', 'tf plan', 'list workflows', 'login dev', 'version'];
    const { stderr } = await (await stepsWorld(t, { commands: names.map(echoing) })).ok('validate');
    assert.deepEqual(stderr.match(/(?<=run it as: tfauth run ).*/g), names);
  });

  test('is named when Terraform runs in its place, unless it has called that itself', needs('terraform'), async (t) => {
    const world = await stepsWorld(t, {
      commands: [{ name: 'terraform version', steps: ['tfauth terraform version -i dev'] }],
    });
    const { stdout, stderr } = await world.ok('terraform version -i dev');
    assert.match(stdout, /^Terraform v/);
    assert.match(stderr, /cannot replace the built-in.*\n.*tfauth run terraform version/);
    assert.doesNotMatch((await world.ok('run terraform version')).stderr, /warning/);
  });
});
