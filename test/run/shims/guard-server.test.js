import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { holdRun } from '../../rig/clouds.js';
import { bound, createGuardWorld } from '../../rig/guard.js';
import { needs, pathOf } from '../../rig/programs.js';

/** Plays a shim whose program ends well, and gives all that the run said before it hung up. */
async function repliesTo(port, request) {
  const socket = connect(port, '127.0.0.1');
  socket.write(`${JSON.stringify(request)}\n`);
  const replies = [];
  for await (const line of createInterface(socket)) {
    replies.push(JSON.parse(line));
    socket.end('0\n');
  }
  return replies;
}

test('a run answers and records a call only if it comes with the run’s secret', needs('terraform'), async (t) => {
  const world = await createGuardWorld(t, { dev: bound({ workspace: 'dev' }) });
  const { env } = await holdRun(world, '-i dev');
  const { port, secret } = JSON.parse(world.read(join(env.TFAUTH_SHIMS, 'guard.json')));
  const call = { name: 'terraform', args: ['plan'], cwd: world.project, env, hasTerminal: false };
  const history = async () =>
    (await world.json('history -o json')).map(({ program, subcommand, status }) => [program, subcommand, status]);

  for (const wrong of ['x'.repeat(secret.length), '', secret.slice(0, -1), `${secret}x`, undefined])
    assert.deepEqual(await repliesTo(port, { ...call, secret: wrong }), [], `the secret ${JSON.stringify(wrong)}`);
  assert.deepEqual(await history(), []);

  assert.deepEqual(
    (await repliesTo(port, { ...call, secret })).map(({ path }) => path),
    [pathOf('terraform')],
  );
  assert.deepEqual(await history(), [['terraform', 'plan', 0]]);
});
