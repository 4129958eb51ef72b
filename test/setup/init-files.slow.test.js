import assert from 'node:assert/strict';
import { lstatSync, mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { answerAll, consoleSignIn, NO_OTHER, runInit } from '../rig/init.js';
import { needs } from '../rig/programs.js';
import { BASE, createWorld, role, SSO } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';

const USER_FILE = '~/.config/tfauth/tfauth.yaml';
const AWS_CONFIG = `[default]
sso_session = acme
sso_account_id = ${DEV}
sso_role_name = AdminAccess
[profile core]
sso_session = acme
sso_account_id = ${CORE}
sso_role_name = AdminAccess
[profile prod]
role_arn = arn:aws:iam::${PROD}:role/Admin
source_profile = core
[sso-session acme]
sso_start_url = ${SSO.start_url}
sso_region = us-east-1
`;

async function worldWithProfiles(t) {
  const world = await createWorld(t, null);
  world.write('~/.aws/config', AWS_CONFIG);
  return world;
}

const defaultOf = async (world, options) => (await world.childEnv([], options)).TFAUTH_IDENTITY;

describe('the user’s own file', { concurrency: 2 }, () => {
  test('--user adds to it under XDG_CONFIG_HOME, through a link, and only once', async (t) => {
    const world = await worldWithProfiles(t);
    const before = '# Mine\r\nauth:\r\n    keyring: {type: file}  # no desktop\r\nplugins: []';
    const real = world.write('~/dotfiles/tfauth.yaml', before, 0o640);
    mkdirSync(world.path('~/xdg/tfauth'), { recursive: true });
    symlinkSync(real, world.path('~/xdg/tfauth/tfauth.yml'));
    const env = { XDG_CONFIG_HOME: world.path('~/xdg') };
    await world.ok('init --user --from-aws-config', { env });
    const after = world.read(real);
    assert.equal(after.replace(/ {4}providers:.*\r\n(?=plugins)/s, ''), before);
    assert.ok(lstatSync(world.path('~/xdg/tfauth/tfauth.yml')).isSymbolicLink());
    assert.equal(statSync(real).mode & 0o777, 0o640);
    assert.equal(await defaultOf(world, { env }), 'default');
    assert.match((await world.ok('init --user --from-aws-config', { env })).stderr, /nothing to add/);
    assert.equal(world.read(real), after);
    await world.fails(64, 'init --user --config other.yaml');
  });

  test('a profile whose name is taken is skipped, with what rests on it, and a provider is renamed', async (t) => {
    const world = await worldWithProfiles(t);
    const mine = { ...BASE, via: { provider: 'acme' }, default: true };
    const acme = { ...SSO, start_url: 'https://other.awsapps.com/start' };
    world.write(USER_FILE, { auth: { providers: { acme }, identities: { Core: mine } } });
    const { stderr } = await world.ok('init --user --from-aws-config');
    assert.match(stderr, /skipped core: another identity has that name\n.*skipped prod: it rests on core/);
    const { providers, identities } = load(world.read(USER_FILE)).auth;
    assert.deepEqual([providers.acme, identities.Core, Object.keys(identities)], [acme, mine, ['Core', 'default']]);
    assert.deepEqual([identities.default.via, identities.default.default], [{ provider: 'acme-2' }, undefined]);
  });

  test('a script in the home folder writes there as before, and a repository says how to move that', async (t) => {
    const world = await worldWithProfiles(t);
    assert.match((await world.fails(64, 'init', { cwd: '~/' })).stderr, /tfauth init --user --from-aws-config/);
    assert.match((await world.ok('init --from-aws-config', { cwd: '~/' })).stderr, /no git repository below/);
    world.write('~/code/app/.git/HEAD', '');
    let said;
    for (const [line, cwd] of [
      ['list', '.'],
      ['validate', '.'],
      ['doctor', '.'],
      ['exec -i prod -- true', '~/code/app'],
    ]) {
      said = (await world.fails(78, line, { cwd })).screen;
      assert.ok(said.includes(`${world.path('~/tfauth.yaml')} is not read here`), said);
      assert.doesNotMatch(said, /tfauth init/);
    }
    world.write(USER_FILE, 'auth: { keyring: { type: file } }');
    for (const line of ['login', 'login -i prod', 'list'])
      assert.match((await world.fails(78, line)).stderr, /not read here.*\n.*move its providers and identities into/);
    await world.sh(`rm -r ~/.config; ${/run: (.*)/.exec(said)[1]}`);
    assert.equal(await defaultOf(world, { cwd: '~/code/app' }), 'default');
  });

  for (const [cwd, first, written] of [
    ['~/', 'Your own file', USER_FILE],
    ['~/code', 'Your own file', USER_FILE],
    ['~/new', 'A file in this folder', '~/new/tfauth.yaml'],
  ]) {
    test(`is offered in ${cwd}`, needs('script'), async (t) => {
      const world = await createWorld(t, null);
      for (const file of ['~/code/app/.git/HEAD', '~/new/notes']) world.write(file, '');
      await runInit(world, [[new RegExp(`Where should.*❯ ${first}`, 's')], ...consoleSignIn()], { cwd });
      assert.equal(load(world.read(written)).auth.identities.dev.default, true);
    });
  }
});

describe('init on an existing file', { concurrency: 2, ...needs('script') }, () => {
  test('takes no name that is in use, reuses the provider, and keeps the default', async (t) => {
    const base = { ...BASE, alias: 'main' };
    const world = await createWorld(t, {
      providers: { portal: SSO },
      identities: { 'Dev-Sandbox': { ...base, via: { provider: 'portal' } } },
    });
    await runInit(world, [
      [/adding to tfauth.yaml.*How do you sign in/s, 'SSO', 'pick'],
      [/Start URL/, 'acme'],
      [/Region of the portal/],
      [/Region to work in/],
      [/Which of them/, 'some', 'pick'],
      [/Which account and role/, 'Sandbox', 'pick'],
      [/A name for.*dev-sandbox-adminaccess/, 'MAIN'],
      [/name of another identity/, '2'],
      [/beside MAIN2.*❯ No/s],
      [NO_OTHER],
    ]);
    assert.deepEqual(load(world.read('tfauth.yaml')).auth.providers, { portal: SSO });
    assert.equal(await defaultOf(world), 'Dev-Sandbox');
    assert.match(await world.principal('MAIN2'), new RegExp(DEV));
  });

  test('offers only the environments that are nobody’s, and parts a new one from the others', async (t) => {
    const mine = { kind: 'aws/login', default: true, terraform: { var_files: ['./env/dev.tfvars'] } };
    const world = await createWorld(t, { identities: { mine } });
    world.write('main.tf', 'terraform {\nbackend "s3" {\nbucket = "state"\nkey = "main"\n}\n}\n');
    for (const stage of ['dev', 'prod']) world.write(`env/${stage}.tfvars`, `stage = "${stage}"`);
    const screen = await runInit(world, [
      ...consoleSignIn('prod'),
      [/for prod \(.*❯ prod/s],
      [/apart.*❯ A workspace/s],
    ]);
    assert.doesNotMatch(screen, /Terraform for dev/);
    const { identities } = load(world.read('tfauth.yaml')).auth;
    assert.deepEqual([identities.mine, identities.prod.terraform.workspace], [mine, 'prod']);
    await world.ok('validate --strict');
  });

  test('in a subfolder, offers the project’s file', async (t) => {
    const world = await createWorld(t);
    world.write('vpc/main.tf', '');
    await runInit(world, [[/Where should.*❯ The project's file/s], ...consoleSignIn()], { cwd: 'vpc' });
    assert.deepEqual(Object.keys(load(world.read('tfauth.yaml')).auth.identities), ['base', 'prod-admin', 'dev']);
    assert.equal(await defaultOf(world, { cwd: 'vpc' }), 'prod-admin');
  });

  test('keeps UTF-16, and prints what it cannot add', async (t) => {
    const world = await createWorld(t, null);
    const before = Buffer.from('\uFEFF# Größe\r\nauth:\r\n', 'utf16le');
    const path = world.write('tfauth.yaml', before);
    await runInit(world, consoleSignIn());
    assert.deepEqual(readFileSync(path).subarray(0, before.length), before);
    assert.equal((await world.json('list -f json')).identities.dev.default, true);

    const shared = 'auth:\n  identities: &all\n    a: { kind: aws/login, default: true }\ncopy: *all\n';
    world.write(path, shared);
    assert.match(await runInit(world, consoleSignIn(), { status: 78 }), /kind: aws\/login.*left as it is/s);
    assert.equal(world.read(path), shared);
  });

  test('Ctrl-C at the last question writes nothing', async (t) => {
    const world = await createWorld(t, { identities: { prod: role() } });
    const before = world.read('tfauth.yaml');
    for (const flags of [[], ['--user']]) {
      const init = world.terminal(['init', ...flags]);
      await answerAll(init, consoleSignIn().slice(0, -1));
      await init.sees(NO_OTHER);
      init.type('\u0003');
      assert.equal((await init.done).status, 130);
    }
    assert.deepEqual([world.read('tfauth.yaml'), world.exists('~/.config')], [before, false]);
  });
});
