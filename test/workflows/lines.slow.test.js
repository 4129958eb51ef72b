// How a step's command line becomes words.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { OPEN } from '../parsers/hostile.js';
import { bound } from '../rig/guard.js';
import { needs } from '../rig/programs.js';
import { casesWorld, shell, stepsWorld } from '../rig/steps.js';

const WHERE = { key: 'WHERE', valueCommand: 'echo dev' };

describe('a step’s line', { concurrency: 3 }, () => {
  test('keeps a -target that follows a comment', needs('terraform'), async (t) => {
    const world = await casesWorld(t, {
      up: ['terraform apply -auto-approve -s dev'],
      down: ['terraform destroy -auto-approve -s dev\n# only the first\n-target=terraform_data.a\n'],
    });
    world.write('main.tf', 'resource "terraform_data" "a" {}\nresource "terraform_data" "b" {}\n');
    await world.ok('workflow up');
    await world.ok('workflow down');
    assert.deepEqual(
      JSON.parse(world.read('terraform.tfstate')).resources.map(({ name }) => name),
      ['b'],
    );
  });

  test('has its variables filled in as a shell would', async (t) => {
    const line = `about stage=${OPEN}STAGE:-dev} "${OPEN}SET:+a b}" ${OPEN}NONE:+x} ~/f a["k"] '$SET' b#c`;
    const world = await casesWorld(t, { line: [line] });
    const rest = `<a b><${world.home}/f><a[k]><$SET><b#c>`;
    assert.equal(await world.printed('workflow line', { SET: '1' }), `<about><stage=dev>${rest}`);
    assert.equal(await world.printed('workflow line', { SET: '1', STAGE: 'prod' }), `<about><stage=prod>${rest}`);
  });

  test('is refused where it cannot be filled in', async (t) => {
    const cases = {
      removal: [`about ${OPEN}A#x}`, /main.yaml:\d+: .*only a shell/],
      sum: ['about $((1 + 1))', /only a shell/],
      process: ['about $$', /only a shell/],
      ending: ['about a) b=(c', /only a shell/],
      needed: [`about ${OPEN}STAGE:?}`, /needs the variable STAGE/],
      braces: ['about {a,b}', /several words/],
    };
    const world = await casesWorld(t, cases, { file: 'atmos.yaml' });
    for (const [name, [, said]] of Object.entries(cases))
      assert.match((await world.fails(78, `workflow ${name}`)).stderr, said);
  });

  for (const [file, words] of [
    ['atmos.yaml', '<-a><-b>'],
    ['tfauth.yaml', '<-a -b>'],
  ]) {
    test(`under ${file} makes ${words} of a variable outside quotes`, async (t) => {
      const world = await casesWorld(t, { line: ['about $FLAGS "$FLAGS"'] }, { file });
      assert.equal(await world.printed('workflow line', { FLAGS: '-a -b' }), `<about>${words}<-a -b>`);
    });
  }

  test('takes a typed value as one word, and not into a shell that it starts', async (t) => {
    const command = (name, line) => ({ name, arguments: [{ name: 'v' }], steps: [{ type: 'atmos', command: line }] });
    const world = await stepsWorld(t, {
      commands: [
        command('show', `about {{ .Arguments.v }} "a{{ .Arguments.v }}" {{ quote .Arguments.v }}`),
        command('inner', 'auth exec dev -- sh -c "echo {{ .Arguments.v }}"'),
      ],
    });
    const value = `$(touch x) "$HOME' #`;
    assert.equal(await world.printed(['show', value]), `<about><${value}><a${value}><${value}>`);
    await world.fails(64, ['inner', value]);
    assert.equal(await world.printed('inner word'), 'word');
  });
});

describe('a valueCommand', { concurrency: 3 }, () => {
  test('gives way to the step’s own env, and is seen by the values after it', async (t) => {
    const env = [WHERE, { key: 'BOTH', value: '{{ .env.WHERE }}!' }];
    const steps = [shell('echo $WHERE $BOTH', { env: { WHERE: 'step' } }), 'echo $WHERE {{ .env.WHERE }}'];
    const world = await stepsWorld(t, { commands: [{ name: 'c', env, steps }] });
    assert.equal(await world.printed('c'), 'step dev!\ndev dev');
  });

  test('may name the stack, also for a workflow that the step calls', needs('terraform'), async (t) => {
    const line = 'terraform workspace show -s $WHERE';
    const world = await stepsWorld(t, {
      auth: { identities: { dev: bound({ workspace: 'of-dev' }), prod: bound({ workspace: 'of-prod' }) } },
      commands: [
        { name: 'c', env: [WHERE], steps: [line, 'workflow w'].map((command) => ({ type: 'atmos', command })) },
      ],
      workflows: { w: { steps: [line] } },
    });
    assert.equal(await world.printed('c', { WHERE: 'prod' }), 'of-dev\nof-dev');
  });

  test('does not run under --dry-run', async (t) => {
    const env = [{ key: 'WHERE', valueCommand: 'touch ran' }];
    const world = await stepsWorld(t, {
      commands: [{ name: 'c', env, steps: [{ type: 'atmos', command: 'terraform plan -s $WHERE' }] }],
    });
    assert.match(await world.printed('c --dry-run'), /terraform plan -s \$WHERE/);
    assert.ok(!world.exists('ran'));
  });
});

test('atmos, started under an identity, has its own sign-in turned off', async (t) => {
  const world = await casesWorld(t, { named: [shell('atmos', { identity: 'dev' })], open: [shell('atmos')] });
  world.program('atmos', 'echo "$ATMOS_IDENTITY"');
  const env = { ATMOS_IDENTITY: 'prod' };
  const printed = [
    await world.printed('workflow named'),
    await world.printed('workflow named', env),
    await world.printed('exec dev -- atmos', env),
  ];
  assert.deepEqual([...printed, await world.printed('workflow open', env)], ['false', 'false', 'false', 'prod']);
});
