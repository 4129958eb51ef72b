import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createWorld } from '../rig/world.js';
import { serveMachineRole } from '../simulated/aws/machine.js';

const ALL = Number.POSITIVE_INFINITY;

async function instanceWorld(t, service) {
  const world = await createWorld(t, {
    identities: { it: { kind: 'aws/ambient', principal: { source: 'instance' } } },
  });
  Object.assign(world.env, await serveMachineRole(t, world.aws, 'instance', service));
  return world;
}

describe('an instance whose token does not arrive', { concurrency: 5 }, () => {
  test('is asked without one', async (t) => {
    const world = await instanceWorld(t, { lostTokens: ALL, v1: true });
    assert.match(await world.principal('it'), /assumed-role\/instance/);
  });

  test('gets a second chance where it needs one', async (t) => {
    const world = await instanceWorld(t, { lostTokens: 1 });
    assert.match(await world.principal('it'), /assumed-role\/instance/);
  });

  test('is explained by the hop limit', async (t) => {
    const world = await instanceWorld(t, { lostTokens: ALL });
    const { stderr } = await world.fails(69, 'login');
    assert.match(stderr, /refuses IMDSv1\n.*--http-put-response-hop-limit 2/);
  });

  test('is not asked without one where a variable forbids that', async (t) => {
    const world = await instanceWorld(t, { lostTokens: ALL, v1: true });
    const env = { AWS_EC2_METADATA_V1_DISABLED: 'True', AWS_METADATA_SERVICE_TIMEOUT: '0.1' };
    assert.match((await world.fails(69, 'login', { env })).stderr, /within 0.1 s, and AWS_EC2_METADATA_V1_DISABLED/);
  });

  test('is not asked without one where the profile forbids that', async (t) => {
    const world = await instanceWorld(t, { lostTokens: ALL, v1: true });
    world.write('~/.aws/config', '[default]\nec2_metadata_v1_disabled = true\nmetadata_service_timeout = 0.1\n');
    assert.match((await world.fails(69, 'login')).stderr, /within 0.1 s, and ec2_metadata_v1_disabled/);
  });
});
