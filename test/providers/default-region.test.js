import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BASE, createWorld, SSO } from '../rig/world.js';

test('a portal’s default_region is that of the identities which name none, and needs no new sign-in', async (t) => {
  const identities = { own: { ...BASE, principal: { ...BASE.principal, region: 'ap-south-1' } } };
  const world = await createWorld(t, { providers: { sso: SSO }, identities });
  await world.ok('login own');
  const sso = { ...SSO, default_region: 'eu-west-1', auto_provision_identities: true };
  world.configure({ providers: { sso }, identities });
  assert.equal((await world.childEnv('-i core-identity/ReadOnly')).AWS_REGION, 'eu-west-1');
  assert.equal((await world.childEnv('-i own')).AWS_REGION, 'ap-south-1');
  assert.equal(world.cloud.count('SignIn'), 1);
});
