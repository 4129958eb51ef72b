import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, GITHUB, role, standard } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';

const USER = `arn:aws:iam::${CORE}:user/ci`;
const deploy = (more) => ({ ...role('Deploy', PROD, { provider: 'github' }), ...more });

async function jobWorld(t) {
  const world = await createWorld(t, null);
  const { accessKeyId, secretAccessKey } = world.aws.issueKeys(USER);
  const credentials = { access_key_id: accessKeyId, secret_access_key: secretAccessKey };
  const identities = {
    guarded: deploy({ protected: true }),
    strict: deploy({ protected: 'strict' }),
    user: { kind: 'aws/user', credentials },
    mfa: { kind: 'aws/user', credentials: { ...credentials, mfa_arn: `arn:aws:iam::${CORE}:mfa/ci` } },
    helper: { kind: 'aws/process', credentials: { credential_process: 'read code; exit 1' } },
    empty: { kind: 'aws/user' },
  };
  world.configure(standard(identities, { github: GITHUB }));
  world.write('main.tf', 'output "done" { value = true }');
  world.write('Makefile', 'apply:\n\tterraform apply -auto-approve\n');
  Object.assign(world.env, world.cloud.ci.job);
  return world;
}

/** Ends the job at the first question, which it would otherwise wait at. */
async function runJob(world, line, env) {
  const job = world.terminal(line.split(' '), { env });
  const asked = job.sees(/^\? /m).catch(() => undefined);
  assert.equal(await asked, undefined, job.screen());
  return job.done;
}

describe('a CI job that has a terminal is asked nothing', {
  concurrency: 2,
  ...needs('script', 'terraform', 'make'),
}, () => {
  for (const [what, line, status, said] of [
    ['a protected name', 'exec guarded -- terraform apply -auto-approve', 77, /Add --yes/],
    ['a protected name, in a batch', 'terraform deploy -i guarded', 77, /Add --yes/],
    ['a protected name, for a shell', 'shell guarded', 77, /Add --yes/],
    ['a protected name, behind make', 'exec guarded -- make', 0, /guarded is protected.*going on/],
    ['a strict name, behind a script that clears CI', 'exec strict -- env -u CI make', 2, /Add --yes/],
    ['a password for the keyring that it falls back on', 'exec user -- true', 0, /^/],
    ['an MFA code', 'login mfa', 75, /no terminal \(with CI set/],
    ['a helper’s own question', 'exec helper -- true', 75, /ended with status 1/],
    ['a user’s keys', 'user configure -i empty', 64, /with CI set/],
    ['the questions of init', 'init --print', 64, /with CI set/],
  ]) {
    test(what, async (t) => {
      const world = await jobWorld(t);
      rmSync(world.store, { recursive: true });
      const result = await runJob(world, line);
      assert.equal(result.status, status, result.screen);
      assert.match(result.screen, said);
    });
  }

  test('the password of a file keyring that it has chosen', async (t) => {
    const { status, screen } = await runJob(await jobWorld(t), 'exec user -- true', { TFAUTH_KEYRING_TYPE: 'file' });
    assert.equal(status, 74, screen);
    assert.match(screen, /with CI set.*\n.*TFAUTH_KEYRING_PASSWORD/);
  });
});
