// What the table of mid-apply.slow.test.js leaves out: other wrappers, a project without guards, and the time around an apply.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { APPLY_AND_MORE, createApplyWorld, FINISHED, INTERRUPTED } from '../../rig/mid-apply.js';
import { isRunning, until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';
import { resourcesIn } from '../../rig/terraform.js';
import { PASSWORD } from '../../rig/world.js';

const APPLY = 'terraform apply -auto-approve';
const IN_SCRIPT = '--chdir 1-first exec -i dev -- bash ~/script.sh';

async function inMiddle(t, words, { script = '', ...options } = {}) {
  const world = await createApplyWorld(t, options);
  world.write('~/script.sh', script);
  await world.ok('terraform init 1-first -i dev');
  const run = world.launch(['sh', '-c', `exec ${world.script(words)}`]);
  const pids = await world.reachesMiddle(run);
  const outcome = async () => {
    await until(() => !isRunning(pids.tfauth));
    return world.outcome();
  };
  return { world, run, pids, outcome };
}

describe('an apply', { concurrency: 4, ...needs('terraform', 'bash', 'make', 'timeout') }, () => {
  test('is aborted by a second interrupt, and these tests can tell', async (t) => {
    const { world, pids, outcome } = await inMiddle(t, 'terraform deploy 1-first -i dev');
    process.kill(pids.terraform, 'SIGINT');
    await until(() => world.isSaving);
    process.kill(pids.terraform, 'SIGINT');
    assert.equal((await outcome()).aborted, true);
  });

  for (const [name, script] of Object.entries({
    'passes the signal on, and leaves': `${APPLY} & trap 'kill $!; exit 1' TERM; wait`,
    'signals a group of its own': `exec timeout 600 ${APPLY}`,
    'ignores the signal, and would apply again': `trap '' TERM; ${APPLY}; ${APPLY}`,
    'starts another tfauth': `TFAUTH_KEYRING_PASSWORD='${PASSWORD}' tfauth exec -i dev -- ${APPLY}; touch ~/next`,
  })) {
    test(`gets one interrupt behind a wrapper that ${name}`, async (t) => {
      const { run, pids, outcome } = await inMiddle(t, IN_SCRIPT, { script });
      process.kill(pids.tfauth, 'SIGTERM');
      assert.deepEqual(await outcome(), INTERRUPTED, run.screen());
    });
  }

  for (const [name, words] of Object.entries({
    'a script': IN_SCRIPT,
    make: '--chdir 1-first exec -i dev -- make',
    'a shell step': 'workflow release',
  })) {
    for (const [target, sign] of [
      ['tfauth', 1],
      ['the group', -1],
    ]) {
      test(`in a project without guards, behind ${name}, survives SIGTERM to ${target}`, async (t) => {
        const { run, pids, outcome } = await inMiddle(t, words, { script: APPLY_AND_MORE, isGuarded: false });
        process.kill(sign * pids.tfauth, 'SIGTERM');
        assert.deepEqual(await outcome(), INTERRUPTED, run.screen());
      });
    }
  }

  for (const program of ['tofu', 'terragrunt', 'terragrunt-0.67.16']) {
    for (const [target, sign, signal] of [
      ['tfauth', 1, 'SIGTERM'],
      ['the group', -1, 'SIGINT'],
    ]) {
      test(`by ${program} survives ${signal} to ${target}`, needs(program), async (t) => {
        const world = await createApplyWorld(t);
        const line = `${program} init && ${program} apply -auto-approve; touch ~/next`;
        world.write('~/script.sh', line.replaceAll(program, program.replace(/-.*/, '')));
        if (program !== 'tofu') world.write('1-first/terragrunt.hcl', 'terraform_binary = "terraform"');
        world.use(program);
        const run = world.launch(['sh', '-c', `exec ${world.script(IN_SCRIPT)}`]);
        const { tfauth } = await world.reachesMiddle(run);
        process.kill(sign * tfauth, signal);
        await until(() => !isRunning(tfauth));
        assert.deepEqual(world.outcome(), INTERRUPTED, run.screen());
      });
    }
  }

  test('survives a hang-up on a machine without Bash', needs('unshare'), async (t) => {
    const world = await createApplyWorld(t);
    if ((await world.sh('unshare -rm true')).status !== 0) return t.skip('needs user namespaces');
    const places = ['/bin', '/usr/bin', ...world.env.PATH.split(':')].map((folder) => join(folder, 'bash'));
    const hide = places
      .filter((path) => existsSync(path))
      .map((path) => `mount --bind /dev/null '${path}'`)
      .join('; ');
    const line = world.script('terraform deploy 1-first -i dev');
    const run = world.launch(['unshare', '-rm', 'sh', '-ec', `${hide}; exec ${line}`]);
    const pids = await world.reachesMiddle(run);
    process.kill(-pids.tfauth, 'SIGHUP');
    await world.goesOn(pids);
    assert.deepEqual([(await run.done).status, world.outcome()], [0, { ...FINISHED, wentOn: false }], run.screen());
  });

  test('that its wrapper leaves in the background is waited for and served', async (t) => {
    const script = `${APPLY} & until [ -s ~/ticks ]; do sleep 0.1; done`;
    const { world, run, pids, outcome } = await inMiddle(t, IN_SCRIPT, { script });
    await run.sees(/waiting for the Terraform that it started/);
    await world.goesOn(pids);
    assert.deepEqual(await outcome(), { ...FINISHED, wentOn: false }, run.screen());
  });

  test('whose shim is killed is waited for and served', async (t) => {
    const script = `${APPLY} & until [ -s ~/ticks ]; do sleep 0.1; done; kill -KILL $!`;
    const { world, run, pids, outcome } = await inMiddle(t, IN_SCRIPT, { script });
    await run.sees(/waiting for the Terraform that it started/);
    await world.goesOn(pids);
    assert.deepEqual(await outcome(), { ...FINISHED, wentOn: false }, run.screen());
  });

  test('that runs as no identity survives a hang-up too', async (t) => {
    const world = await createApplyWorld(t, { keysAreCached: true });
    world.write('1-first/main.tf', world.read('1-first/main.tf').replace(/backend "s3" \{.*?\}/s, ''));
    const run = world.launch(['sh', '-c', `exec ${world.script(`--chdir 1-first exec -i false -- ${APPLY}`)}`]);
    const pids = await world.reachesMiddle(run);
    process.kill(-pids.tfauth, 'SIGHUP');
    await world.goesOn(pids);
    assert.equal((await run.done).status, 0);
    assert.deepEqual(resourcesIn(world.read('1-first/terraform.tfstate')), FINISHED.saved);
  });

  for (const [moment, request] of Object.entries({
    'creates the workspace': /env(?::|%3A)\/dev2\/first /,
    'lists the workspaces': /^state\.s3[^/]*\/ /,
  })) {
    test(`does not start after a Ctrl-C while the automatic init ${moment}`, async (t) => {
      const world = await createApplyWorld(t);
      world.write('~/go', '');
      world.bucket.set('env:/other/first', Buffer.from('{"version":4}'));
      const run = world.start('terraform deploy 1-first -i dev2');
      world.cloud.fail(request, () => void process.kill(-run.child.pid, 'SIGINT'), 1);
      const { status, screen } = await run.done;
      assert.notEqual(status, 0, screen);
      assert.deepEqual([world.exists('~/terraform.pid'), world.outcome().locks], [false, []], screen);
    });
  }

  test('gets the variables that a shell would change', async (t) => {
    const world = await createApplyWorld(t);
    const env = { SHELLOPTS: 'errexit', LC_ALL: 'xx_YY', IFS: ':', 'TF_VAR_a-b': 'c', 'BASH_FUNC_f%%': '() { :; }' };
    const source = `{ for pair in split("\\u0000", file("/proc/self/environ")) : split("=", pair)[0] => pair... }`;
    world.write('env/main.tf', `output "env" { value = ${source} }`);
    const { stderr } = await world.ok('--chdir env exec -i dev -- terraform apply -auto-approve', { env });
    const seen = JSON.parse(world.read('env/terraform.tfstate')).outputs.env.value;
    for (const [name, value] of Object.entries(env)) assert.deepEqual(seen[name], [`${name}=${value}`]);
    assert.doesNotMatch(stderr, /locale/);
  });
});
