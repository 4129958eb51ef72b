import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createWorld, SSO } from '../rig/world.js';

const NAME = 'core-identity/AdminAccess';
const show = (more) => ({ type: 'shell', identity: NAME, command: 'echo "$TFAUTH_IDENTITY"', ...more });

async function discoveringWorld(t, steps) {
  const world = await createWorld(t, { providers: { sso: { ...SSO, auto_provision_identities: true } } });
  world.write('workflows/main.yaml', { workflows: { w: { steps } } });
  world.write('sub/keep', '');
  world.write('own/tfauth.yaml', { auth: { identities: { local: { kind: 'ambient' } } } });
  world.program('terraform', 'echo "$TFAUTH_IDENTITY"');
  return world;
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
    'whatever the kind of step': [
      { command: 'terraform plan', identity: NAME, working_directory: 'sub' },
      { command: `auth exec ${NAME} -- terraform plan` },
    ],
  };
  for (const [title, steps] of Object.entries(cases)) {
    test(title, async (t) => {
      const world = await discoveringWorld(t, steps);
      const { stdout, stderr } = await world.ok('workflow w');
      assert.equal(stdout, `${NAME}\n${NAME}\n`);
      assert.equal(stderr.match(/sso offers/g).length, 1);
    });
  }
});
