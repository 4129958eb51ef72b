import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { bound, createGuardWorld } from '../../rig/guard.js';
import { killGroup } from '../../rig/process.js';
import { needs, pathOf } from '../../rig/programs.js';
import { resourcesIn, WITNESS } from '../../rig/terraform.js';
import { filesUnder } from '../../rig/world.js';

const REFUSED = 'terraform workspace select prod';

function project(t) {
  return createGuardWorld(t, {
    dev: bound({ workspace: 'dev' }),
    prod: bound({ workspace: 'prod' }, { protected: true }),
    vault: bound({ workspace: 'vault' }, { protected: 'strict' }),
  });
}

describe('a shim', { concurrency: 2 }, () => {
  test(
    'passes arguments, stdin, variables, descriptors and the status through',
    needs('bash', 'terraform'),
    async (t) => {
      const world = await project(t);
      const names = ['word', 'asked', 'a-b', 'piped'];
      const declared = names.map((name) => `variable "${name}" {}\n`).join('');
      world.write('main.tf', `${declared}output "all" { value = join("|", [${names.map((name) => `var.${name}`)}]) }`);
      // If the empty word were lost, -out would take the next one, and the status would be 0.
      const flags = `-var 'word=a b * $(x)' -out '' -detailed-exitcode -var-file /dev/fd/5`;
      const line = `env TF_VAR_a-b=c terraform plan ${flags} 5< <(echo 'piped = "through"')`;
      const { stdout } = await world.fails(2, ['exec', '-i', 'dev', '--', 'bash', '-c', line], {
        input: 'typed\n',
        env: { TF_INPUT: '1' },
      });
      assert.equal(/all.* = "(.*)"/.exec(stdout)?.[1], 'a b * $(x)|typed|c|through');
      assert.deepEqual(filesUnder(world.env.TMPDIR), []);
    },
  );

  for (const [name, send] of Object.entries({
    'the whole group': (run) => killGroup(run.child.pid, 'SIGINT'),
    'tfauth alone': (run) => run.child.kill('SIGINT'),
    'the shim alone': (_, shim) => process.kill(shim, 'SIGINT'),
  })) {
    test(`lets a signal to ${name} arrive once`, async (t) => {
      const world = await project(t);
      const script = `let count = 0; process.on('SIGINT', () => count++ || setTimeout(() => { console.log('count', count); process.exit(2); }, 1500));
        setTimeout(() => console.log('ready under', process.ppid), 500); setTimeout(() => {}, 120000)`;
      world.write('../bin/terraform', `#!${process.execPath}\n${script}`, 0o755);
      const run = world.start(world.argumentsFor('-i dev', 'exec terraform apply'));
      send(run, Number((await run.sees(/ready under (\d+)\n/))[1]));
      const { status, stdout } = await run.done;
      assert.deepEqual([status, /count \d+/.exec(stdout)[0]], [2, 'count 1']);
    });
  }

  test('does not loop through a version manager, and guards a link named tf', needs('terraform'), async (t) => {
    const world = await project(t);
    world.program('terraform', 'exec terraform "$@"');
    const PATH = `${world.root}/bin:${world.root}/real:${world.root}/system`;
    mkdirSync(world.path('../system'));
    for (const [name, path] of Object.entries({ node: process.execPath, sh: '/bin/sh' }))
      symlinkSync(path, world.path(`../system/${name}`));
    assert.match(
      (await world.fails(127, 'exec -i dev -- terraform plan', { env: { PATH } })).stderr,
      /only starts terraform again/,
    );

    mkdirSync(world.path('../real'));
    for (const name of ['terraform', 'tf']) symlinkSync(pathOf('terraform'), world.path(`../real/${name}`));
    assert.equal(
      (await world.works('-i dev', 'terraform workspace show; terraform workspace show', { env: { PATH } })).stdout,
      'dev\ndev\n',
    );
    assert.deepEqual(
      (await world.json('history -n 3 -o json')).map(({ program }) => program),
      ['terraform', 'terraform', 'sh'],
    );
    await world.refuses('-i dev', 'tf workspace select prod', /belongs to prod/, { env: { PATH } });
  });

  test('gives way to an inner run, and to env, even after PATH was added to', needs('terraform'), async (t) => {
    const world = await project(t);
    const lines = [
      'PATH=/nowhere:$PATH',
      "tfauth exec -i prod -- sh -c 'terraform workspace show'",
      'terraform workspace show',
      'eval "$(tfauth env -i prod)"',
      'terraform workspace show',
      'echo "$PATH"',
    ];
    assert.equal(
      (await world.works('-i dev', lines.join(';'))).stdout,
      `prod\ndev\nprod\n/nowhere:${world.env.PATH}\n`,
    );
  });

  test('asks once for calls that start together', needs('script', 'terraform'), async (t) => {
    const world = await project(t);
    for (const folder of ['a', 'b']) world.write(`${folder}/main.tf`, 'resource "terraform_data" "it" {}');
    const call = (folder, verb) => `terraform -chdir=${folder} ${verb} -auto-approve`;
    const line = `${call('a', 'apply')} & ${call('b', 'apply')} & wait; ${call('a', 'destroy')}`;
    const run = world.terminal(world.argumentsFor('-i prod', line));
    await run.answer(/type its name/, 'prod');
    const { status, screen } = await run.done;
    const left = (folder) => resourcesIn(world.read(`${folder}/terraform.tfstate.d/prod/terraform.tfstate`));
    assert.deepEqual([status, left('a'), left('b')], [0, [], ['it']], screen);
  });

  test('goes by the identity’s setting where there is no terminal to ask on', needs('terraform'), async (t) => {
    const world = await project(t);
    world.write('main.tf', WITNESS);
    const apply = 'terraform apply -auto-approve';
    assert.match((await world.works('-i prod', apply)).stderr, /warning: prod is protected.*going on/);
    await world.refuses('-i vault', apply, /vault is protected.*\n.*--yes/);
    assert.doesNotMatch((await world.works('-i vault --yes', apply)).stderr, /protected/);
    assert.equal(world.read('~/ran-as'), 'prod\nvault\n');
  });

  for (const [shell, args, file, hook] of [
    ['bash', [], '.bashrc', `PROMPT_COMMAND='PATH=$REAL:$PATH'`],
    ['bash', ['-l'], '.bash_profile', 'PATH=$REAL'],
    ['zsh', ['-l'], '.zshrc', 'precmd() { PATH=$REAL:$PATH; }'],
    ['fish', [], '.config/fish/config.fish', 'function reorder --on-event fish_prompt; set -gx PATH $REAL $PATH; end'],
  ]) {
    test(
      `stays first in ${[shell, ...args].join(' ')}, whose ${file} changes PATH`,
      needs(shell, 'script', 'terraform'),
      async (t) => {
        const world = await project(t);
        world.use('terraform');
        world.write(`~/${file}`, `${hook}\necho "started up"\n`);
        // fish would otherwise read every manual page in the background.
        mkdirSync(world.path('~/.local/share/fish/generated_completions'), { recursive: true });
        const run = world.terminal(['shell', '-i', 'dev', '--shell', shell, '--', ...args], {
          env: { REAL: `${world.root}/bin` },
        });
        await run.sees(/started up/);
        run.type(`${REFUSED}\r`);
        await run.sees(/refused: the workspace prod/);
        run.type('exit 0\r');
        assert.equal((await run.done).status, 0);
      },
    );
  }

  test('says so where it cannot stay first', needs('pwsh', 'terraform'), async (t) => {
    const world = await project(t);
    const { stderr } = await world.ok('shell -i dev --shell pwsh -- -Command exit');
    assert.match(stderr, /start-up files of pwsh change PATH.*TFAUTH_SHIMS/);
  });
});
