import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { bound } from '../rig/guard.js';
import { resumeLines } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
import { createWorld, REPOSITORY, role, standard } from '../rig/world.js';

const shell = (command, more) => ({ type: 'shell', command, ...more });
const plain = { kind: 'ambient' };

async function workflowWorld(t, workflows, top = {}) {
  const world = await createWorld(t, null);
  world.write('tfauth.yaml', {
    auth: standard({ a: plain, b: plain, locked: { ...plain, protected: 'strict' } }),
    ...top,
  });
  world.write('workflows/main.yaml', { workflows });
  return world;
}

describe('workflows', { concurrency: 3 }, () => {
  test(
    'a step’s identity is its own, the workflow’s, that of -i, its stack’s, or none',
    needs('terraform'),
    async (t) => {
      const who = 'echo "[$TFAUTH_IDENTITY$AWS_ACCESS_KEY_ID $WHERE]"';
      const world = await workflowWorld(
        t,
        {
          open: {
            stack: 'b',
            env: { WHERE: 'workflow' },
            steps: [
              shell(who, { identity: 'a', env: { WHERE: 'step' } }),
              shell(who),
              { command: 'terraform workspace show' },
            ],
          },
          fixed: { identity: 'a', steps: [shell(who), { command: 'workflow open' }] },
        },
        {
          env: { WHERE: 'top' },
          auth: standard({
            a: bound({ workspace: 'of-a' }),
            b: bound({ workspace: 'of-b' }),
            locked: bound({ workspace: 'of-locked' }, { protected: 'strict' }),
          }),
        },
      );
      world.write('~/.bashrc', 'export AWS_ACCESS_KEY_ID=stale');
      const printed = async (line, env) => (await world.ok(line, { env })).stdout.replaceAll('\n', '');
      assert.equal(await printed('workflow open', { AWS_ACCESS_KEY_ID: 'mine' }), '[amine step][mine workflow]of-b');
      assert.equal(await printed('workflow open -s a'), '[a step][ workflow]of-a');
      assert.equal(await printed('workflow open -i locked --yes'), '[a step][locked workflow]of-locked');
      assert.equal(await printed('workflow fixed -i b'), '[a top][a step][a workflow]of-a');
    },
  );

  test('all is checked, signed in and confirmed before the first step', async (t) => {
    const first = shell('touch started');
    const faults = {
      nobody: [shell('true', { identity: 'nobody' }), 78, /step2: there is no identity "nobody"/],
      denied: [shell('true', { identity: 'denied' }), 77, /STS refused/],
      locked: [shell('true', { identity: 'locked' }), 77, /locked is protected/],
      program: [{ command: 'vendor pull' }, 127, /atmos: command not found/],
      key: [shell('true', { tty: true }), 78, /main.yaml:\d+: workflows.key.steps\[1\].tty: is not supported/],
      when: [shell('true', { when: 'env.X == 1' }), 78, /when: must be one of/],
      pipe: [{ command: 'terraform output | jq' }, 78, /only a shell understands/],
      loop: [{ command: 'workflow loop' }, 77, /calls itself/],
    };
    const world = await workflowWorld(
      t,
      Object.fromEntries(Object.entries(faults).map(([name, [step]]) => [name, { steps: [first, step] }])),
    );
    world.write('tfauth.yaml', {
      auth: standard({ denied: role('Absent'), locked: { ...plain, protected: 'strict' } }),
    });
    assert.match(
      (await world.ok('workflow denied --dry-run')).stdout,
      /^step1:\n {2}touch started {2}\(as no identity\)\nstep2:\n {2}true {2}\(as denied\)/,
    );
    assert.equal(world.cloud.requests.length, 0);
    for (const [name, [, status, said]] of Object.entries(faults))
      assert.match((await world.fails(status, `workflow ${name}`)).stderr, said);
    assert.ok(!world.exists('started'));
  });

  test('a failure is retried, ends with the step’s status, and prints a line that keeps every flag', async (t) => {
    const retry = { delay: '10ms' };
    const world = await workflowWorld(t, {
      flaky: {
        steps: [
          shell('echo one'),
          shell('echo two $TFAUTH_IDENTITY; test -e mended || exit 3', { name: 'the middle', retry }),
          shell('echo three'),
          shell('echo never', { when: 'ci' }),
          shell('echo cleanup', { when: 'failure' }),
        ],
      },
      refused: { steps: [shell('echo once; exit 77', { retry })] },
    });
    const { stdout, stderr } = await world.fails(3, `--chdir project workflow flaky -i a -s b`, { cwd: '..' });
    assert.equal(stdout, 'one\ntwo a\ntwo a\ntwo a\ncleanup\n');
    world.write('mended', '');
    assert.deepEqual(resumeLines(stderr), [
      `tfauth --chdir ${world.project} workflow flaky -f main.yaml -s b -i a --from-step 'the middle'`,
    ]);
    assert.equal((await world.sh(resumeLines(stderr)[0], { cwd: '..' })).stdout, 'two a\nthree\n');
    assert.equal((await world.fails(77, 'workflow refused')).stdout, 'once\n');
    assert.match((await world.fails(64, 'workflow flaky --from-step x')).stderr, /step1, the middle, step3/);
  });

  for (const [moment, step] of [
    [
      'a step',
      shell(`exec '${process.execPath}' ${join(REPOSITORY, 'test/rig/signal-counter.cjs')} 1`, {
        identity: 'base',
        retry: { delay: '0' },
      }),
    ],
    ['the wait for a retry', shell('echo ready; false', { retry: { delay: '10m' } })],
  ]) {
    test(`Ctrl-C during ${moment} starts nothing more, and says how to go on`, needs('script'), async (t) => {
      const world = await workflowWorld(t, { long: { steps: [step, shell('touch later', { when: 'always' })] } });
      const run = world.terminal(['workflow', 'long']);
      await run.sees(step.identity ? /ready/ : /attempt 2/);
      run.type('\x03');
      const { status, screen } = await run.done;
      assert.deepEqual(
        [status, world.exists('later'), screen.match(/ready/g).length],
        [step.identity ? 2 : 130, false, step.identity ? 1 : 2],
      );
      assert.match(screen, /was interrupted.*\n.*--from-step step1/);
      if (step.identity) assert.match(screen, /received \[SIGINT\] with/);
    });
  }

  test('an earlier step’s server is gone, and a later step may use what it made', needs('terraform'), async (t) => {
    const world = await workflowWorld(t, {
      w: {
        steps: [
          shell('cp -r "$TFAUTH_RUN" kept && mkdir vpc && cp template vpc/main.tf', { identity: 'base' }),
          shell('tfauth credential-process --identity=base --run=kept; test $? = 75'),
          { command: 'terraform apply vpc -auto-approve -var "x=$SPACED" -s a' },
          { command: 'auth whoami -f json', identity: 'base' },
        ],
      },
    });
    world.write('template', 'variable "x" {}\noutput "x" { value = var.x }\n');
    assert.match((await world.ok('workflow w', { env: { SPACED: 'a b' } })).stdout, /"identity": "base"/);
    assert.equal(JSON.parse(world.read('vpc/terraform.tfstate')).outputs.x.value, 'a b');
  });

  test('what is broken blocks only itself, and validate says where', async (t) => {
    const commands = [
      { name: 'bad', steps: ['true', 'a\n{{ toYaml .Flags }}'] },
      { name: 'good', description: 'Fine', steps: ['echo good'] },
      'nonsense',
    ];
    const world = await workflowWorld(
      t,
      {
        sound: { description: 'Works', steps: [shell('echo sound')] },
        empty: { steps: [] },
        twice: { steps: [shell('echo 1')] },
      },
      { commands },
    );
    world.write('workflows/broken.yaml', 'workflows: [unclosed');
    world.write(
      'workflows/sub/wide.yml',
      Buffer.from(
        '\uFEFFworkflows:\r\n  twice:\r\n    steps:\r\n    - type: shell\r\n      command: |\r\n        echo é\r\n        echo 2\r\n',
        'utf16le',
      ),
    );
    assert.equal(
      (await world.ok('workflow sound')).stdout +
        (await world.ok('good')).stdout +
        (await world.ok('workflow twice -f sub/wide')).stdout,
      'sound\ngood\né\n2\n',
    );
    await world.fails(64, 'workflow twice');
    assert.match((await world.fails(78, 'workflow other')).stderr, /cannot be read: workflows\/broken.yaml:\d/);
    assert.equal((await world.ok('exec a -- true')).stderr, '');
    assert.match((await world.ok('--help')).stdout, /This project's commands:\n +bad.*\n +good .*Fine/);
    assert.equal(
      (await world.ok('complete -- workflow s')).stdout + (await world.ok('complete -- go')).stdout,
      'sound\ngood\n',
    );
    assert.deepEqual((await world.json('list workflows -f json'))[0], {
      name: 'sound',
      file: 'main.yaml',
      description: 'Works',
    });
    const { stderr } = await world.ok('validate');
    for (const said of [
      /broken.yaml:\d/,
      /main.yaml:\d+: workflows.empty.steps: must have/,
      /tfauth.yaml:\d+: commands\[0\].steps\[1\]: line 2 of the template: toYaml is not/,
      /commands\[2\]/,
    ])
      assert.match(stderr, said);
    await world.fails(78, 'validate --strict');
  });
});
