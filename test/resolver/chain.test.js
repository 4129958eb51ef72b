import assert from 'node:assert/strict';
import { test } from 'node:test';
import { packageOnly } from '../rig/executable.js';
import { until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { createWorld, preloading, role, SSO, standard } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';
import { stsError } from '../simulated/aws/sts.js';

const MINUTE = 60_000;
const calls = ({ cloud }) => ['SignIn', 'GetRoleCredentials', 'AssumeRole'].map(cloud.count);

test('a cached run makes no request and loads no SDK, parser or prompt', packageOnly, async (t) => {
  const world = await createWorld(t);
  await world.ok('login');
  const requests = world.cloud.requests.length;
  // An ES module is not in require.cache, so the debugger is asked for every script that was parsed.
  const spy = world.write(
    'spy.cjs',
    `process.on('exit', () => {
      const session = new (require('node:inspector').Session)();
      session.connect();
      session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url));
      session.post('Debugger.enable');
      console.log(Object.keys(require.cache).join('\\n'));
    })`,
  );
  const { stdout } = await world.ok('exec -- true', { env: preloading(spy) });
  assert.match(stdout, /^file:.*tfauth\.cjs$/m);
  assert.doesNotMatch(stdout, /node_modules/);
  assert.equal(world.cloud.requests.length, requests);
});

test('editing the ARN never returns the old role, and resumes from the hop before', async (t) => {
  const world = await createWorld(t);
  assert.match(await world.principal('prod-admin'), /assumed-role\/Admin\//);
  world.write('tfauth.yaml', world.read('tfauth.yaml').replace('role/Admin', 'role/Audit'));
  assert.match(await world.principal('prod-admin'), /assumed-role\/Audit\//);
  assert.deepEqual(calls(world), [1, 1, 2]);
});

test('two projects share a portal however it is spelled, and never an identity of the same name', async (t) => {
  const world = await createWorld(t, standard({ admin: role('Admin', PROD) }));
  const sso = { ...SSO, start_url: 'https://ACME.awsapps.com/start/#/?tab=accounts' };
  world.write('../other/tfauth.yaml', { auth: standard({ admin: role('Admin', DEV) }, { sso }) });
  for (let round = 0; round < 2; round++) {
    assert.match(await world.principal('admin'), new RegExp(PROD));
    assert.match(await world.principal('admin', { cwd: '../other' }), new RegExp(DEV));
  }
  assert.deepEqual(calls(world), [1, 1, 2]);
});

test('when the process that is signing in is killed, one waiter takes over', async (t) => {
  const world = await createWorld(t);
  world.cloud.person = 'is away';
  const holder = world.start('login');
  await until(() => world.cloud.opened[0]);
  const waiters = [world.start('exec -- true'), world.start('exec -i base -- true')];
  for (const waiter of waiters) await waiter.sees(/waiting for another/);
  world.cloud.person = 'approves';
  holder.child.kill('SIGKILL');
  for (const { done } of waiters) assert.equal((await done).status, 0);
  assert.equal(world.cloud.opened.length, 2);
});

test('those who waited on a refused sign-in do not each ask again', async (t) => {
  const world = await createWorld(t);
  world.cloud.person = 'is away';
  const runs = [world.start('login')];
  await until(() => world.cloud.opened[0]);
  runs.push(world.start('exec -- true'), world.start('exec -i base -- true'));
  for (const waiter of runs.slice(1)) await waiter.sees(/waiting for another/);
  world.cloud.person = 'denies';
  await world.cloud.visit(world.cloud.opened[0]);
  for (const { done } of runs) assert.equal((await done).status, 77);
  assert.equal(world.cloud.opened.length, 1);
  world.cloud.person = 'approves';
  await world.ok('login');
});

test('assume-role sends all its settings, and a policy makes a cache entry of its own', async (t) => {
  const policy = { Version: '2012-10-17', Statement: [{ Effect: 'Allow', Action: 's3:Get*', Resource: '*' }] };
  const narrow = role('Admin', PROD, undefined, {
    session_name: 'plan@ci',
    duration: '20m',
    external_id: 'ext-1',
    source_identity: 'someone',
    session_tags: { team: 'a&b=c' },
    policy,
    policy_arns: ['arn:aws:iam::aws:policy/ReadOnlyAccess'],
    region: 'eu-west-1',
  });
  const world = await createWorld(
    t,
    standard({ narrow, wide: role('Admin', PROD, undefined, { ...narrow.principal, policy: undefined }) }),
  );
  world.aws.roles.get(narrow.principal.assume_role).externalId = 'ext-1';
  await world.ok('login -i narrow');
  await world.ok('login -i wide');
  const [{ action, caller, keys, Action, Version, ...sent }, second] = world.cloud.callsTo('AssumeRole');
  assert.deepEqual(sent, {
    host: 'sts.eu-west-1.amazonaws.com',
    RoleArn: narrow.principal.assume_role,
    RoleSessionName: 'plan@ci',
    DurationSeconds: '1200',
    ExternalId: 'ext-1',
    SourceIdentity: 'someone',
    'Tags.member.1.Key': 'team',
    'Tags.member.1.Value': 'a&b=c',
    Policy: JSON.stringify(policy),
    'PolicyArns.member.1.arn': 'arn:aws:iam::aws:policy/ReadOnlyAccess',
  });
  assert.equal(second.Policy, undefined);
});

test('a chained hop is clamped to an hour with one notice, under a valid session name', async (t) => {
  const world = await createWorld(t, standard({ long: { ...role(), session: { duration: '12h' } } }));
  const { stderr } = await world.ok('exec -i long -- true', { env: { USER: `CORP\\é ${'x'.repeat(90)}` } });
  assert.equal(stderr.match(/limits a role assumed from another session to 1 h/g).length, 1);
  assert.equal(world.cloud.callsTo('AssumeRole')[0].DurationSeconds, '3600');
});

test("a role's MFA code is asked on the terminal while stdout stays data", needs('script'), async (t) => {
  const mfa_arn = `arn:aws:iam::${CORE}:mfa/tester`;
  const world = await createWorld(t, standard({ guarded: role('Admin', PROD, undefined, { mfa_arn }) }));
  world.aws.mfaCodes.set(mfa_arn, ['012345']);
  assert.match(
    (await world.fails(75, 'exec -i guarded -- true')).stderr,
    /no terminal.*MFA code.*\n.*tfauth login -i guarded/,
  );
  const run = world.terminal('tfauth credential-process -i guarded >out.json 2>err </dev/null');
  await run.answer(/MFA code for arn/, '012345');
  assert.equal((await run.done).status, 0);
  assert.equal(JSON.parse(world.read('out.json')).Version, 1);
  assert.match((await world.ok('exec -i guarded -- true')).stderr, /cannot renew without you, and ends in/);
});

test('a refusal names the hop and the reason, and the command does not start', async (t) => {
  const world = await createWorld(
    t,
    standard({ middle: role('Nope'), end: role('Audit', PROD, { identity: 'middle' }) }),
  );
  const { stderr } = await world.fails(77, 'exec -i end -- touch started');
  assert.match(
    stderr,
    /identity middle: STS refused to assume .*Nope: AccessDenied: .*not authorized.*\n.*trust policy/,
  );
  assert.ok(!world.exists('started'));
});

test('keys that STS finds dead are renewed once', async (t) => {
  const world = await createWorld(t);
  await world.ok('login -i base');
  world.aws.keys.clear();
  await world.ok('exec -- true');
  assert.deepEqual(calls(world), [1, 2, 1]);
});

test('renews ahead of expiry, and honours --min-ttl', async (t) => {
  const world = await createWorld(t);
  await world.ok('login');
  world.advance(35 * MINUTE);
  await world.ok('exec -- true');
  assert.equal(world.cloud.count('AssumeRole'), 1);
  await world.ok('exec --min-ttl 30m -- true');
  assert.equal(world.cloud.count('AssumeRole'), 2);
  world.advance(45 * MINUTE);
  await world.ok('exec -- true');
  assert.equal(world.cloud.count('AssumeRole'), 3);
  assert.match((await world.fails(78, 'exec --min-ttl 2h -- true')).stderr, /last only 1 h, less than the 2 h/);
});

test('starts on a valid credential when STS is down, but not when it says no', async (t) => {
  const world = await createWorld(t);
  await world.ok('login');
  world.advance(45 * MINUTE);
  const mend = world.cloud.fail(/^sts/, { status: 503 });
  assert.match((await world.ok('exec -- true')).stderr, /using a cached credential that expires in 15 min/);
  mend();
  world.cloud.fail(/^sts/, stsError('AccessDenied', 'no longer'));
  await world.fails(77, 'exec -- true');
});
