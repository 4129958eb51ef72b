import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createWorld, role, standard } from '../../rig/world.js';

test('the words of exec are tfauth’s up to the program, and the program’s after it', async (t) => {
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
  for (const [line, [status, stdout]] of Object.entries(lines))
    assert.equal((await world.fails(status, `exec ${line}`)).stdout, stdout, line);
});
