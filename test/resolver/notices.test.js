import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { holdRun } from '../rig/clouds.js';
import { createWorld, role, standard } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';

const CLAMPED = /limits a role assumed from another session/;
const long = (via) => role('Admin', PROD, via, { duration: '12h' });

function writeKeys(world) {
  const keys = world.aws.issueKeys(`arn:aws:sts::${CORE}:assumed-role/Dev/me`, 36_000, { kind: 'role' });
  const { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken } = keys;
  world.write('keys.json', JSON.stringify({ Version: 1, AccessKeyId, SecretAccessKey, SessionToken }));
  world.write('~/.aws/config', '[default]\ncredential_process = cat keys.json\n');
}

describe('a notice about the settings', { concurrency: 2 }, () => {
  test('is not repeated when a run renews', async (t) => {
    const world = await createWorld(t, standard({ it: long() }));
    world.advance(0);
    const { run, env } = await holdRun(world, '-i it');
    world.advance(2 * 3600_000);
    await world.ok(['credential-process', '--identity=it', `--run=${env.TFAUTH_RUN}`]);
    run.child.stdin.end();
    const { stderr } = await run.done;
    assert.deepEqual([world.cloud.count('AssumeRole'), stderr.split(CLAMPED).length - 1], [2, 1]);
  });

  const mfa_arn = `arn:aws:iam::${CORE}:mfa/alice`;
  for (const [notice, it] of [
    [CLAMPED, long({ identity: 'machine' })],
    [/STS takes no external_id/, role('Deploy', PROD, { provider: 'github' }, { external_id: 'abc' })],
    [/no MFA can be added/, { kind: 'aws/process', credentials: { credential_process: 'cat keys.json', mfa_arn } }],
  ]) {
    test(`"${notice.source}" is not repeated by the next helper, but by login --force`, async (t) => {
      const world = await createWorld(t, {
        providers: { github: { kind: 'github/oidc', region: 'us-east-1' } },
        identities: { machine: { kind: 'aws/ambient' }, it },
      });
      Object.assign(world.env, world.cloud.ci.job);
      writeKeys(world);
      assert.match((await world.ok('credential-process -i it')).stderr, notice);
      assert.equal((await world.ok('credential-process -i it')).stderr, '');
      assert.match((await world.ok('login -i it --force')).stderr, notice);
    });
  }
});
