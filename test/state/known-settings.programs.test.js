// Our table of settings, against those that the real programs have.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { KNOWN_SETTINGS } from '../../dist/library/src/state/settings.js';
import { BACKENDS, createdBackendWorld } from '../rig/backends.js';
import { needs } from '../rig/programs.js';

const ROLE = 'assume_role = { role_arn = "arn:aws:iam::999999999999:role/Admin" }\nendpoints = {}';

/** `init` records every setting of the backend, with null for those that are not set. */
function namesIn({ assume_role, endpoints, ...config }) {
  const nested = Object.entries({ assume_role, endpoints }).flatMap(([block, settings]) =>
    Object.keys(settings ?? {}).map((name) => `${block}.${name}`),
  );
  return [...Object.keys(config), ...nested];
}

describe('every setting is classed', { concurrency: 2 }, () => {
  for (const program of ['terraform', 'terraform-1.5.7', 'tofu', 'tofu-1.9.1']) {
    const isOld = program.includes('-');
    // The older two cannot sign in to the simulated Azure.
    for (const type of Object.keys(BACKENDS).filter((each) => !isOld || each !== 'azurerm')) {
      test(`that ${program} has for ${type}`, needs(program), async (t) => {
        const world = await createdBackendWorld(t, type);
        world.write('main.tf', world.read('main.tf').replace('use_lockfile = true', isOld ? '' : ROLE));
        world.aws.roles.get('arn:aws:iam::999999999999:role/Admin').trusts.push('999999999999');
        await world.ok(`exec -- ${program} init`);
        const names = namesIn(JSON.parse(world.read('.terraform/terraform.tfstate')).backend.config);
        const { honoured, harmless, signingIn, unsupported } = KNOWN_SETTINGS[type];
        const known = [...honoured, ...harmless, ...signingIn, ...unsupported];
        assert.ok(names.length > 5);
        assert.deepEqual(
          names.filter((name) => !known.includes(name)),
          [],
        );
      });
    }
  }
});
