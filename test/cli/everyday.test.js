import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import Ajv from 'ajv';
import { load } from 'js-yaml';
import { threeClouds } from '../rig/clouds.js';
import { read } from '../rig/manual.js';
import { needs } from '../rig/programs.js';
import { createWorld, REPOSITORY, role, standard } from '../rig/world.js';
import { CORE, PROD } from '../simulated/aws/index.js';

const ODD = 'a"]; x --> y | <b>*$(touch pwned) \\';

describe('everyday commands', { concurrency: 2 }, () => {
  test('list shows state without a request, a prompt or a secret, and filters', async (t) => {
    const user = {
      kind: 'aws/user',
      credentials: { access_key_id: 'AKIA0', secret_access_key: 'hunter2' },
      env: { A: 'hunter2' },
    };
    const world = await createWorld(t, threeClouds({ user, broken: role('A', PROD, { identity: 'broken' }) }));
    await world.ok('login -i base');
    const requests = world.cloud.requests.length;
    const { stdout } = await world.ok('list');
    for (const row of [
      /^base +aws\/permission-set +sso +core-identity +expires in 1 h$/m,
      /^prod-admin .* signed in +default$/m,
      /^azure .*signed out/m,
      /^broken .*unusable/m,
    ]) {
      assert.match(stdout, row);
    }
    const listed = await world.json('list --format json');
    assert.deepEqual(load((await world.ok('list --format yaml')).stdout), listed);
    assert.deepEqual([listed.identities.base.via, listed.identities.base.status], [{ provider: 'sso' }, 'valid']);
    assert.doesNotMatch(JSON.stringify(listed), /hunter2/);
    assert.equal(world.cloud.requests.length, requests);

    const locked = await world.json('list -f json --identities=BASE,gcp', { env: { TFAUTH_KEYRING_PASSWORD: '' } });
    assert.deepEqual(
      [locked.providers, Object.keys(locked.identities), locked.identities.base.status],
      [{}, ['base', 'gcp'], null],
    );
    const providers = (await world.ok('list --providers')).stdout;
    assert.match(providers, /^sso +aws\/iam-identity-center/m);
    assert.doesNotMatch(providers, /IDENTITY/);
    assert.match(
      (await world.ok('list -f tree --identities prod-admin')).stdout,
      /^sso .*\n└─ base .*\n {3}└─ prod-admin .*\n$/,
    );
    assert.match((await world.ok('list -f tree')).stdout, /^broken /m);
    await world.fails(78, 'list --providers=nobody');
  });

  test('names stay text in Graphviz, Mermaid and Markdown', async (t) => {
    const world = await createWorld(t, standard({ [ODD]: role() }));
    const lineWith = async (format) =>
      (await world.ok(`list -f ${format}`)).stdout.split('\n').find((line) => line.includes('pwned'));
    assert.equal(
      await lineWith('dot'),
      '  n3 [label="a\\"]; x --> y | <b>*$(touch pwned) \\\\\\naws/assume-role", shape=box];',
    );
    assert.equal(
      await lineWith('mermaid'),
      '  n3["a#34;#93;#59; x --#62; y #124; #60;b#62;#42;#36;#40;touch pwned#41; #92;<br>aws/assume-role"]',
    );
    assert.ok(
      (await lineWith('markdown')).startsWith(
        '| a"\\]; x --\\> y \\| \\<b\\>\\*\\$(touch pwned) \\\\ | aws/assume-role | base |',
      ),
    );
  });

  test('a table fits the terminal, and only a terminal gets colour', needs('script'), async (t) => {
    const world = await createWorld(t, threeClouds({ 本番環境: role() }));
    const { screen, stdout } = await world.terminal(['list'], { columns: 60 }).done;
    assert.match(screen, /^本番環境 /m);
    assert.ok(
      screen.split('\n').every((line) => line.replace(/\p{Script=Han}/gu, '..').length <= 60) && !screen.includes('…'),
      screen,
    );
    assert.ok(stdout.includes('\x1b['));
    const plain = await world.terminal(['list'], { env: { NO_COLOR: '1' } }).done;
    assert.match(plain.screen, /^本番環境 /m);
    assert.ok(!plain.stdout.includes('\x1b['));
    assert.ok(!(await world.ok('list')).stdout.includes('\x1b['));
  });

  test('the picker searches thousands of identities, and leaves stdout to the command', needs('script'), async (t) => {
    const many = Object.fromEntries(Array.from({ length: 3000 }, (_, index) => [`team-${index}/admin`, role()]));
    const world = await createWorld(t, standard(many));
    const run = world.terminal('exec tfauth exec -i -- printenv TFAUTH_IDENTITY > chosen');
    await run.choose(/Identity \(/, 'team-2871');
    assert.deepEqual([(await run.done).status, world.read('chosen')], [0, 'team-2871/admin\n']);
    const cancelled = world.terminal(['login', '-i']);
    await cancelled.sees(/Identity \(/);
    cancelled.type('\x03');
    assert.equal((await cancelled.done).status, 130);
  });

  test('doctor is content with a sound machine, and gives each problem its fix', async (t) => {
    const world = await createWorld(t, threeClouds());
    await world.ok('login');
    const { stdout } = await world.ok('doctor');
    assert.match(
      stdout,
      /1\. tfauth.yaml[\s\S]*file, sealing[\s\S]*through the proxy[\s\S]*login.microsoftonline.com answers[\s\S]*clock agrees/,
    );
    assert.doesNotMatch(stdout, /warn|FAIL/);

    world.cloud.skew = 20 * 60_000;
    world.cloud.fail(/^oauth2/, 'reset');
    const env = {
      TFAUTH_KEYRING_PASSWORD: 'wrong',
      AWS_SECRET_ACCESS_KEY: 'hunter2',
      TF_WORKSPACE: 'x',
      AWS_CA_BUNDLE: '/nowhere',
    };
    const report = (await world.fails(74, 'doctor', { env })).stdout;
    for (const said of [
      /FAIL +wrong password.*\n +Nothing/,
      /warn +AWS_CA_BUNDLE/,
      /FAIL +cannot reach oauth2.*\n +Check/,
      /clock is 20 min behind\n/,
      /unset AWS_SECRET_ACCESS_KEY/,
      /unset TF_WORKSPACE/,
    ]) {
      assert.match(report, said);
    }
    assert.doesNotMatch(report, /hunter2/);
  });

  // The bash 3.2 of macOS reads nothing from `source <(…)`, and says nothing of it.
  const BASH_COMPLETION = 'eval "$(tfauth completion bash)"';

  test('the help and the manual load bash’s completion with eval', async (t) => {
    const world = await createWorld(t, null);
    for (const text of [(await world.ok('completion --help')).stdout, read('docs/shell.md')])
      assert.deepEqual(text.match(/\w+ \S+tfauth completion bash\)"?/g), [BASH_COMPLETION]);
  });

  test('bash completes whatever the user’s IFS is', needs('bash'), async (t) => {
    const world = await createWorld(t);
    const complete = `IFS=$'\\n'; COMP_LINE='tfauth exec -i '; COMP_POINT=15; _tfauth; echo "\${COMPREPLY[*]}"`;
    const { stdout } = await world.launch(['bash', '-c', `${BASH_COMPLETION}; ${complete}`]).done;
    assert.equal(stdout, 'base\nprod-admin\n');
  });

  for (const [shell, start, setUp] of [
    ['bash', 'bash --norc -i', BASH_COMPLETION],
    ['zsh', 'zsh -f -i', 'autoload -Uz compinit && compinit -u; source <(tfauth completion zsh)'],
  ]) {
    test(`${shell} completes commands, options and names`, needs(shell, 'script'), async (t) => {
      const world = await createWorld(t, standard({ 'odd $(touch pwned)': role() }));
      const session = world.terminal(`exec ${start}`);
      session.type(`${setUp}; echo re''ady\r`);
      await session.sees(/ready\n/);
      session.type('tfauth who\t--identity=od\t--for\tjs\t > out; exit\r');
      await session.done;
      assert.deepEqual([JSON.parse(world.read('out')).identity, world.exists('pwned')], ['odd $(touch pwned)', false]);
    });
  }

  test('fish completes them too', needs('fish'), async (t) => {
    const world = await createWorld(t);
    const script =
      'tfauth completion fish | source; for line in "log" "exec -i " "logout s"; complete -C "tfauth $line"; end';
    assert.equal(
      (await world.launch(['fish', '-N', '-c', script]).done).stdout,
      'login\nlogout\nbase\nprod-admin\nsso\n',
    );
  });

  test('every command has help with an example', async (t) => {
    const world = await createWorld(t, null);
    const names = (await world.ok(['complete', '--', ''])).stdout.split('\n').filter((name) => name && name !== 'help');
    assert.ok(names.length > 17);
    for (const name of names) {
      const { stdout } = await world.ok(`${name} --help`);
      assert.match(stdout, new RegExp(`Examples:\\n.*tfauth ${name}`));
      assert.doesNotMatch(stdout, /preset/);
    }
  });

  test('logs.file gets the level of logs.level, and no secret', async (t) => {
    const world = await createWorld(t, { ...standard(), logs: { level: 'Debug', file: 'logs/auth.log' } });
    assert.doesNotMatch((await world.ok('login')).stderr, /debug/);
    assert.match(world.read('logs/auth.log'), /DEBUG .*POST https:\/\/sts/);
    world.assertNoSecretOnDisk();
  });

  test('the JSON Schema takes a valid configuration, and flags slips', () => {
    const schema = JSON.parse(readFileSync(`${REPOSITORY}/dist/tfauth.schema.json`));
    const accepts = new Ajv({ strict: true, strictRequired: false, allowUnionTypes: true }).compile(schema);
    const withIdentity = (entry) => accepts({ auth: threeClouds({ entry }) });
    assert.ok(
      withIdentity({ ...role(), account_id: Number(CORE), terraform: { var_files: 'a', backend_config: { a: 1 } } }),
      JSON.stringify(accepts.errors),
    );
    assert.ok(withIdentity({ default: true }));
    for (const slip of [
      { protectd: true },
      { terraform: { workspce: 'a' } },
      { principal: { name: 'a' } },
      { via: 'sso' },
    ]) {
      assert.ok(!withIdentity({ ...role(), ...slip }), JSON.stringify(slip));
    }
  });
});
