import assert from 'node:assert/strict';
import { test } from 'node:test';
import { subscription } from '../rig/clouds.js';
import { createWorld } from '../rig/world.js';
import { SYSTEM_ASSIGNED, serveManagedIdentity } from '../simulated/azure/machine.js';

for (const fault of [
  { status: 404, body: '{"error":"not_found"}' },
  { status: 410, body: 'Gone' },
]) {
  test(`a managed identity that answers ${fault.status} at first is asked again`, async (t) => {
    const world = await createWorld(t, {
      providers: { entra: { kind: 'azure/managed-identity' } },
      identities: { it: subscription() },
    });
    Object.assign(world.env, await serveManagedIdentity(t, world, true, [fault]));
    assert.ok((await world.ok('login')).stdout.includes(SYSTEM_ASSIGNED));
  });
}
