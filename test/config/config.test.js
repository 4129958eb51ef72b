import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { test } from 'node:test';
import { BASE, createWorld, filesUnder, role, SSO, standard } from '../rig/world.js';
import { DEV, PROD } from '../simulated/aws/index.js';

const identities = (entries) => ({ auth: { identities: entries } });
/** What `whoami` makes of the configuration, without signing in. */
const chosen = async (world, flags = '', options = {}) =>
  JSON.parse((await world.fails(75, `whoami --output json ${flags}`.trim(), options)).stdout);
const filesRead = async (world, flags = '', options = {}) =>
  (await world.ok(`validate --verbose ${flags}`.trim(), options)).stdout.match(/(?<=^read ).*/gm);

test('layers apply in order: user, git root down to here, imports first, then profiles', async (t) => {
  const world = await createWorld(t, null);
  world.write('../tfauth.yaml', 'beyond: [the git root');
  world.write('~/.config/tfauth/tfauth.yaml', { auth: { providers: { sso: SSO } } });
  world.write('.atmos.yml', {
    import: ['auth/*.yaml', 'deep/**/*.yml', 'bare'],
    ...identities({ base: { ...BASE, default: true } }),
  });
  for (const file of ['auth/b.yaml', 'auth/a.yaml', 'deep/x/y.yml', 'bare.yaml', 'atmos.d/1.yaml', '.atmos.d/n/2.yaml'])
    world.write(file, '');
  world.write('envs/prod/atmos.yaml', 'shadowed: [');
  world.write('envs/prod/tfauth.yaml', identities({ prod: { ...role(), default: true } }));
  world.write('profiles/a/auth.yaml', identities({ prod: { principal: { region: 'eu-west-1' } } }));
  world.write('.atmos/profiles/b/auth.yaml', identities({ prod: { principal: { region: 'eu-west-2' } } }));
  const here = { cwd: 'envs/prod' };
  assert.deepEqual(
    (await filesRead(world, '--profile a,b', here)).map((file) => file.replace(/^(\.\.\/)+/, '')),
    `home/.config/tfauth/tfauth.yaml atmos.d/1.yaml .atmos.d/n/2.yaml auth/a.yaml auth/b.yaml deep/x/y.yml bare.yaml
    .atmos.yml tfauth.yaml profiles/a/auth.yaml .atmos/profiles/b/auth.yaml`.split(/\s+/),
  );
  assert.equal((await chosen(world)).identity, 'base');
  const { identity, account, region } = await chosen(world, '--profile a,b', here);
  assert.deepEqual([identity, account, region], ['prod', PROD, 'eu-west-2']);
  assert.equal((await chosen(world, '', { ...here, env: { ATMOS_PROFILE: 'a' } })).region, 'eu-west-1');
  assert.equal((await chosen(world, '', { ...here, env: { ATMOS_IDENTITY: 'base' } })).identity, 'base');
  assert.match((await world.fails(78, 'validate --profile aa')).stderr, /no profile "aa"\n.*Did you mean "a"/);
});

test('outside git only the nearest folder counts, and --config replaces the project', async (t) => {
  const world = await createWorld(t);
  rmSync(world.path('.git'), { recursive: true });
  world.write('a/tfauth.yaml', { auth: { providers: { sso: SSO }, identities: { only: BASE } } });
  world.write('a/b/x', '');
  assert.deepEqual(await filesRead(world, '', { cwd: 'a/b' }), ['../tfauth.yaml']);
  assert.equal((await chosen(world, '--config a/tfauth.yaml')).identity, 'only');
  assert.equal((await chosen(world, '', { env: { TFAUTH_CONFIG: 'a/tfauth.yaml' } })).identity, 'only');
  assert.match((await world.fails(78, '--config nope.yaml auth validate')).stderr, /nope\.yaml: no such file/);
});

test('profiles.base_path and profiles.default; lists and changed kinds are replaced', async (t) => {
  const world = await createWorld(t, null);
  const listed = { ...role(), env: [{ key: 'OLD', value: '1' }] };
  world.write('tfauth.yaml', {
    profiles: { base_path: 'mine', default: 'p' },
    auth: standard({ listed, swapped: role() }),
  });
  world.write('mine/p/x.yaml', identities({ listed: { env: [{ key: 'NEW', value: '2' }] }, swapped: BASE }));
  assert.equal((await world.ok('validate')).stderr, '');
  const env = await world.json('env -i listed --login --format json');
  assert.deepEqual([env.OLD, env.NEW], [undefined, '2']);
});

test('an atmos.yaml works as it is, and a broken or unsupported entry blocks only itself', async (t) => {
  const world = await createWorld(t, null);
  world.write(
    'atmos.yaml',
    `base_path: !repo-root .
import: [https://example.com/remote.yaml]
commands: [{ name: x, steps: !include steps.yaml, env: !exec touch ran }]
settings: { a: 1, a: 2 }
shared: &set { kind: aws/permission-set, via: { provider: SSO } }
auth:
  logs: { level: Warning, file: /dev/stderr }
  providers:
    sso: { kind: aws/iam-identity-center, region: us-east-1, start_url: "https://acme.awsapps.com/start/", default: true }
    pro: { kind: atmos/pro }
  identities:
    acme.dev/Admin:
      <<: *set
      alias: dev
      principal: { name: AdminAccess, account: { id: ${DEV} } }
    broken: { kind: aws/assume-role, via: { identity: dev }, principal: { assume_role: !exec touch ran } }
    on-pro: { <<: *set, via: { provider: pro }, principal: { name: A, account: { id: 001234567891 } } }
`,
  );
  for (const name of ['acme.dev/Admin', 'ACME.DEV/admin', 'dev'])
    assert.match(await world.principal(name), new RegExp(`::${DEV}:`));
  assert.match(
    (await world.fails(78, 'login -i broken')).stderr,
    /atmos\.yaml:16: .*assume_role: the tag !exec is not supported/,
  );
  assert.match((await world.fails(78, 'login -i on-pro')).stderr, /atmos\.yaml:10: .*"atmos\/pro" is not supported/);
  assert.match((await world.fails(78, 'validate')).stderr, /1 error, 5 warnings/);
  assert.ok(!world.exists('ran'));
});

test('!env is read only when its identity is used', async (t) => {
  const world = await createWorld(t);
  const entry =
    '{ kind: aws/assume-role, via: { identity: base }, principal: { assume_role: !env ROLE, region: !env WHERE "eu-west-3" } }';
  world.write('tfauth.yaml', `${world.read('tfauth.yaml')}    dynamic: ${entry}\n`);
  await world.ok('validate', { env: { ROLE: 'nonsense' } });
  await chosen(world);
  assert.match((await world.fails(78, 'whoami -i dynamic')).stderr, /tfauth\.yaml:\d+: .*the variable ROLE is not set/);
  assert.doesNotMatch((await world.fails(78, 'whoami -i dynamic', { env: { ROLE: 'hunter2' } })).stderr, /hunter2/);
  const { account, region } = await chosen(world, '-i dynamic', { env: { ROLE: role().principal.assume_role } });
  assert.deepEqual([account, region], [PROD, 'eu-west-3']);
});

test('validate reports every fault at once, with file, line, key and suggestion', async (t) => {
  const world = await createWorld(t, null);
  world.write('more.yaml', 'auth:\n  identities:\n    late:\n      kind: aws/asume-role\n');
  const arn = `principal: { assume_role: "arn:aws:iam::${PROD}:role/Admin" }`;
  world.write(
    'tfauth.yaml',
    `import: [more.yaml]
auth:
  keyring: { type: sytem }
  providers:
    sso:
      kind: aws/iam-identity-center
      regoin: us-east-1
      start_url: https://acme.awsapps.com/start
  identities:
    a: { kind: aws/assume-role, via: { identity: b }, ${arn} }
    b: { kind: aws/assume-role, via: { identity: a }, ${arn} }
    direct: { kind: aws/assume-role, via: { provider: sso }, ${arn} }
    lost: { kind: aws/assume-role, via: { identity: direkt }, ${arn} }
    both: { kind: aws/assume-role, via: { identity: a, provider: sso }, ${arn} }
    alone: { kind: aws/assume-role, default: true, ${arn} }
    slip:
      kind: aws/permission-set
      via: { provider: sso }
      default: true
      protectd: true
      session: { duration: soon }
      principal: { name: A, account: { id: 123 } }
    twice: {}
    twice: {}
`,
  );
  const { stdout, stderr } = await world.fails(78, 'validate');
  assert.equal(stdout, '');
  for (const wanted of [
    /error: tfauth\.yaml:3: auth\.keyring\.type: must be one of system, file, memory/,
    /error: tfauth\.yaml:5: auth\.providers\.sso\.region: is required/,
    /warning: tfauth\.yaml:7: auth\.providers\.sso\.regoin: unknown key\n {2}Did you mean "region"\?/,
    /error: tfauth\.yaml:10: .*cycle: a → b → a/,
    /error: tfauth\.yaml:12: .*aws\/assume-role cannot follow provider sso/,
    /error: tfauth\.yaml:13: .*no identity "direkt"\n {2}Did you mean "direct"\?/,
    /error: tfauth\.yaml:14: .*exclude each other/,
    /error: tfauth\.yaml:15: .*via: is required/,
    /error: tfauth\.yaml:19: .*several defaults: alone, slip/,
    /error: tfauth\.yaml:20: .*protectd: unknown key, close to a guard/,
    /error: tfauth\.yaml:21: .*must be a duration/,
    /error: tfauth\.yaml:22: .*account\.id: must be an AWS account id/,
    /error: tfauth\.yaml:24: .*set twice/,
    /error: more\.yaml:4: .*unknown kind "aws\/asume-role"\n {2}Did you mean "aws\/assume-role"\?/,
  ]) {
    assert.match(stderr, wanted);
  }
  world.write('tfauth.yaml', world.read('tfauth.yaml').replace('sytem', 'system'));
  assert.match((await world.fails(78, 'exec -i b -- true')).stderr, /cycle: b → a → b/);
  assert.equal(world.cloud.requests.length, 0);
});

test('an unknown, ambiguous or missing name is an error that says what to do', async (t) => {
  const world = await createWorld(t, { providers: { sso: SSO }, identities: { Admin: BASE, ADMIN: BASE } });
  assert.equal((await chosen(world, '-i ADMIN')).identity, 'ADMIN');
  assert.match((await world.fails(78, 'login -i admin')).stderr, /could mean Admin or ADMIN/);
  assert.match((await world.fails(78, 'login -i Admn')).stderr, /Did you mean "Admin"/);
  assert.match((await world.fails(78, 'login -i constructor')).stderr, /no identity "constructor"/);
  assert.match((await world.fails(64, 'login')).stderr, /no terminal.*\n.*-i NAME: Admin, ADMIN/);
  rmSync(world.path('tfauth.yaml'));
  assert.match((await world.fails(78, 'login')).stderr, /found no tfauth\.yaml/);
});

test('files may be UTF-8 or UTF-16, with any mark and line ending', async (t) => {
  const world = await createWorld(t, standard({ café: role() }));
  const text = world.read('tfauth.yaml');
  const utf16 = (content) => Buffer.from(content, 'utf16le');
  for (const bytes of [
    Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
    Buffer.from(text.replaceAll('\n', '\r')),
    utf16(`\uFEFF${text}`),
    utf16(text),
    utf16(`\uFEFF${text}`).swap16(),
    utf16(text).swap16(),
    Buffer.concat([Buffer.from('# caf\xe9 \x93quoted\x94\n', 'latin1'), Buffer.from(text)]),
  ]) {
    world.write('tfauth.yaml', bytes);
    assert.equal((await chosen(world, '-i café')).account, PROD);
  }
  world.write('tfauth.yaml', Buffer.from(text, 'latin1'));
  await world.fails(78, 'validate');
});

test('a syntax error gives its line without quoting the file', async (t) => {
  const world = await createWorld(t, null);
  world.write('tfauth.yaml', 'auth:\n  secret: hunter2\n\tbroken: 1\n');
  const { stderr } = await world.fails(78, 'validate');
  assert.match(stderr, /tfauth\.yaml:3: not valid YAML/);
  assert.doesNotMatch(stderr, /hunter2/);
});

test('the parse cache notices edits, imports and new files, and holds no secret', async (t) => {
  const world = await createWorld(t, null);
  const secret = { ...role(), env: { name: 'hunter2-literal' }, credentials: { secret_access_key: 'hunter2-key' } };
  world.write('tfauth.yaml', { import: ['more/*.yaml', 'tfauth.yaml'], auth: standard({ secret }) });
  world.write('more/escaped.yaml', 'auth: { identities: { secret: { env: { B: "hunter2\\x2descaped" } } } }');
  for (const run of [1, 2]) {
    const env = await world.json('env -i secret --login --format json');
    assert.deepEqual([env.name, env.B], ['hunter2-literal', 'hunter2-escaped'], `run ${run}`);
  }
  for (const region of ['eu-west-1', 'eu-west-2']) {
    world.write('more/new.yaml', identities({ 'prod-admin': { principal: { region } } }));
    assert.equal((await world.json('whoami -o json')).region, region);
  }
  const cached = filesUnder(`${world.data}/parsed`);
  assert.equal(cached.length, 3);
  for (const file of cached) assert.doesNotMatch(world.read(file), /hunter2/);
});

test('input past a limit is refused by name, under a small heap', async (t) => {
  const world = await createWorld(t, null);
  const bomb = Array.from(
    { length: 12 },
    (_, level) => `a${level}: &a${level} [${Array(9).fill(level ? `*a${level - 1}` : 'x')}]`,
  );
  const refused = async (wanted) =>
    assert.match(
      (await world.fails(78, 'validate', { env: { NODE_OPTIONS: '--max-old-space-size=256' } })).stderr,
      wanted,
    );
  for (const [content, wanted] of [
    [`#${'x'.repeat(16 * 1024 * 1024)}`, /limit of 16 MiB/],
    [`auth: ${'['.repeat(8_000_000)}`, /limit of 100 levels/],
    [`auth: ${'['.repeat(100)}${']'.repeat(100)}`, /limit of 100 levels/],
    [bomb.join('\n'), /alias expansion/],
    ['auth: &self { logs: *self }', /no anchor before it/],
  ]) {
    world.write('tfauth.yaml', content);
    await refused(wanted);
  }
  world.write('tfauth.yaml', `other: ${'['.repeat(99)}${']'.repeat(99)}`);
  await world.ok('validate');
  world.write('tfauth.yaml', 'import: [many/*.yaml]');
  await world.sh('mkdir many; cd many; seq -f %g.yaml 10001 | xargs touch');
  await refused(/limit of 10,000 files/);
});

test('what a paste brings along is named', async (t) => {
  const world = await createWorld(t);
  const text = world.read('tfauth.yaml');
  for (const [pasted, said] of [
    [`\`\`\`yaml\n${text}\`\`\`\n`, /Markdown fence on line 1/],
    [text.replace('kind: ', 'kind:\u00A0'), /no-break space on line 4/],
  ]) {
    world.write('tfauth.yaml', pasted);
    assert.match((await world.fails(78, 'validate')).stderr, said);
  }
});

test('a hint names the kinds that would fit, also those that the configuration does not use', async (t) => {
  const world = await createWorld(t, { identities: { lone: { ...role(), via: undefined } } });
  assert.match((await world.fails(78, 'exec -- true')).stderr, /follows one of: aws\/saml, github\/oidc/);
});
