import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { WITNESS } from '../rig/terraform.js';
import { createWorld, SSO } from '../rig/world.js';

const NAME = 'core-identity/AdminAccess';
const show = (more) => ({ type: 'shell', identity: NAME, command: 'echo "$TFAUTH_IDENTITY" >> ~/ran-as', ...more });

async function discoveringWorld(t, steps) {
  const world = await createWorld(t, { providers: { sso: { ...SSO, auto_provision_identities: true } } });
  world.write('workflows/main.yaml', { workflows: { w: { steps } } });
  world.write('sub/keep', '');
  world.write('own/tfauth.yaml', { auth: { identities: { local: { kind: 'ambient' } } } });
  return world;
}

async function assertTwoRunsAfterOneDiscovery(world) {
  const { stderr } = await world.ok('workflow w');
  assert.equal(world.read('~/ran-as'), `${NAME}\n${NAME}\n`);
  assert.equal(stderr.match(/sso offers/g).length, 1);
}

describe('on a first run, each step knows the identities that another has discovered', { concurrency: 3 }, () => {
  const cases = {
    'after a step in a deeper folder': [show({ working_directory: 'sub' }), show()],
    'after a step in a folder with its own configuration': [show({ working_directory: 'own' }), show()],
    'after a step outside the project': [show({ working_directory: '..' }), show()],
    'in a folder that an earlier step has visited': [
      { type: 'shell', command: 'true', working_directory: 'sub' },
      show(),
      show({ working_directory: 'sub' }),
    ],
  };
  for (const [title, steps] of Object.entries(cases))
    test(title, async (t) => assertTwoRunsAfterOneDiscovery(await discoveringWorld(t, steps)));

  test('whatever the kind of step', needs('terraform'), async (t) => {
    const world = await discoveringWorld(t, [
      { command: 'terraform apply -auto-approve', identity: NAME, working_directory: 'sub' },
      { command: `auth exec ${NAME} -- terraform -chdir=sub apply -auto-approve` },
    ]);
    world.write('sub/main.tf', WITNESS);
    await assertTwoRunsAfterOneDiscovery(world);
  });
});
