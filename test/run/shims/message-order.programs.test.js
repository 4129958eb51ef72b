// tfauth queues its messages while a child runs, and each must still come before what it is about.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { byVariables, createStateWorld, s3With } from '../../rig/states.js';
import { refuseStates } from '../../rig/unsaved.js';

const APP = { app: s3With({ bucket: 'state', key: 'app' }) };
const IN_WORKSPACES = byVariables((workspace) => ({ workspace }));

/** Runs a line whose stderr is the file `messages`, to which every write comes late. */
function withSlowStderr(world, line) {
  world.write('messages', '');
  const delay = `-P ${world.path('messages')} -e trace=write -e inject=write:delay_enter=400ms`;
  return world.sh(`strace -f --seccomp-bpf -o calls ${delay} sh -c 'exec "$@" 2>>messages' sh ${line}`);
}

describe('where stderr is slow', { concurrency: 2, ...needs('terraform', 'strace') }, () => {
  test('a shim’s banner is written before its Terraform starts', async (t) => {
    const world = await createStateWorld(t, IN_WORKSPACES, APP);
    world.write('main.tf', 'output "seen" { value = file("messages") }');
    const { stdout } = await withSlowStderr(world, 'tfauth exec -i dev -- env terraform plan -no-color');
    assert.match(stdout, /tfauth: identity dev/);
  });

  test('the advice on an unsaved state is written before the shell’s next command', async (t) => {
    const world = await createStateWorld(t, IN_WORKSPACES, APP);
    await world.ok('terraform init app -i dev');
    refuseStates(world);
    world.write('input', 'terraform -chdir=app apply -auto-approve 2>&1; cp messages seen');
    await withSlowStderr(world, 'tfauth shell -i dev <input');
    assert.match(world.read('seen'), /Push it first/);
  });
});

test('a shim’s call goes on where the reader of stderr has stalled', needs('terraform'), async (t) => {
  const world = await createStateWorld(t, IN_WORKSPACES, APP);
  await world.ok('login -i dev');
  world.write('main.tf', 'output "planned" { value = true }');
  // `timeout` ends `yes`, which by then has long filled the pipe.
  const script = 'timeout 1 yes >&2; terraform plan -no-color >planned 2>&1; touch ended';
  const reader = 'until [ -e ended ]; do sleep 0.1; done; grep -a tfauth:';
  const { stdout } = await world.sh(`tfauth exec -i dev -- sh -c '${script}' 2>&1 | (${reader})`);
  assert.match(world.read('planned'), /planned = true/);
  assert.match(stdout, /tfauth: identity dev/);
});
