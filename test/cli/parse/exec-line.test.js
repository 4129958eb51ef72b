// The plainest lines of `exec` are read without the parser, which must make no difference.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createWorld, role, standard } from '../../rig/world.js';

test('a plain exec line means what it means to the parser', async (t) => {
  const world = await createWorld(t, standard({ dev: role() }));
  world.program('show', 'printf "%s|" "$TFAUTH_IDENTITY" "$@"; cat $AWS_CONFIG_FILE </dev/null | grep -c "^.profile"');
  await world.ok('login -i dev');
  await world.ok('login');
  const lines = {
    '-- show': [0, 'prod-admin|1\n'],
    '-i dev -- show -i prod-admin --help -- --version': [0, 'dev|-i|prod-admin|--help|--|--version|1\n'],
    '--identity dev -i prod-admin -- show': [0, 'dev|2\n'],
    'dev -- show -i x --config y': [0, 'dev|-i|x|--config|y|1\n'],
    'show -- x': [0, 'prod-admin|--|x|1\n'],
    'deb -- show': [127, ''],
    '-i =dev -- show': [0, 'dev|1\n'],
    '-i false -- show': [1, '|0\n'],
    '-i nobody -- show': [78, ''],
    '-i -- show': [64, ''],
    '-i dev --': [64, ''],
    '-- -- show': [127, ''],
  };
  for (const [line, [status, stdout]] of Object.entries(lines)) {
    const [plain, parsed] = await Promise.all(
      ['', '--log-level Info '].map((option) => world.fails(status, `exec ${option}${line}`)),
    );
    assert.deepEqual([plain.stdout, parsed.stdout, plain.stderr], [stdout, stdout, parsed.stderr], line);
  }
});
