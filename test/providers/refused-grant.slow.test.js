import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { threeClouds } from '../rig/clouds.js';
import { createWorld } from '../rig/world.js';
import { json } from '../simulated/replies.js';

const SIGN_INS = {
  console: json({ error: 'INVALID_REQUEST', message: 'Malformed' }, 400),
  base: json({ error: 'invalid_request', error_description: 'Malformed', message: 'Malformed' }, 400, {
    'x-amzn-errortype': 'InvalidRequestException',
  }),
  azure: json({ error: 'invalid_request', error_description: 'AADSTS9002313: Malformed' }, 400),
};
const REFRESH = /\/token .*(?:"grantType":"|grant_type=)refresh_token/;

/** A world in which the identity has signed in, and now has to refresh. */
async function dueWorld(t, name) {
  const world = await createWorld(t, threeClouds({ console: { kind: 'aws/login' } }));
  await world.ok(`login -i ${name}`);
  world.advance(2 * 3600_000);
  return world;
}

describe('a refresh that is refused as an invalid request', { concurrency: 2 }, () => {
  for (const [name, refusal] of Object.entries(SIGN_INS)) {
    test(`${name}: login signs in anew`, async (t) => {
      const world = await dueWorld(t, name);
      world.cloud.fail(REFRESH, refusal);
      await world.ok(`login -i ${name}`);
      assert.equal(world.cloud.opened.length, 2);
    });

    test(`${name}: with nobody there, the reason is given and the grant is kept`, async (t) => {
      const world = await dueWorld(t, name);
      const options = { env: { CI: 'true' } };
      const mend = world.cloud.fail(REFRESH, refusal);
      assert.match((await world.fails(75, `exec -i ${name} -- true`, options)).stderr, /Malformed\n.*tfauth login/);
      mend();
      await world.ok(`exec -i ${name} -- true`, options);
    });
  }

  test('a wrong clock costs no console sign-in', async (t) => {
    const world = await dueWorld(t, 'console');
    world.cloud.skew += 20 * 60_000;
    await world.ok('login -i console');
    assert.equal(world.cloud.opened.length, 1);
  });
});
