// Generated AWS configs, each profile of which must be the same principal under `aws` and, once imported, under tfauth.

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';
import { serveMachineRole } from '../simulated/aws/machine.js';
import { MAIN_BRANCH } from '../simulated/ci.js';

const MFA = `arn:aws:iam::${CORE}:mfa/alice`;
const REGIONS = ['us-east-1', 'eu-west-1', 'ap-south-1'];
const CREDENTIALS = [
  'config keys',
  'file keys',
  'helper',
  'session helper',
  'helper and config keys',
  'helper and file keys',
];
const SOURCES = ['earlier', 'earlier', 'earlier', 'itself', 'Environment', 'EcsContainer', 'token'];

const profile = fc.record({
  own: fc.constantFrom(...CREDENTIALS),
  role: fc.option(
    fc.record({ source: fc.constantFrom(...SOURCES), which: fc.nat(), keepsOwn: fc.boolean(), long: fc.boolean() }),
    { freq: 4 },
  ),
  mfa: fc.boolean(),
  region: fc.constantFrom(...REGIONS),
});

function ownLines(world, name, own, credentialsFile) {
  const lines = [];
  const keysOf = (who, ...more) => world.aws.issueKeys(`arn:aws:iam::${CORE}:user/${name}-${who}`, ...more);
  if (own.includes('keys')) {
    const keys = keysOf('keys');
    const pair = [`aws_access_key_id = ${keys.accessKeyId}`, `aws_secret_access_key = ${keys.secretAccessKey}`];
    if (own.includes('file')) credentialsFile.push(`[${name}]`, ...pair);
    else lines.push(...pair);
    world.keysByProfile[name] = keys;
  }
  if (own.includes('helper')) {
    const keys = own.includes('session') ? keysOf('helper', 3600, { kind: 'user-session' }) : keysOf('helper');
    const Expiration = keys.expiresAt && new Date(keys.expiresAt).toISOString();
    const output = {
      Version: 1,
      AccessKeyId: keys.accessKeyId,
      SecretAccessKey: keys.secretAccessKey,
      SessionToken: keys.sessionToken,
      Expiration,
    };
    lines.push(`credential_process = cat "${world.write(`~/${name} #1`, JSON.stringify(output))}"`);
  }
  return lines;
}

function writeProfiles(world, profiles) {
  const [config, credentials] = [[], []];
  const names = profiles.map((_, index) => (index === 0 ? 'default' : `p${index}`));
  for (const [index, { own, role, mfa, region }] of profiles.entries()) {
    const name = names[index];
    const isRole = role && index > 0;
    config.push(index === 0 ? '[default]' : `[profile ${name}]`, `region = ${region}`);
    if (mfa) config.push(`mfa_serial = ${MFA}`, 'mfa_process = next-code');
    if (!isRole || role.keepsOwn || role.source === 'itself') {
      config.push(...ownLines(world, name, isRole ? 'file keys' : own, credentials));
    }
    if (!isRole) continue;
    const arn = `arn:aws:iam::${PROD}:role/${name}`;
    world.aws.roles.set(arn, { trusts: [CORE, PROD], subject: MAIN_BRANCH, maxSeconds: 7200 });
    const source = {
      earlier: `source_profile = ${names[role.which % index]}`,
      itself: `source_profile = ${name}`,
      token: `web_identity_token_file = ${world.path('~/token')}`,
    }[role.source];
    config.push(`role_arn = ${arn}`, 'role_session_name = same', source ?? `credential_source = ${role.source}`);
    if (role.long && role.source === 'itself') config.push('duration_seconds = 7200');
  }
  world.write('~/.aws/config', config.join('\n'));
  world.write('~/.aws/credentials', credentials.join('\n'));
  return names;
}

/** The principal and all those that it came from; for a role, whether it passed MFA and how long it lasts. */
function story(keys) {
  if (!keys) return [];
  const facts = keys.kind === 'role' ? [Boolean(keys.mfa), Math.round((keys.expiresAt - Date.now()) / 3600_000)] : [];
  return [keys.arn, ...facts, ...story(keys.caller)];
}

describe('an imported profile is who it is under aws', { concurrency: 2 }, () => {
  for (const [index, profiles] of fc
    .sample(fc.array(profile, { minLength: 8, maxLength: 8 }), { seed: 15, numRuns: 6, unbiased: true })
    .entries()) {
    test(`generated config ${index + 1}`, needs('aws', 'script'), async (t) => {
      const world = Object.assign(await createWorld(t, null), { keysByProfile: {} });
      const { aws, cloud } = world;
      const names = writeProfiles(world, profiles);
      const inShell = aws.issueKeys(`arn:aws:iam::${CORE}:user/in-shell`);
      Object.assign(world.env, await serveMachineRole(t, aws, 'container'), {
        AWS_ACCESS_KEY_ID: inShell.accessKeyId,
        AWS_SECRET_ACCESS_KEY: inShell.secretAccessKey,
      });
      world.write('~/token', cloud.ci.issue(aws.audiences[0]));
      aws.mfaCodes.set(MFA, { includes: () => true });
      world.program('next-code', 'echo >> ~/codes; printf "1%05d" $(wc -l < ~/codes)');

      const { stderr } = await world.ok('init --from-aws-config');
      assert.doesNotMatch(stderr, /skipped/);
      for (const [, identity] of stderr.matchAll(/user configure -i (\S+)/g)) {
        const keys = world.keysByProfile[identity.replace(/-user$/, '')];
        const configure = world.terminal(['user', 'configure', '-i', identity]);
        await configure.answer(/Access key id/, keys.accessKeyId);
        await configure.answer(/Secret access key/, keys.secretAccessKey);
        if ((await configure.sees(/MFA device|stored the keys/))[0] === 'MFA device') configure.type('\r');
        assert.equal((await configure.done).status, 0);
      }

      for (const [number, name] of names.entries()) {
        const input = Array.from({ length: 8 }, (_, each) => `2${number}000${each}\n`).join('');
        const theirs = await world.launch(['aws', 'sts', 'get-caller-identity', '--profile', name], {
          input,
          env: { AWS_STS_REGIONAL_ENDPOINTS: 'regional' },
        }).done;
        assert.equal(theirs.status, 0, theirs.stderr);
        const { keys, host } = cloud.callsTo('GetCallerIdentity').at(-1);
        const ours = await world.json(`env -i ${name} -f json`);
        assert.deepEqual(
          [ours.AWS_REGION, ...story(aws.keys.get(ours.AWS_ACCESS_KEY_ID))],
          [host.split('.')[1], ...story(keys)],
          `${name} of:\n${world.read('~/.aws/config')}\n${world.read('tfauth.yaml')}`,
        );
      }
    });
  }
});
