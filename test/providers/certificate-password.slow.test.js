import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { subscription } from '../rig/clouds.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { APPLICATION, TENANT } from '../simulated/azure/index.js';

const PASSWORD = 'pässwörd-密-🔑';
const EXPORT = 'openssl pkcs12 -export -in cert -inkey key -passout env:PASSWORD -out app';

describe('a certificate whose password is not ASCII', { concurrency: 2, ...needs('openssl') }, () => {
  for (const [format, script] of Object.entries({
    'a PFX of OpenSSL 3': EXPORT,
    'a legacy PFX': `${EXPORT} -legacy`,
    'a PFX with both kinds of encryption': `${EXPORT} -certpbe PBE-SHA1-3DES`,
    'an encrypted PEM': 'openssl pkey -in key -aes256 -passout env:PASSWORD | cat - cert > app',
  })) {
    test(`opens ${format}, and no other does`, async (t) => {
      const world = await createWorld(t, null);
      const create = 'openssl req -x509 -newkey rsa:2048 -subj /CN=app -nodes -keyout key -out cert';
      const { status, screen } = await world.sh(`${create}; ${script}`, { env: { PASSWORD } });
      assert.equal(status, 0, screen);
      world.azure.certificate = world.read('cert');
      const application = { kind: 'azure/service-principal', tenant_id: TENANT, client_id: APPLICATION };
      for (const [client_certificate_password, exit] of [
        [PASSWORD.replace('🔑', '🔒'), 78],
        [PASSWORD, 0],
      ]) {
        world.configure({
          providers: { entra: { ...application, client_certificate: 'app', client_certificate_password } },
          identities: { it: subscription() },
        });
        await world.fails(exit, 'login');
      }
    });
  }
});
