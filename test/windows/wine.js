// `npm run test:windows`. The tests share one Wine, and so run one after the other.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { ADC_FILE, createCloudWorld } from '../rig/clouds.js';
import { bound } from '../rig/guard.js';
import { until } from '../rig/process.js';
import { needs } from '../rig/programs.js';
import { startWine, WINE, windowsPath } from '../rig/wine.js';
import { createWorld, PASSWORD, SSO, standard } from '../rig/world.js';
import { DEPLOYER } from '../simulated/google/index.js';

const GUARDED = {
  identities: {
    dev: bound({ workspace: 'dev', var_files: ['dev.tfvars'] }, { default: true }),
    prod: bound({ workspace: 'prod', var_files: ['prod.tfvars'] }, { protected: true }),
  },
};

describe('Windows', needs(...WINE), () => {
  let wine;
  before(async () => {
    wine = await startWine();
  });
  after(() => wine.stop());

  async function ends(status, world, script, env) {
    const result = await wine.start(world, script, env).done;
    assert.equal(result.status, status, `${script}\n${result.screen}`);
    return result;
  }
  const output = async (...args) => (await ends(0, ...args)).stdout.trim();
  async function guardedWorld(t) {
    const world = await createWorld(t, GUARDED);
    for (const file of ['dev.tfvars', 'prod.tfvars', 'main.tf']) world.write(file, '');
    return world;
  }

  test("Go's AWS library gets the role, with spaces in every path", async (t) => {
    const world = await createWorld(t);
    world.write('~/.aws/credentials', '[default]\naws_access_key_id = AKIAOLD\naws_secret_access_key = old\n');
    await world.ok('login');
    const stale = { aws_access_key_id: 'AKIAOLD', aws_secret_access_key: 'old' };
    for (const script of [
      'tfauth exec -- aws-probe',
      'tfauth env --refreshing -f cmd >vars.cmd\nvars.cmd\naws-probe',
    ]) {
      const [key, region] = (await output(world, script, stale)).split('\n').at(-1).split(' ');
      assert.match(world.aws.keys.get(key).arn, /assumed-role\/Admin/);
      assert.equal(region, 'us-east-1');
    }
  });

  test('a profile of aws-config needs no variable of ours', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    const script = 'tfauth aws-config --write\ntfauth aws-config --write\ncd ..\naws-probe';
    const [key] = (await output(world, script, { AWS_PROFILE: 'prod-admin' })).split(' ');
    assert.match(world.aws.keys.get(key).arn, /assumed-role\/Admin/);
  });

  test("Go's Google library gets the service account, and not the person's own login", async (t) => {
    const world = await createCloudWorld(t);
    assert.ok(world.exists(ADC_FILE));
    const token = await output(world, 'tfauth exec -i gcp -- google-probe');
    assert.equal(world.google.tokens.get(token).principal, DEPLOYER);
    assert.match(
      await output(world, 'tfauth exec -i gcp -- cmd /c set google_'),
      /^GOOGLE_APPLICATION_CREDENTIALS=Z:/m,
    );
  });

  test('variables are known in any case', async (t) => {
    const world = await guardedWorld(t);
    const refused = await ends(77, world, 'tfauth exec -- terraform plan', { tf_cli_args: '-var-file=prod.tfvars' });
    assert.match(refused.stderr, /prod\.tfvars/);
    await ends(77, world, 'tfauth exec -- terraform plan', { tf_workspace: 'prod' });
    const shown = await output(
      world,
      'set TFAUTH_KEYRING_PASSWORD=\nset tfauth_keyring_password=hidden\ntfauth exec -- cmd /c set',
    );
    assert.match(shown, /TFAUTH_IDENTITY=dev/);
    assert.doesNotMatch(shown, /hidden/);
  });

  test('a sign-in survives a program that holds its files open', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    const sessions = join(world.store, 'sessions');
    const files = readdirSync(sessions).map((name) => windowsPath(join(sessions, name)));
    const scanner = wine.start(world, `terraform hold ${files.join(' ')}`);
    await scanner.sees(/waiting/);
    world.advance(2 * 3600_000);
    const later = { CI: 'true', NODE_OPTIONS: world.env.NODE_OPTIONS.replace('"/', '"Z:/').replaceAll('"', '') };
    const renewed = await output(world, 'tfauth exec -- aws-probe', later);
    assert.ok(readdirSync(sessions).some((name) => name.endsWith('.pending')));
    assert.equal(await output(world, 'tfauth exec -- aws-probe', later), renewed);
    world.write('go-on', '');
    await scanner.done;

    world.advance(2 * 3600_000);
    assert.notEqual(await output(world, 'tfauth exec -- aws-probe', later), renewed);
    await ends(0, world, 'tfauth logout --all', later);
    assert.deepEqual(readdirSync(sessions), []);
  });

  test('a lock that cannot be removed is reported', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    const locks = readdirSync(join(world.store, 'sessions')).map((name) =>
      windowsPath(world.write(join(world.store, 'locks', name, 'gone-1-0'), '')),
    );
    const scanner = wine.start(world, `terraform hold ${locks.join(' ')}`);
    await scanner.sees(/waiting/);
    assert.match((await ends(74, world, 'tfauth login --force')).stderr, /neither taken nor removed/);
    world.write('go-on', '');
    await scanner.done;
  });

  test('Terraform gets its arguments whole, and is not the one in the project', async (t) => {
    const world = await guardedWorld(t);
    world.write('terraform.cmd', '@echo planted');
    world.write('only-here.cmd', '@echo planted');
    const args = ['plan', '-var', 'a=b c & d', '-target=x["k"]', '-var=p=50%'];
    const script = `process.exit(require('child_process').spawnSync('node', [process.env.NODE_PATH + '/tfauth/dist/tfauth.cjs', 'exec', '--', 'terraform', ...${JSON.stringify(args)}], { stdio: 'inherit' }).status)`;
    world.write('start.cjs', script);
    assert.deepEqual(JSON.parse((await ends(2, world, 'node start.cjs')).stdout), { args, workspace: 'dev' });
    await ends(127, world, 'tfauth exec -- only-here');
    assert.equal(await output(world, 'tfauth exec -- .\\only-here'), 'planted');
  });

  test('a shim guards the Terraform of a batch file', async (t) => {
    const world = await guardedWorld(t);
    world.write('plan.cmd', '@terraform plan');
    world.write('wrong.cmd', '@terraform plan -var-file=prod.tfvars');
    assert.equal(JSON.parse((await ends(2, world, 'tfauth exec -- .\\plan')).stdout).workspace, 'dev');
    assert.match((await ends(77, world, 'tfauth exec -- .\\wrong')).stderr, /refused/);
  });

  test('Terraform saves its state although tfauth is ended', async (t) => {
    const world = await guardedWorld(t);
    const run = wine.start(world, 'tfauth exec -- terraform apply');
    await run.sees(/waiting/);
    await ends(0, world, 'taskkill /f /im node.exe');
    await run.done;
    world.write('go-on', '');
    await until(() => world.exists('saved.tfstate'));
  });

  test('the Credential Manager keeps the key', async (t) => {
    const world = await createWorld(t, standard({}, { sso: { ...SSO, spec: { flow: 'pkce' } } }));
    const env = { TFAUTH_KEYRING_TYPE: '', TFAUTH_KEYRING_PASSWORD: '' };
    const login = wine.start(world, 'tfauth login', env);
    await world.cloud.visit((await login.sees(/https:\S+authorize\S+(?=\n)/))[0]);
    assert.equal((await login.done).status, 0);
    assert.equal(JSON.parse(await output(world, 'tfauth whoami -o json', env)).status, 'valid');
    assert.ok(readdirSync(join(world.data, 'system/sessions')).length > 0);
    world.assertNoSecretOnDisk();
  });

  test('a password is asked for once, and a console shows a tree', async (t) => {
    const world = await createWorld(t);
    await world.ok('login');
    const env = { TFAUTH_KEYRING_PASSWORD: '' };
    const terminal = wine.terminal(world, 'tfauth whoami\ntfauth list -f tree', env);
    await terminal.answer(/Password\s*for/, PASSWORD);
    await terminal.sees(/[├└]─/);
    assert.match(await output(world, 'tfauth exec -- aws-probe', env), /^ASIA/);
    await ends(0, world, 'tfauth lock', env);
    await ends(74, world, 'tfauth exec -- aws-probe', env);
  });

  test("a workflow's shell step asks for Git's Bash, and a command that needs none runs", async (t) => {
    const world = await guardedWorld(t);
    const workflows = {
      shell: { steps: [{ type: 'shell', command: 'true' }] },
      plain: { steps: [{ type: 'tfauth', command: 'exec -i dev -- terraform version' }] },
    };
    world.write('workflows/w.yaml', { workflows });
    assert.match((await ends(127, world, 'tfauth workflow shell')).stderr, /Install Git for Windows/);
    assert.match((await ends(2, world, 'tfauth workflow plain')).stdout, /"args":\["version"\]/);
  });

  test("a step's identity and variables, in any case, reach its own program and not the next step's", async (t) => {
    const world = await guardedWorld(t);
    const command = 'auth exec -- cmd /c set';
    const steps = [{ command, identity: 'prod', env: { Left: 'over' } }, { command }];
    world.write('workflows/w.yaml', { workflows: { w: { steps } } });
    const printed = await output(world, 'tfauth workflow w --yes', { left: 'inherited' });
    assert.deepEqual(printed.match(/(?<=^TFAUTH_IDENTITY=)\w+/gim), ['prod', 'dev']);
    assert.deepEqual(printed.match(/(?<=^left=)\w+/gim), ['over', 'inherited']);
  });
});
