import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join, relative } from 'node:path';
import { describe, test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { holdRun, integration } from '../rig/clouds.js';
import { EXECUTABLE, packageOnly } from '../rig/executable.js';
import { killGroup, until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { ALICE, storeUserKeys } from '../rig/stored-user.js';
import { createWorld, filesUnder, standard } from '../rig/world.js';

const WITH_USER = standard({ user: { kind: 'aws/user' } });
const HOUR = 3600_000;

/** The simulated cloud shares this process, and must get its turn between one slow fork and the next. */
async function startAll(count, start) {
  const running = [];
  while (running.length < count) {
    running.push(start());
    await setImmediate();
  }
  return running;
}

describe('the store under stress', () => {
  test('100 cold processes sign in once, and 20 then share one single-use refresh token', async (t) => {
    const world = await createWorld(t);
    const calls = () => ['SignIn', 'RefreshToken', 'GetRoleCredentials', 'AssumeRole'].map(world.cloud.count);
    world.cloud.person = 'is away';
    const cold = await startAll(100, () => world.json('credential-process -i prod-admin'));
    const url = await until(() => world.cloud.opened[0]);
    world.cloud.person = 'approves';
    await world.cloud.visit(url);
    const keys = await Promise.all(cold);
    assert.equal(new Set(keys.map(({ AccessKeyId }) => AccessKeyId)).size, 1);
    assert.deepEqual(calls(), [1, 0, 1, 1]);
    world.advance(2 * HOUR);
    await Promise.all(await startAll(20, () => world.ok('env')));
    assert.deepEqual(calls(), [1, 1, 2, 2]);
  });

  test(
    'after a kill at any point the next run works, keys are kept, and run files are swept',
    EXECUTABLE ? packageOnly : needs('script'),
    async (t) => {
      const world = await createWorld(t, WITH_USER);
      await storeUserKeys(world);
      const points = fc.sample(fc.nat(45), { seed: 9, numRuns: 8 });
      const requests = [/oidc.*token/, /federation.credentials/, /^sts/];
      for (const [round, point] of [...points, ...requests].entries()) {
        // Even rounds die in a sign-in, odd ones in a renewal.
        if (round % 2 === 0) world.aws.sso.endSessions();
        world.advance(2 * HOUR);
        const crash = {
          CRASH_AT: point,
          NODE_OPTIONS: `${world.env.NODE_OPTIONS} -r ${JSON.stringify(join(import.meta.dirname, '../rig/crash.cjs'))}`,
        };
        const victim = world.start('exec -- true', { env: point instanceof RegExp ? {} : crash });
        if (point instanceof RegExp) world.cloud.fail(point, () => killGroup(victim.child.pid), 1);
        assert.equal((await victim.done).signal, 'SIGKILL', `point ${point}`);
        await world.ok('exec -- true');
      }
      const { run, env } = await holdRun(world, '-i base');
      killGroup(run.child.pid);
      await run.done;
      assert.ok(world.exists(env.TFAUTH_RUN));
      await world.ok('exec -- true');
      assert.deepEqual([filesUnder(world.env.TMPDIR), await world.principal('user')], [[], ALICE]);
    },
  );

  test('a lock whose holder has gone silent on another machine is taken over', async (t) => {
    const world = await createWorld(t);
    await world.ok('login --provider sso');
    world.write(join(world.store, 'locks', fs.readdirSync(join(world.store, 'sessions'))[0], 'elsewhere-1-0'), '');
    assert.match((await world.ok('login --provider sso --force')).stderr, /waiting for another tfauth process/);
  });

  test(
    'each stored file may be cut short or altered: a key is an error left in place, the rest a miss',
    needs('script'),
    async (t) => {
      const eks = integration('aws/eks', 'base', {
        cluster: { name: 'main', region: 'us-east-1', kubeconfig: { path: '~/kube' } },
      });
      const world = await createWorld(t, { ...WITH_USER, integrations: { eks } });
      await storeUserKeys(world);
      const line = 'exec -i prod-admin -i base -i user -- tfauth credential-process -i prod-admin';
      await world.ok('login -i base');
      await world.ok(line);
      const saved = join(world.root, 'saved');
      fs.cpSync(world.data, saved, { recursive: true });
      // The executable keeps no compiled code there.
      assert.ok(filesUnder(saved).length >= (EXECUTABLE ? 10 : 12));
      for (const file of filesUnder(saved).map((path) => join(world.data, relative(saved, path)))) {
        for (const damage of [
          (bytes) => bytes.subarray(0, bytes.length >> 1),
          (bytes) => bytes.map((byte, at) => (at === bytes.length - 9 ? byte ^ 1 : byte)),
        ]) {
          fs.cpSync(saved, world.data, { recursive: true });
          const damaged = damage(fs.readFileSync(file));
          fs.writeFileSync(file, damaged);
          if (/key\.json$|\/keys\//.test(file)) {
            await world.fails(74, line);
            assert.deepEqual(fs.readFileSync(file), damaged);
          } else
            assert.match(world.aws.keys.get((await world.json(line)).AccessKeyId).arn, /999:assumed-role\/Admin/, file);
        }
      }
    },
  );

  for (const [fault, prefix, options] of [
    ['a full disk', 'ulimit -f 0;', {}],
    // Root writes anywhere unless it gives up the capability.
    [
      'a read-only HOME',
      `chmod -R a-w ~; trap 'chmod -R u+w ~' EXIT; ${process.getuid?.() === 0 ? 'setpriv --bounding-set=-dac_override --inh-caps=-dac_override' : ''}`,
      process.getuid?.() === 0 ? needs('setpriv') : {},
    ],
  ]) {
    test(
      `on ${fault} cached credentials work, and a renewal stops before it spends the refresh token`,
      options,
      async (t) => {
        const world = await createWorld(t);
        await world.ok('login');
        const cached = await world.sh(`${prefix} tfauth env`);
        assert.equal(cached.status, 0, cached.stderr);
        assert.match(cached.stdout, /^export AWS_ACCESS_KEY_ID='ASIA/m);
        world.advance(2 * HOUR);
        const { status, stderr } = await world.sh(`${prefix} tfauth env`);
        assert.deepEqual([status, /cannot write the store in .*\n.*Make room/.test(stderr)], [74, true], stderr);
        await world.ok('env');
        assert.deepEqual(['SignIn', 'RefreshToken'].map(world.cloud.count), [1, 1]);
      },
    );
  }

  test('a shell works on after the laptop has slept past expiry', async (t) => {
    const world = await createWorld(t);
    world.advance(0);
    const shell = world.start('shell', { input: null });
    const ask = 'tfauth credential-process -i prod-admin';
    shell.type(`${ask}\n`);
    await shell.sees(/AccessKeyId/);
    world.advance(7 * HOUR);
    shell.type(`${ask}; exit\n`);
    const { AccessKeyId } = JSON.parse((await shell.done).stdout.trim().split('\n')[1]);
    assert.ok(world.aws.keys.get(AccessKeyId).expiresAt > world.cloud.now());
    assert.equal(world.cloud.count('SignIn'), 1);
  });
});
