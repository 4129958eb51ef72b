import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { test } from 'node:test';
import { guardedWorld } from '../../rig/environments.js';
import { needs } from '../../rig/programs.js';
import { DEV } from '../../simulated/aws/index.js';

test('history has runs and refusals, no argument, and a bound', needs('tofu'), async (t) => {
  const world = await guardedWorld(t);
  await world.fails(2, 'exec -i dev -- tofu -chdir=app plan -detailed-exitcode -var name=hunter2');
  await world.fails(1, 'exec -i dev -- tofu hunter2');
  await world.ok('exec -i base -- echo hunter2');
  await world.fails(77, 'exec -i dev -- tofu workspace select prod');
  const [{ time, ...first }, ...rest] = await world.json('history -o json');
  assert.ok(Math.abs(Date.now() - Date.parse(time)) < 300_000);
  const principal = `arn:aws:sts::${DEV}:assumed-role/Admin/tfauth-tester`;
  assert.deepEqual(first, {
    identity: 'dev',
    principal,
    folder: world.path('app'),
    workspace: 'dev',
    program: 'tofu',
    subcommand: 'plan',
    status: 2,
  });
  assert.deepEqual(
    rest.map(({ subcommand, status }) => [subcommand, status]),
    [
      [null, 1],
      [null, 0],
      ['workspace select', 77],
    ],
  );
  assert.match((await world.ok('history -i base')).stdout, /^TIME +IDENTITY.*\n.* base +echo +0 .*\n$/);
  const file = `${world.data}/history.jsonl`;
  assert.doesNotMatch(world.read(file), /hunter2/);
  world.write(file, `${world.read(file).repeat(700)}\n{"cut`);
  await world.ok('exec -i base -- true');
  assert.ok(statSync(file).size < 1000);
  assert.deepEqual(
    (await world.json('history -n 2 -o json')).map(({ program }) => program),
    ['tofu', 'true'],
  );
});
