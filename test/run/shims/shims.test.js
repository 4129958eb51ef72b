import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { bound, createGuardWorld } from '../../rig/guard.js';
import { killGroup } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';
import { filesUnder } from '../../rig/world.js';

const REFUSED = 'terraform workspace select prod';

async function project(t, script = 'echo "real $*"') {
  const world = await createGuardWorld(t, {
    dev: bound({ workspace: 'dev' }),
    prod: bound({ workspace: 'prod' }, { protected: true }),
    vault: bound({ workspace: 'vault' }, { protected: 'strict' }),
  });
  world.program('terraform', script);
  return world;
}

describe('a shim', { concurrency: 2 }, () => {
  test('passes arguments, stdin, variables, descriptors and the status through', needs('bash'), async (t) => {
    const world = await project(t);
    const script = `const fs = require('fs'); const args = process.argv.slice(2);
      console.log(JSON.stringify([args.slice(0, -1), fs.readFileSync(0, 'utf8'), fs.readFileSync(args.at(-1), 'utf8'), process.env['TF_VAR_a-b']]));
      process.exit(2)`;
    world.write('../bin/terraform', `#!${process.execPath}\n${script}`, 0o755);
    const line = `env TF_VAR_a-b=c terraform plan 'a b' '' '*' '$(x)' /dev/fd/5 5< <(echo piped)`;
    const { stdout } = await world.fails(2, ['exec', '-i', 'dev', '--', 'bash', '-c', line], { input: 'typed' });
    assert.deepEqual(JSON.parse(stdout), [['plan', 'a b', '', '*', '$(x)'], 'typed', 'piped\n', 'c']);
    assert.deepEqual(filesUnder(world.env.TMPDIR), []);
  });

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

  test('does not loop through a version manager, and guards a link named tf', async (t) => {
    const world = await project(t, 'exec terraform "$@"');
    const PATH = `${world.root}/bin:${world.root}/real:${world.root}/system`;
    mkdirSync(world.path('../system'));
    for (const [name, path] of Object.entries({ node: process.execPath, sh: '/bin/sh' }))
      symlinkSync(path, world.path(`../system/${name}`));
    assert.match(
      (await world.fails(127, 'exec -i dev -- terraform plan', { env: { PATH } })).stderr,
      /only starts terraform again/,
    );

    symlinkSync(world.write('../real/terraform', '#!/bin/sh\necho "real $*"', 0o755), world.path('../real/tf'));
    assert.equal(
      (await world.works('-i dev', 'terraform show; terraform show', { env: { PATH } })).stdout,
      'real show\nreal show\n',
    );
    assert.deepEqual(
      (await world.json('history -n 3 -o json')).map(({ program }) => program),
      ['terraform', 'terraform', 'sh'],
    );
    await world.refuses('-i dev', 'tf workspace select prod', /belongs to prod/, { env: { PATH } });
  });

  test('gives way to an inner run, and to env, even after PATH was added to', async (t) => {
    const world = await project(t, 'echo "$TF_WORKSPACE"');
    const lines = [
      'PATH=/nowhere:$PATH',
      "tfauth exec -i prod -- sh -c 'terraform show'",
      'terraform show',
      'eval "$(tfauth env -i prod)"',
      'terraform show',
      'echo "$PATH"',
    ];
    assert.equal(
      (await world.works('-i dev', lines.join(';'))).stdout,
      `prod\ndev\nprod\n/nowhere:${world.env.PATH}\n`,
    );
  });

  test(
    'asks once for calls that start together, and without a terminal goes by the setting',
    needs('script'),
    async (t) => {
      const world = await project(t);
      const run = world.terminal(
        world.argumentsFor('-i prod', 'terraform apply & terraform apply & wait; terraform destroy'),
      );
      await run.answer(/type its name/, 'prod');
      const { status, screen } = await run.done;
      assert.deepEqual([status, screen.match(/real \w+/g)], [0, ['real apply', 'real apply', 'real destroy']]);

      assert.match((await world.works('-i prod', 'terraform apply')).stderr, /warning: prod is protected.*going on/);
      await world.refuses('-i vault', 'terraform apply', /vault is protected.*\n.*--yes/);
      assert.doesNotMatch((await world.works('-i vault --yes', 'terraform apply')).stderr, /protected/);
    },
  );

  for (const [shell, args, file, hook] of [
    ['bash', [], '.bashrc', `PROMPT_COMMAND='PATH=$REAL:$PATH'`],
    ['bash', ['-l'], '.bash_profile', 'PATH=$REAL'],
    ['zsh', ['-l'], '.zshrc', 'precmd() { PATH=$REAL:$PATH; }'],
    ['fish', [], '.config/fish/config.fish', 'function reorder --on-event fish_prompt; set -gx PATH $REAL $PATH; end'],
  ]) {
    test(
      `stays first in ${[shell, ...args].join(' ')}, whose ${file} changes PATH`,
      needs(shell, 'script'),
      async (t) => {
        const world = await project(t);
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

  test('says so where it cannot stay first', async (t) => {
    const world = await project(t);
    world.program('nu', 'true');
    assert.match((await world.ok('shell -i dev --shell nu')).stderr, /start-up files of nu change PATH.*TFAUTH_SHIMS/);
  });
});
