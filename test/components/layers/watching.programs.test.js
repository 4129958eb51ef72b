// What a person sees of a batch of layers: at a terminal, in a CI job, and in its table.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createGraphWorld, layerWith, meeting, rowsIn } from '../../rig/graph.js';
import { until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';

/** A real terminal, whose screen can be read with all that has scrolled off it. */
async function inTmux(t, world, line, rows) {
  const tmux = async (...args) => (await world.launch(['tmux', '-S', `${world.root}/tmux`, ...args]).done).stdout;
  await tmux('new-session', '-d', '-x', '100', '-y', String(rows), `${line}; echo ended $?; exec cat`);
  const screen = () => tmux('capture-pane', '-pJ', '-S', '-');
  const sees = (pattern) => until(async () => pattern.exec((await screen()).trimEnd())?.input);
  t.after(() => world.exists('../tmux') && tmux('kill-server'));
  return { sees, close: () => tmux('kill-server') };
}

describe('at a terminal, a parallel run', { concurrency: 2, ...needs('terraform', 'tmux') }, () => {
  test('shows what is waiting, running and done, and leaves none of that behind', async (t) => {
    const world = await createGraphWorld(t, { app: ['vpc'], dns: [], vpc: [] });
    world.write('vpc/hook', meeting('vpc', 'seen'));
    const terminal = await inTmux(t, world, 'tfauth terraform deploy --all --parallel 2', 30);
    await terminal.sees(/\ndone +dns +\d+ s\nrunning +vpc +\d+ s\nwaiting +app$/);
    world.write('~/seen', '');
    const [output] = (await terminal.sees(/ended 0$/)).split('\nIDENTITY');
    await terminal.close();
    assert.deepEqual(
      output.split('\n').filter((line) => !/^(?:(?:app|dns|vpc) \||tfauth: |$)/.test(line)),
      [],
    );
    assert.equal(output.match(/Apply complete/g).length, 3);
  });

  test('sums up what does not fit on the screen', async (t) => {
    const world = await createGraphWorld(t, { a: [], b: ['a'], c: ['a'], d: ['a'], e: ['a'] });
    world.write('a/hook', `${meeting('a', 'seen')}; false`);
    const terminal = await inTmux(t, world, 'tfauth terraform deploy --all --parallel 2', 8);
    await terminal.sees(/\nrunning +a +\d+ s\n0 ended, 1 running, 4 waiting: b, c, d, e$/);
    world.write('~/seen', '');
    assert.doesNotMatch(await terminal.sees(/ended 1$/), /waiting/);
    await terminal.close();
  });
});

describe('under GitHub Actions', { concurrency: 2, ...needs('terraform') }, () => {
  const inJob = (world) => ({
    env: { ...world.cloud.ci.job, GITHUB_STEP_SUMMARY: world.write('~/summary', 'Before\n') },
  });

  for (const flags of ['', ' --parallel 2']) {
    test(`each layer's output is a group, with --all${flags}`, async (t) => {
      const named = (name) => layerWith(`output "name" { value = "of-${name}" }`);
      const world = await createGraphWorld(t, { a: named('a'), b: named('b') });
      const { stdout } = await world.ok(`terraform deploy --all${flags}`, inJob(world));
      const groups = stdout
        .match(/^::.*|of-\w(?="$)/gm)
        .join(' ')
        .split(/(?<=::endgroup::) /);
      assert.deepEqual(
        groups.sort(),
        ['a', 'b'].map((name) => `::group::${name} of-${name} of-${name} ::endgroup::`),
      );
      assert.match(
        world.read('~/summary'),
        /^Before\n\n\| IDENTITY .*\n\| --- .*\n\| dev \| a \| done \| 1 \| 0 \| 0 \| \d+ s \|\n\| dev \| b /,
      );
    });
  }

  test('stdout stays data', async (t) => {
    const world = await createGraphWorld(t, { a: [] });
    assert.deepEqual(await world.json('terraform output --all -json', inJob(world)), {});
  });

  test('a name stays text in commands and in Markdown', async (t) => {
    const name = '::error::a%0A|<b>*_\n::warning::##[error]';
    const world = await createGraphWorld(t, { [name]: layerWith('output "x" { value = var.absent }'), b: [] });
    const { screen } = await world.fails(1, 'terraform plan --all --parallel 2 --report r.md', inJob(world));
    const commands = screen.split('\n').filter((line) => /^\s*::|##\[/.test(line) && line !== '::endgroup::');
    assert.deepEqual(commands.sort(), ['::group::::error::a%250A|<b>*_ ::warning::##[error]', '::group::b']);
    const [, cell] = /^\| dev \| (.*) \| failed \(1\) \|/m.exec(world.read('r.md'));
    assert.match(cell, /^(?:[a-zA-Z\d ]|&#\d+;)+$/);
    assert.equal(
      cell.replace(/&#(\d+);/g, (_, code) => String.fromCodePoint(code)),
      name.replace('\n', ' '),
    );
  });
});

describe('the counts', { concurrency: 2 }, () => {
  const data = (name, body = '') => `resource "terraform_data" "${name}" { ${body} }\n`;
  const FALSE_SUMMARY =
    'Apply complete! Resources: 9 added, 9 changed, 9 destroyed.\\nPlan: 9 to add, 9 to change, 9 to destroy.';
  const moduleWith = (more) =>
    `terraform {\nbackend "local" {}\n}\noutput "text" { value = "a\\n${FALSE_SUMMARY}\\n" }\n${more}`;

  for (const program of ['terraform', 'terraform-1.5.7', 'tofu', 'tofu-1.9.1']) {
    test(`are those that ${program} reports, in colour, without and in JSON`, needs(program), async (t) => {
      const world = await createGraphWorld(
        t,
        { a: moduleWith(data('kept') + data('gone') + data('new', 'input = 1')) },
        { command: program },
      );
      const countsOf = async (line) =>
        rowsIn((await world.ok(`terraform ${line} --all`)).stderr)[0].replace('dev a done ', '');
      assert.equal(await countsOf('deploy'), '3 0 0');
      const imported = `import {\nto = terraform_data.found\nid = "x"\n}\n${data('found')}`;
      world.write('a/main.tf', moduleWith(data('kept', 'input = 1') + data('new', 'input = 2') + imported));
      const lines = [
        'plan',
        'plan -json',
        'deploy -no-color',
        'plan -no-color',
        'destroy -auto-approve -json',
        'destroy -auto-approve',
      ];
      const counts = [];
      for (const line of lines) counts.push(await countsOf(line));
      assert.deepEqual(counts, ['0 2 1', '0 2 1', '0 2 1', '0 0 0', '0 0 3', '0 0 0']);
    });
  }

  test('are left out where a warning has a line like the summary', needs('terraform'), async (t) => {
    const check = `check "it" {\nassert {\ncondition = terraform.workspace == ""\nerror_message = "See:\\n${FALSE_SUMMARY}"\n}\n}`;
    const world = await createGraphWorld(t, { a: moduleWith(data('it') + check), b: [] });
    assert.deepEqual(rowsIn((await world.ok('terraform plan --all -no-color')).stderr), [
      'dev a done',
      'dev b done 1 0 0',
    ]);
  });
});
