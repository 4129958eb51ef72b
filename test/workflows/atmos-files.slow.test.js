// What means one thing in a file of Atmos's, and has been released with another meaning for tfauth's own.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { shell, stepsWorld } from '../rig/steps.js';

const NOISY = 'echo out; echo err >&2; touch ran';
const commands = [
  { name: 'clean', arguments: [{ name: 'what' }], steps: ['echo "out/{{ .Arguments.what }}"'] },
  { name: 'where', working_directory: 'a', steps: [shell('echo "$PWD"', { working_directory: 'b' })] },
  { name: 'quiet', steps: [shell(NOISY, { output: 'none' }), 'echo after'] },
];

async function worldOf(t, file) {
  const world = await stepsWorld(t, { commands, file });
  for (const folder of ['a/b', 'b']) world.write(`${folder}/keep`, '');
  return world;
}

describe('in Atmos’s files', { concurrency: 3 }, () => {
  test('an argument with no default is required', async (t) => {
    const world = await worldOf(t, 'atmos.yaml');
    assert.match((await world.fails(64, 'clean')).stderr, /the argument what is required/);
    assert.equal(await world.printed('clean x'), 'out/x');
    assert.match(await world.printed('clean --help'), /^Usage: .* <what>$/m);
  });

  test('that holds for an import, a drop-in and a profile too', async (t) => {
    const world = await stepsWorld(t, { file: 'atmos.yaml', import: ['more.yaml'] });
    const files = { imported: 'more.yaml', dropped: '.atmos.d/c.yaml', profiled: 'profiles/p/c.yaml' };
    for (const [name, path] of Object.entries(files)) world.write(path, { commands: [{ ...commands[0], name }] });
    for (const name of Object.keys(files))
      assert.match((await world.fails(64, `--profile p ${name}`)).stderr, /is required/);
  });

  test('a step’s folder is under its command’s', async (t) => {
    const world = await worldOf(t, 'atmos.yaml');
    assert.equal(await world.printed('where'), `${world.project}/a/b`);
  });

  test('output: none prints nothing', async (t) => {
    const world = await worldOf(t, 'atmos.yaml');
    const { stdout, stderr } = await world.ok('quiet');
    assert.deepEqual([stdout, stderr, world.exists('ran')], ['after\n', '', true]);
  });

  test('a workflow’s output: none holds for each kind of step that has none of its own', async (t) => {
    const steps = [
      shell(NOISY),
      'about',
      'auth env -i dev',
      'auth exec dev -- echo out',
      shell('echo own', { output: 'raw' }),
    ];
    const world = await stepsWorld(t, { file: 'atmos.yaml', workflows: { w: { output: 'none', steps } } });
    const { stdout, stderr } = await world.ok('workflow w');
    assert.equal(stdout, 'own\n');
    assert.doesNotMatch(stderr, /^err$/m);
  });

  test('validate has nothing to say of these', async (t) => {
    await (await worldOf(t, 'atmos.yaml')).ok('validate --strict');
  });
});

describe('in tfauth’s own file', { concurrency: 2 }, () => {
  test('they keep their meaning', async (t) => {
    const world = await worldOf(t, 'tfauth.yaml');
    const printed = [await world.printed('clean'), await world.printed('where'), await world.printed('quiet')];
    assert.deepEqual(printed, ['out/', `${world.project}/b`, 'out\nafter']);
  });

  test('validate warns of each', async (t) => {
    const { stderr } = await (await worldOf(t, 'tfauth.yaml')).ok('validate');
    assert.deepEqual(stderr.match(/(?<=tfauth.yaml:\d+: )\S+(?=: .*Atmos)/g), [
      'commands[0].arguments[0]',
      'commands[1].steps[0].working_directory',
      'commands[2].steps[0].output',
    ]);
  });
});
