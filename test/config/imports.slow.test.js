// Where imports start. The layouts follow resolveAbsolutePath and the local import adapter in Atmos's pkg/config.
import assert from 'node:assert/strict';
import { chownSync } from 'node:fs';
import { describe, test } from 'node:test';
import { createWorld } from '../rig/world.js';

const named = (alias) => ({ auth: { identities: { me: { kind: 'ambient', alias } } } });
const [RIGHT, WRONG] = [named('right'), named('wrong')];
const importing = (path, base_path) => ({ base_path, import: [path] });
const NESTED = { 'config/main.yaml': importing('config/auth.yaml'), 'config/auth.yaml': RIGHT };

const LAYOUTS = [
  [
    'at the base path, in an imported file too',
    { 'atmos.yaml': importing('config/main.yaml', '.'), ...NESTED },
    { cwd: 'config' },
  ],
  ['at the base path of a tfauth.yaml', { 'tfauth.yaml': importing('config/main.yaml', '.'), ...NESTED }],
  [
    'beside the importing file, where the base path has nothing',
    { 'atmos.yaml': importing('config/main', '.'), 'config/main.yaml': importing('*.yaml'), 'config/auth.yaml': RIGHT },
  ],
  [
    'beside a tfauth.yaml first',
    { 'tfauth.yaml': importing('auth.yaml', './sub'), 'auth.yaml': RIGHT, 'sub/auth.yaml': WRONG },
  ],
  [
    'at the base path even with ./ and ../',
    {
      'atmos.yaml': importing('../shared/main.yaml', './a/b'),
      'a/shared/main.yaml': importing('./auth'),
      'a/b/auth.yaml': RIGHT,
    },
  ],
  [
    'at the git root without a base path',
    { 'infra/atmos.yaml': importing('config/main.yaml'), ...NESTED },
    { cwd: 'infra' },
  ],
  [
    'at the git root for !repo-root',
    { 'infra/atmos.yaml': 'base_path: !repo-root\nimport: [config/main.yaml]', ...NESTED },
    { cwd: 'infra' },
  ],
  [
    'at the working folder for !cwd',
    { 'atmos.yaml': 'base_path: !cwd\nimport: [auth.yaml]', 'sub/auth.yaml': RIGHT },
    { cwd: 'sub' },
  ],
  [
    'below the git root for a base path without a dot',
    { 'infra/atmos.yaml': importing('auth.yaml', 'sub'), 'sub/auth.yaml': RIGHT, 'infra/sub/auth.yaml': WRONG },
    { cwd: 'infra' },
  ],
  [
    'at ATMOS_BASE_PATH, from the working folder',
    { 'atmos.yaml': importing('auth.yaml', './a'), 'a/auth.yaml': WRONG, 'b/c/auth.yaml': RIGHT },
    { cwd: 'b', env: { ATMOS_BASE_PATH: './c' } },
  ],
  [
    'at the base path that an imported file sets, and passes on',
    {
      'atmos.yaml': importing('team/main.yaml', '.'),
      'team/main.yaml': importing('config/main.yaml', './sub'),
      'team/sub/config/main.yaml': importing('config/auth.yaml'),
      'team/sub/config/auth.yaml': RIGHT,
      'config/auth.yaml': WRONG,
    },
  ],
  [
    'at the main file’s base path, in a drop-in',
    { 'atmos.yaml': { base_path: './sub' }, '.atmos.d/more.yaml': importing('auth.yaml'), 'sub/auth.yaml': RIGHT },
  ],
  [
    'at the git root, in a profile',
    {
      'atmos.yaml': { profiles: { default: 'ci' } },
      'profiles/ci/main.yaml': importing('config/main.yaml'),
      ...NESTED,
    },
  ],
  [
    'at the base path for a pattern, whose deeper files win',
    {
      'atmos.yaml': importing('config/main.yaml', '.'),
      'config/main.yaml': importing('auth/**/?'),
      'auth/z.yaml': WRONG,
      'auth/a/b.yaml': RIGHT,
      'auth/a/b.yml': WRONG,
    },
  ],
];

async function listed(t, files, options) {
  const world = await createWorld(t, null);
  for (const [path, content] of Object.entries(files)) world.write(path, content);
  const { stdout, stderr } = await world.ok('list -f json', options);
  return { world, stdout, stderr, alias: JSON.parse(stdout).identities.me?.alias };
}

describe('an import', { concurrency: 2 }, () => {
  for (const [title, files, options] of LAYOUTS) {
    test(`starts ${title}`, async (t) => {
      const { world, stdout, stderr, alias } = await listed(t, files, options);
      assert.deepEqual([alias, stderr], ['right', '']);
      // The second run reads the parsed files from the cache.
      assert.equal((await world.ok('list -f json', options)).stdout, stdout);
    });
  }

  test('that is in both places is the one that Atmos reads, and the other is named', async (t) => {
    const files = { 'atmos.yaml': importing('config/main.yaml', '.'), 'config/main.yaml': importing('auth.yaml') };
    const { alias, stderr } = await listed(t, { ...files, 'auth.yaml': RIGHT, 'config/auth.yaml': WRONG });
    assert.equal(alias, 'right');
    assert.match(stderr, /config\/main.yaml:\d: import\[0\]: config\/auth.yaml is not read/);
  });

  test('that matches nothing is reported, unless it is an optional pattern of a tfauth.yaml', async (t) => {
    const said = async (files) => (await listed(t, files)).stderr;
    assert.match(
      await said({ 'atmos.yaml': { ...importing('auth/*.yaml', './sub'), ...RIGHT } }),
      /auth\/\*.yaml matches no file in the base path \(sub\) or beside this file/,
    );
    assert.match(await said({ 'tfauth.yaml': importing('auth/*.yaml') }), /auth\/\*.yaml matches no file/);
    assert.match(
      await said({ 'atmos.yaml': importing('https://example.com/auth.yaml') }),
      /remote imports are not fetched/,
    );
    assert.equal(await said({ '~/.config/tfauth/tfauth.yaml': importing('local/*.yaml'), 'tfauth.yaml': RIGHT }), '');
  });

  test('is not taken from another user’s file at the git root', { skip: process.getuid?.() !== 0 }, async (t) => {
    const files = { 'infra/atmos.yaml': importing('auth.yaml'), 'infra/auth.yaml': RIGHT };
    const { world } = await listed(t, files, { cwd: 'infra' });
    chownSync(world.write('auth.yaml', WRONG), 4242, 4242);
    const { stdout, stderr } = await world.ok('list -f json', { cwd: 'infra' });
    assert.equal(JSON.parse(stdout).identities.me.alias, 'right');
    assert.match(stderr, /belongs to another user/);
  });
});
