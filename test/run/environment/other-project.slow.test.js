// A shell keeps its identity when it leaves the project, where the same name may mean another account.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createWorld, PASSWORD, role, standard } from '../../rig/world.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

/** A run does not pass the keyring's password on, which only the run's own identity can do without. */
const UNLOCK = `export TFAUTH_KEYRING_PASSWORD="${PASSWORD}"`;

const SHELLS = {
  'tfauth shell': (script) => `tfauth shell dev -- -ec '${script}'`,
  'tfauth env': (script) => `eval "$(tfauth env dev --login)"; ${script}`,
};

for (const [name, wrap] of Object.entries(SHELLS)) {
  async function inShell(t, script) {
    const world = await createWorld(t, standard({ dev: role('Admin', DEV) }));
    world.write('../other/tfauth.yaml', { auth: standard({ dev: role('Admin', PROD) }) });
    return { world, ...(await world.sh(wrap(script))) };
  }
  const accountIn = ({ stdout, screen }) => JSON.parse(stdout || assert.fail(screen)).account;

  describe(`after ${name}`, { concurrency: 2 }, () => {
    for (const [place, folder] of [
      ['another project with the same name', '../other'],
      ['no project', '~'],
    ]) {
      test(`whoami in ${place} names the shell’s account`, async (t) => {
        assert.equal(accountIn(await inShell(t, `cd ${folder}; tfauth whoami --format json`)), DEV);
      });

      test(`console in ${place} opens the shell’s account`, async (t) => {
        const { world, status, screen } = await inShell(t, `cd ${folder}; tfauth console --print-only`);
        assert.equal(status, 0, screen);
        const accounts = world.cloud.callsTo('AssumeRole').map(({ RoleArn }) => RoleArn.split(':')[4]);
        assert.deepEqual([...new Set(accounts)], [DEV]);
      });
    }

    test('a name that is typed means the project’s own', async (t) => {
      assert.equal(accountIn(await inShell(t, `${UNLOCK}; cd ../other; tfauth whoami dev --format json`)), PROD);
    });

    test('a command in the other project is told that its dev is another', async (t) => {
      const { stderr } = await inShell(t, `${UNLOCK}; tfauth exec -- true; cd ../other; tfauth exec -- true`);
      assert.equal(stderr.match(/dev is taken from .*other, and is not this shell's dev/g)?.length, 1, stderr);
    });
  });
}

test('a shell that is signed out outside its project is told how to sign in there', async (t) => {
  const world = await createWorld(t, standard({ dev: role('Admin', DEV) }));
  const { stderr } = await world.sh('eval "$(tfauth env dev --login)"; cd ~; tfauth logout --all; tfauth whoami');
  assert.ok(stderr.includes(`Run: tfauth login -i dev --chdir ${world.project}`), stderr);
});
