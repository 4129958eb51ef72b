import assert from 'node:assert/strict';
import { test } from 'node:test';
import { until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { createWorld, role, SSO, standard } from '../rig/world.js';

const calls = ({ cloud }) => ['SignIn', 'GetRoleCredentials', 'AssumeRole'].map(cloud.count);
const discovering = () => ({ providers: { sso: { ...SSO, auto_provision_identities: true } } });

test('lists 700 accounts behind paging and throttling, under a progress bar', needs('script'), async (t) => {
  const world = await createWorld(t, discovering());
  world.aws.accounts = Array.from({ length: 700 }, (_, index) => ({
    accountId: String(index).padStart(12, '0'),
    accountName: `team-${index}`,
    roles: index === 699 ? Array.from({ length: 150 }, (_, number) => `Role${number}`) : ['Admin'],
  }));
  world.aws.sso.requestsPerSecond = 20;
  const { status, screen } = await world.terminal(['login']).done;
  assert.equal(status, 0, screen);
  assert.match(screen, /Listing accounts █+░+ \d+\/700/);
  assert.match(screen, /sso offers 849 identities/);
  assert.ok(world.cloud.count('Throttled') < 150, `throttled ${world.cloud.count('Throttled')} times`);
  assert.match(await world.principal('team-699/Role149'), /::000000000699:.*Role149/);
  assert.equal(world.cloud.count('ListAccounts'), 7);
});

test('twenty cold processes cause one sign-in and one call per hop, and say why they wait', async (t) => {
  const world = await createWorld(t);
  world.cloud.person = 'is away';
  const runs = Array.from({ length: 20 }, () => world.start('exec -- true'));
  await until(
    () => world.cloud.opened[0] && runs.some(({ stderr }) => /waiting for another tfauth process/.test(stderr)),
  );
  world.cloud.person = 'approves';
  await world.cloud.visit(world.cloud.opened[0]);
  for (const { done } of runs) assert.equal((await done).status, 0);
  assert.deepEqual(calls(world), [1, 1, 1]);
});

test('a 10,000-hop chain validates and lists, in a small heap', async (t) => {
  const hops = Array.from({ length: 10_000 }, (_, index) => [
    `n${index}`,
    role('Admin', undefined, { identity: index < 9999 ? `n${index + 1}` : 'base' }),
  ]);
  const world = await createWorld(t, standard(Object.fromEntries(hops)));
  const env = { NODE_OPTIONS: '--max-old-space-size=256' };
  assert.match((await world.ok('validate', { env })).stdout, /10002 identities/);
  assert.equal((await world.ok('list -f tree', { env })).stdout.trim().split('\n').length, 10_003);
  await world.fails(75, 'env -i n0', { env: { ...env, TFAUTH_KEYRING_TYPE: 'memory' } });
});
