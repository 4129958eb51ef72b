// What a source's `uri` may be, which files it gives, and what it cannot do.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { killGroup, until } from '../../../rig/process.js';
import { needs, pathOf } from '../../../rig/programs.js';
import { createSourceWorld, FOLDER, serveRepositories } from '../../../rig/sources.js';
import { filesUnder } from '../../../rig/world.js';

const PULL = 'terraform source pull vpc -s dev';
const ALL = ['README.md', 'VERSION', 'main.tf', 'only-1.1.0/note.txt'];
const TOKEN = 'ghp_0123456789abcdefTOKEN';
const leftIn = (world) => [...filesUnder(world.path('components')), ...filesUnder(world.env.TMPDIR)];

describe('a source', { concurrency: 3, ...needs('git') }, () => {
  const commitOf = async (world) => (await world.sh('git -C ~/repos/modules rev-parse 1.0.0')).stdout.trim();
  for (const [what, sourceOf, version] of [
    ['a string with a ref', ({ uri }) => `${uri}?ref=1.0.0&depth=1`, '1.0.0'],
    ['a repository’s default branch', ({ uri }) => uri, '1.1.0'],
    ['a branch', ({ uri }) => ({ uri, version: 'main' }), '1.1.0'],
    ['a commit', async (world) => ({ uri: world.uri, version: await commitOf(world) }), '1.0.0'],
    [
      'an abbreviated commit',
      async (world) => ({ uri: world.uri, version: (await commitOf(world)).slice(0, 8) }),
      '1.0.0',
    ],
    ['a repository’s path with a version', () => ({ uri: '../home/repos/modules//vpc', version: '1.0.0' }), '1.0.0'],
    ['a file URL with a ref', ({ repository }) => `file://${repository}//vpc?ref=1.0.0`, '1.0.0'],
    ['a host and a path', () => 'github.com/acme/modules//vpc?ref=1.0.0', '1.0.0'],
    ['a path on GitHub with no //', () => ({ uri: 'github.com/acme/modules/vpc', version: '1.0.0' }), '1.0.0'],
    ['an https URL', () => 'git::https://github.com/acme/modules//vpc?ref=1.0.0', '1.0.0'],
    ['an address for SSH', () => 'git@github.com:acme/modules//vpc?ref=1.0.0', '1.0.0'],
    ['an ssh URL', () => 'git::ssh://git@github.com/acme/modules//vpc?ref=1.0.0', '1.0.0'],
  ]) {
    test(`may be ${what}`, async (t) => {
      const world = await createSourceWorld(t);
      serveRepositories(world);
      const local = `[url "${world.path('~/repos')}"]\n`;
      world.write('~/.gitconfig', `${local}insteadOf = git@github.com:acme\ninsteadOf = ssh://git@github.com/acme\n`);
      world.source(await sourceOf(world));
      await world.pull();
      assert.deepEqual([world.version(), world.fetched().length], [version, 4]);
    });
  }

  test('may be a local folder, from the project’s base, and without its state or data', async (t) => {
    const world = await createSourceWorld(t);
    for (const name of ['main.tf', 'terraform.tfstate', '.terraform/x', '.git/config'])
      world.write(`library/vpc/${name}`, name);
    world.write('library/vpc/own.json', '{ "version": 4, "serial": 1, "lineage": "abc" }');
    world.write('library/vpc/run.sh', '', 0o755);
    world.source('./library/vpc');
    await world.pull('', { cwd: 'stacks' });
    assert.deepEqual(world.fetched(), ['main.tf', 'run.sh']);
    assert.ok(fs.statSync(world.path(`${FOLDER}/run.sh`)).mode & 0o100);
  });

  test('brings its submodules', async (t) => {
    const world = await createSourceWorld(t);
    serveRepositories(world);
    await world.git('git clone -q ~/repos/modules ~/repos/inner');
    await world.release('2.0.0', 'git -c protocol.file.allow=always submodule -q add ../inner vpc/inner');
    world.source('github.com/acme/modules//vpc?ref=2.0.0');
    await world.pull();
    assert.equal(world.read(`${FOLDER}/inner/vpc/VERSION`), '1.1.0');
  });

  for (const [patterns, files] of [
    [{ included_paths: ['*.tf', '**/*.txt'] }, ['main.tf', 'only-1.1.0/note.txt']],
    [{ excluded_paths: ['*.md', 'only-*'] }, ['VERSION', 'main.tf']],
    [{ included_paths: ['**'], excluded_paths: ['**/*.{md,txt}'] }, ['VERSION', 'main.tf']],
  ]) {
    test(`takes ${JSON.stringify(patterns)}`, async (t) => {
      const world = await createSourceWorld(t);
      world.source({ uri: world.uri, ...patterns });
      await world.pull();
      assert.deepEqual(world.fetched(), files);
    });
  }

  test('is merged from its bases, so that a stack may set only the version', async (t) => {
    const world = await createSourceWorld(t);
    const base = { metadata: { type: 'abstract' }, source: world.uri };
    world.source(undefined, 'dev', { base, vpc: { metadata: { inherits: ['base'] }, source: { version: '1.0.0' } } });
    const described = await world.json('terraform source describe vpc -s dev --format json');
    assert.deepEqual(described, {
      components: { terraform: { vpc: { source: { uri: world.uri, version: '1.0.0' } } } },
    });
  });

  test('leaves the user’s repository alone when it is fetched from a git hook', async (t) => {
    const world = await createSourceWorld(t);
    await world.git('git init -q');
    const before = filesUnder(world.path('.git')).map(world.read);
    await world.pull('', { env: { GIT_DIR: world.path('.git'), GIT_INDEX_FILE: world.path('.git/index') } });
    assert.deepEqual([world.fetched(), filesUnder(world.path('.git')).map(world.read)], [ALL, before]);
  });

  test('keeps a version that a shell would run as text', async (t) => {
    const world = await createSourceWorld(t);
    const version = 'v;$(id)`id`';
    await world.git(`git -C ~/repos/modules tag '${version}' 1.0.0`);
    world.source({ uri: world.uri, version });
    await world.pull();
    assert.equal(world.version(), '1.0.0');
  });

  for (const [what, sourceOf, said] of [
    ['a version that is an option', ({ uri }) => ({ uri, version: '--upload-pack=touch' }), /no branch, tag or commit/],
    ['a ref that is a refspec', ({ uri }) => `${uri}?ref=main:other`, /no branch, tag or commit/],
    ['a version that is a number', ({ uri }) => ({ uri, version: 1.1 }), /Put it in quotes/],
    ['a version against the ref', ({ uri }) => ({ uri: `${uri}?ref=1.0.0`, version: '1.1.0' }), /has the ref 1\.0\.0/],
    ['a version with no uri', () => ({ version: '1.1.0' }), /a version and no uri/],
    ['a version that it lacks', ({ uri }) => ({ uri, version: '9', retry: {} }), /couldn't find remote ref 9/],
    ['a commit that it lacks', ({ uri }) => ({ uri, version: 'abcdef12' }), /couldn't find remote ref abcdef12/],
    ['a uri that is an option', () => 'git::--upload-pack=touch', /does not appear to be a git repository/],
    ['a host that is an option', () => 'git::ssh://-oProxyCommand=touch/x', /no host and repository/],
    ['a uri that names a program', () => 'ext::sh -c touch', /ext:: is not supported/],
    ['another kind', () => 's3://bucket/vpc', /s3:\/\/ is not supported/],
    ['an archive', () => 'https://example.com/vpc.tar.gz//vpc', /an archive is not supported/],
    ['a subfolder that leads out', ({ uri }) => `${uri}/../../..`, /leads out/],
    ['a subfolder that it lacks', ({ uri }) => `${uri}/gone`, /has no folder vpc\/gone/],
    ['patterns that leave nothing', ({ uri }) => ({ uri, included_paths: ['../*'] }), /gives no file/],
    ['a slip in a key', ({ uri }) => ({ uri, exclude_paths: [] }), /Did you mean "?excluded_paths/],
    ['a broken retry', ({ uri }) => ({ uri, retry: { max_attempts: 0 } }), /retry\.max_attempts is not valid/],
  ]) {
    test(`is refused for ${what}, and leaves nothing`, async (t) => {
      const world = await createSourceWorld(t);
      world.source(sourceOf(world));
      assert.match((await world.fails(78, PULL)).stderr, said);
      assert.deepEqual([leftIn(world), world.exists(FOLDER)], [[], false]);
    });
  }

  for (const [link, said] of [
    ['~/secret vpc/link', /link link .* leads out/],
    ['../TOP vpc/link', /link link .* leads out/],
    ['../.git vpc/link', /link link .* leads out/],
    ['. vpc/link', /in a circle/],
    ['gone vpc/link', /leads nowhere/],
  ]) {
    test(`is refused for the link ${link}, unless that is left out`, async (t) => {
      const world = await createSourceWorld(t);
      world.write('~/secret', 'secret');
      await world.release('2.0.0', `ln -s ${link}`);
      world.source({ uri: world.uri, version: '2.0.0' });
      assert.match((await world.fails(78, PULL)).stderr, said);
      assert.deepEqual(leftIn(world), []);
      world.source({ uri: world.uri, version: '2.0.0', excluded_paths: ['link'] });
      await world.pull();
    });
  }

  test('is refused where its subfolder is a link that leads out', async (t) => {
    const world = await createSourceWorld(t);
    await world.release('2.0.0', 'ln -s ~ home');
    world.source(`git::file://${world.repository}//home?ref=2.0.0`);
    assert.match((await world.fails(78, PULL)).stderr, /is a link that leads out/);
  });

  test('gives a copy for a link that stays within it', async (t) => {
    const world = await createSourceWorld(t);
    await world.release('2.0.0', 'ln -s VERSION vpc/alias');
    world.source({ uri: world.uri, version: '2.0.0' });
    await world.pull();
    assert.deepEqual(
      [fs.lstatSync(world.path(`${FOLDER}/alias`)).isFile(), world.read(`${FOLDER}/alias`)],
      [true, '2.0.0'],
    );
  });

  test('is tried again as its retry says, and otherwise once', async (t) => {
    const world = await createSourceWorld(t);
    serveRepositories(world);
    world.cloud.fail(/^github\.com/, { status: 503 }, 3);
    const uri = 'github.com/acme/modules//vpc';
    world.source(uri);
    await world.fails(69, PULL);
    world.source({ uri, retry: { max_attempts: 3, initial_delay: '10ms' } });
    assert.match((await world.pull()).stderr, /attempt 2 of 3[\s\S]*attempt 3 of 3/);
  });

  for (const [whom, send] of [
    ['its group', ({ pid }) => killGroup(pid, 'SIGINT')],
    ['tfauth alone', (child) => child.kill('SIGINT')],
  ]) {
    test(`leaves nothing at an interrupt of ${whom}, and is not tried again`, async (t) => {
      const world = await createSourceWorld(t);
      serveRepositories(world);
      world.cloud.fail(/git-upload-pack /, 'silence');
      world.source({ uri: 'github.com/acme/modules//vpc', retry: { initial_delay: '10ms' } });
      const running = world.start('terraform plan vpc -s dev');
      await until(() => world.cloud.requests.some(({ method }) => method === 'POST'));
      send(running.child);
      const { signal, stderr } = await running.done;
      assert.deepEqual([signal, leftIn(world), stderr.includes('attempt')], ['SIGINT', [], false]);
    });
  }

  test('shows git’s progress on a terminal', needs('script'), async (t) => {
    const world = await createSourceWorld(t);
    world.program(
      'git',
      `${pathOf('git')} "$@" || exit; case "$*" in *checkout*) until test -e ~/go; do sleep 0.05; done; esac`,
    );
    const running = world.terminal(PULL.split(' '));
    await running.sees(/fetching git::.* at 1\.1\.0 for vpc in dev[\s\S]*\w+ objects: +\d+%/);
    world.write('~/go', '');
    assert.match((await running.done).screen, /vpc now has 4 files, at 1\.1\.0/);
  });
});

describe('a token in a uri', { concurrency: 3, ...needs('git') }, () => {
  /** Git notes the arguments of every process that it starts, and would store a password in clear. */
  async function tokenWorld(t, userInfo, admits) {
    const world = await createSourceWorld(t);
    serveRepositories(world, admits);
    world.write('~/.gitconfig', '[credential]\nhelper = store\n');
    Object.assign(world.env, { TOKEN, GIT_TRACE: world.path('~/trace') });
    world.source({ uri: `git::https://${userInfo}@github.com/acme/modules//vpc`, version: '1.0.0' });
    world.holders = () => filesUnder(world.root).filter((file) => world.read(file).includes(TOKEN));
    return world;
  }
  const FROM_VARIABLE = '{{ env "TOKEN" }}';

  for (const [userInfo, admits] of [
    [`oauth2:${FROM_VARIABLE}`, (name, password) => name === 'oauth2' && password === TOKEN],
    [FROM_VARIABLE, (name) => name === TOKEN],
  ]) {
    test(`signs in as ${userInfo}, and reaches no output, argument or file`, async (t) => {
      const world = await tokenWorld(t, userInfo, admits);
      const lines = ['pull vpc --dry-run', 'pull vpc', 'describe vpc', 'list -f json', 'list', 'pull vpc -f'].map(
        (line) => `terraform source ${line}`,
      );
      for (const line of [...lines, 'describe component vpc', 'describe stacks'])
        assert.ok(!(await world.ok(`${line} -s dev --log-level Debug`)).screen.includes(TOKEN), line);
      assert.deepEqual([world.version(), world.holders()], ['1.0.0', []]);
      assert.match(world.read('~/trace'), /remote-https/);
    });

    test(`is not printed when ${userInfo} is turned away`, async (t) => {
      const world = await tokenWorld(t, userInfo, () => false);
      const { screen } = await world.fails(77, `${PULL} --log-level Debug`);
      assert.deepEqual([screen.includes(TOKEN), world.holders()], [false, []]);
    });
  }

  for (const uri of [
    `https://me:a/${TOKEN}@github.com/acme/modules`,
    `https://github.com/acme/modules?token=${TOKEN}`,
    ` https://${TOKEN}@github.com/acme/modules\n`,
    `https:/${TOKEN}@github.com/acme/modules`,
    `me:${TOKEN}@github.com/acme/modules`,
    `s3::https://me:${TOKEN}@example.com/x`,
  ]) {
    test(`is not printed from ${JSON.stringify(uri.replace(TOKEN, '…'))}`, async (t) => {
      const world = await tokenWorld(t, 'x', () => false);
      world.source(uri);
      for (const line of [PULL, 'describe component vpc -s dev', 'validate', 'terraform source list'])
        assert.ok(!(await world.run(line)).screen.includes(TOKEN), line);
    });
  }

  test('that has changed is no new version', async (t) => {
    const world = await tokenWorld(t, `oauth2:${FROM_VARIABLE}`, (_, password) => password === TOKEN);
    await world.pull();
    assert.match((await world.pull('', { env: { TOKEN: 'another' } })).stderr, /has that version already/);
  });

  test('is no token where git’s own helper has a password for that name', async (t) => {
    const world = await tokenWorld(t, 'ann', (name, password) => name === 'ann' && password === 'stored');
    world.write('~/.git-credentials', 'https://bob:other@github.com\nhttps://ann:stored@github.com\n');
    await world.pull();
    assert.equal(world.version(), '1.0.0');
  });
});
