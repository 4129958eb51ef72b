import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createWorld, role, standard } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';
import { serveMachineRole } from '../simulated/aws/machine.js';

const ALICE = `arn:aws:iam::${CORE}:user/alice`;
const MFA = `arn:aws:iam::${CORE}:mfa/alice`;
const helper = (credential_process, more) => ({ kind: 'aws/process', credentials: { credential_process, ...more } });
const printing = (keys) =>
  `echo '${JSON.stringify({ Version: 1, AccessKeyId: keys.accessKeyId, SecretAccessKey: keys.secretAccessKey, SessionToken: keys.sessionToken, Expiration: keys.expiresAt && new Date(keys.expiresAt) })}'`;
const variablesOf = (keys) => ({ AWS_ACCESS_KEY_ID: keys.accessKeyId, AWS_SECRET_ACCESS_KEY: keys.secretAccessKey });

describe('helpers and the machine’s own credentials', { concurrency: 3 }, () => {
  for (const identity of [helper('ask "item #2"'), { kind: 'aws/ambient', principal: { profile: 'ask' } }]) {
    test(`${identity.kind}: a helper may prompt, and gets its whole line`, needs('script'), async (t) => {
      const world = await createWorld(t, { identities: { it: identity } });
      world.write('~/.aws/config', '[profile ask]\ncredential_process = ask "item #2" # the second\n');
      const keys = world.aws.issueKeys(ALICE, 3600, { kind: 'user-session' });
      world.program('ask', `printf 'code for %s: ' "$*" >&2; read code && [ "$code" = 42 ] && ${printing(keys)}`);
      const status = identity.kind === 'aws/process' ? 75 : 78;
      assert.match((await world.fails(status, 'exec -- true')).stderr, /ended with status 1: code for item #2:/);
      const run = world.terminal('echo data | tfauth exec -- cat');
      await run.answer(/code for item #2: /, '42');
      assert.match((await run.done).screen, /^data$/m);
      if (identity.kind === 'aws/process') assert.equal(await world.principal('it'), ALICE);
    });
  }

  test('aws/process exchanges long-lived keys, and is keyed by the variables of its line', async (t) => {
    const world = await createWorld(t, {
      identities: { it: helper('./keys-of $WHO', { mfa_arn: MFA, mfa_process: 'echo $CODE' }) },
    });
    const [alice, bob] = [ALICE, ALICE.replace('alice', 'bob')].map((arn) => world.aws.issueKeys(arn));
    world.write('keys-of', `#!/bin/sh\ncase $1 in alice) ${printing(alice)};; *) ${printing(bob)};; esac`, 0o755);
    world.write('deeper/main.tf', '');
    world.aws.mfaCodes.set(MFA, ['111111', '222222']);
    const given = async (env) =>
      world.aws.keys.get((await world.json('env -f json', { env, cwd: 'deeper' })).AWS_ACCESS_KEY_ID);
    const first = await given({ WHO: 'alice', CODE: '111111' });
    assert.deepEqual([first.arn, first.kind, first.mfa], [ALICE, 'user-session', true]);
    assert.equal((await given({ WHO: 'bob', CODE: '222222' })).arn, bob.arn);
    assert.equal(await given({ WHO: 'alice' }), first);
  });

  test('aws/process explains bad output without showing it, and ends a loop', async (t) => {
    const identities = {
      garbled: helper('echo hunter2'),
      partial: helper(`echo '{"AccessKeyId":"hunter2"}'`),
      absent: helper('no-such-helper'),
      loop: helper(`TFAUTH_KEYRING_TYPE=memory tfauth env -i on-loop`),
      'on-loop': role('Admin', PROD, { identity: 'loop' }),
    };
    const world = await createWorld(t, { identities });
    for (const [name, status, said] of [
      ['garbled', 78, /no valid JSON/],
      ['partial', 78, /no valid SecretAccessKey/],
      ['absent', 78, /status 127/],
      ['on-loop', 75, /from itself, in a loop/],
    ]) {
      const { stderr } = await world.fails(status, `login -i ${name}`);
      assert.match(stderr, said);
      assert.doesNotMatch(stderr, /hunter2/);
    }
  });

  test('principal.source uses that source and no other', async (t) => {
    const sources = ['environment', 'container', 'instance'];
    const world = await createWorld(t, {
      identities: Object.fromEntries(sources.map((source) => [source, { kind: 'aws/ambient', principal: { source } }])),
    });
    const stale = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/stale`);
    world.write(
      '~/.aws/credentials',
      `[default]\naws_access_key_id=${stale.accessKeyId}\naws_secret_access_key=${stale.secretAccessKey}`,
    );
    for (const source of sources) await world.fails(75, `login -i ${source}`);
    const env = {
      ...variablesOf(world.aws.issueKeys(`arn:aws:iam::${CORE}:user/environment`)),
      ...(await serveMachineRole(t, world.aws, 'container')),
      ...(await serveMachineRole(t, world.aws, 'instance')),
    };
    for (const source of sources) assert.match(await world.principal(source, { env }), new RegExp(`/${source}`));
  });

  test('a role with MFA on ambient keys asks once, and only for that principal', needs('script'), async (t) => {
    const world = await createWorld(t, {
      identities: {
        machine: { kind: 'aws/ambient' },
        admin: role('Admin', PROD, { identity: 'machine' }, { mfa_arn: MFA }),
      },
    });
    const env = variablesOf(world.aws.issueKeys(ALICE));
    world.aws.mfaCodes.set(MFA, ['111111']);
    const login = world.terminal(['login', '-i', 'admin'], { env });
    await login.answer(/MFA code/, '111111');
    assert.equal((await login.done).status, 0);
    await world.ok('exec -i admin -- true', { env });
    await world.fails(75, 'exec -i admin -- true', {
      env: variablesOf(world.aws.issueKeys(ALICE.replace('alice', 'bob'))),
    });
    await world.ok('logout admin');
    await world.fails(75, 'exec -i admin -- true', { env });
  });

  test('GovCloud keys go to GovCloud, by their profile’s or an inherited region', async (t) => {
    const world = await createWorld(t, null);
    const keys = world.aws.issueKeys(ALICE.replace(':aws:', ':aws-us-gov:'));
    const credentials = { access_key_id: keys.accessKeyId, secret_access_key: keys.secretAccessKey };
    world.configure({
      identities: {
        gov: { kind: 'aws/ambient', principal: { profile: 'gov' } },
        user: { kind: 'aws/user', credentials },
      },
    });
    world.write('~/.aws/config', '[default]\nregion = eu-west-1\n[profile gov]\nregion = us-gov-east-1\n');
    world.write(
      '~/.aws/credentials',
      `[gov]\naws_access_key_id=${keys.accessKeyId}\naws_secret_access_key=${keys.secretAccessKey}`,
    );
    assert.equal((await world.childEnv('-i gov')).AWS_REGION, 'us-gov-east-1');
    for (const env of [
      { AWS_REGION: 'us-gov-west-1' },
      { AWS_DEFAULT_REGION: 'us-gov-west-1' },
      { AWS_PROFILE: 'gov' },
    ]) {
      await world.ok('login -i user --force', { env });
    }
  });

  test('a role may work in an opt-in region that its caller has not enabled', async (t) => {
    const root = {
      target_principal: PROD,
      task_policy_arn: 'arn:aws:iam::aws:policy/root-task/Audit',
      region: 'ap-east-1',
    };
    const world = await createWorld(
      t,
      standard({
        far: role('Admin', PROD, undefined, { region: 'ap-east-1' }),
        root: { kind: 'aws/assume-root', via: { identity: 'base' }, principal: root },
      }),
    );
    world.aws.optedIn.set('ap-east-1', [PROD]);
    for (const name of ['far', 'root']) {
      assert.equal((await world.childEnv(`-i ${name}`)).AWS_REGION, 'ap-east-1');
      await world.ok(`whoami --verify -i ${name}`);
    }
  });
});
