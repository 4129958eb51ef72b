// Installs the package as a user would, outside the checkout, and runs the main job with each installation.
// It needs the npm registry, and so is not part of `npm test`.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { posixQuote } from '../dist/library/src/text/quote.js';
import { createCloudWorld } from './rig/clouds.js';
import { needs } from './rig/programs.js';
import { startJob } from './rig/runner.js';
import { AZURERM, GCS, INIT_AND_APPLY, resourcesIn, s3Backend, slowModule } from './rig/terraform.js';
import { createWorld, GITHUB, preloading, REPOSITORY, role, samlChains } from './rig/world.js';
import { PROD } from './simulated/aws/index.js';
import { DEPLOYER } from './simulated/google/index.js';
import { postPage } from './simulated/saml/assertion.js';

const MOST_BYTES = 125_000_000;

const scratch = fs.mkdtempSync(join(tmpdir(), 'tfauth-package-'));
after(() => fs.rmSync(scratch, { recursive: true, force: true }));

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: 'utf8' });
const readJson = (...path) => JSON.parse(fs.readFileSync(join(...path), 'utf8'));
const tarball = join(scratch, run(REPOSITORY, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim());

/** Installs under a prefix of that name, once, and returns the prefix. */
function install(name, source, ...flags) {
  const prefix = join(scratch, name);
  if (!fs.existsSync(prefix))
    run(scratch, 'npm', 'install', '-g', '--no-audit', '--no-fund', '--prefix', prefix, source, ...flags);
  return prefix;
}

for (const [name, source, ...flags] of [
  ['tarball', tarball, '--ignore-scripts'],
  ['git', `git+${pathToFileURL(REPOSITORY)}`],
]) {
  test(
    `npm i -g from the ${name} outlives its credentials on three backends, on the AWS SDK that was tested`,
    needs('terraform'),
    async (t) => {
      const prefix = install(name, source, ...flags);
      const locked = Object.entries(readJson(REPOSITORY, 'package-lock.json').packages).filter(([path]) =>
        /@aws-sdk|@smithy/.test(path),
      );
      assert.ok(locked.length > 10);
      for (const [path, { version }] of locked) {
        assert.equal(readJson(prefix, 'lib/node_modules/tfauth', path, 'package.json').version, version, path);
      }

      const world = await createCloudWorld(t);
      world.env.PATH = `${join(prefix, 'bin')}${delimiter}${world.env.PATH}`;
      const [s3, gcs] = [world.aws.createBucket('state', PROD), world.google.createBucket('state', DEPLOYER)];
      Object.assign(world.aws.lifetimes, { token: 6, keys: 6 });
      world.google.tokenSeconds = world.azure.tokenSeconds = 6;
      await Promise.all(
        Object.entries({ 'prod-admin': s3Backend('state'), gcp: GCS, azure: AZURERM }).map(([name, backend]) => {
          world.write(`${name}/main.tf`, slowModule(backend, 12));
          return world.ok(['exec', '-i', name, '--', ...INIT_AND_APPLY], { cwd: name });
        }),
      );
      const states = [s3.get('main.tfstate'), gcs.get('default.tfstate'), world.azure.blobs.get('main.tfstate').body];
      assert.deepEqual(states.map(resourcesIn), [['slow'], ['slow'], ['slow']]);
      assert.ok((await world.childEnv()).PATH.startsWith(prefix));
      assert.equal((await world.sh('docker-credential-tfauth list')).stdout, '{}\n');
    },
  );
}

describe('the installed package', () => {
  const installed = join(scratch, 'tarball/lib/node_modules/tfauth');
  const chunk = join(installed, 'dist/puppeteer-core.cjs');
  before(() => install('tarball', tarball, '--ignore-scripts'));

  test('takes at most 125 MB, on the disk and by the sizes of its files', (t) => {
    const onDisk = Number.parseInt(run(installed, 'du', '-sk', '.'), 10) * 1024;
    const apparent = fs
      .readdirSync(installed, { recursive: true })
      .reduce((sum, path) => sum + fs.lstatSync(join(installed, path)).size, 0);
    t.diagnostic(`${onDisk} bytes on the disk, ${apparent} by size`);
    assert.ok(onDisk <= MOST_BYTES, `${onDisk} bytes on the disk`);
    assert.ok(apparent <= MOST_BYTES, `${apparent} bytes by size`);
  });

  test('has the licences of what it bundles', () => {
    const notices = fs.readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    assert.match(notices, /^puppeteer-core \S+ \(Apache-2\.0\)$/m);
    assert.match(notices, /TERMS AND CONDITIONS FOR USE, REPRODUCTION, AND DISTRIBUTION/);
    for (const name of ['commander', 'ws'])
      assert.ok(notices.includes(fs.readFileSync(join(REPOSITORY, 'node_modules', name, 'LICENSE'), 'utf8').trim()));
    assert.match(fs.readFileSync(chunk, 'utf8'), /@license\s+\* Copyright \d+ Google/);
  });

  const library = `const { getCredentials, loadConfig } = await import('tfauth');
    await getCredentials(await loadConfig(), process.argv[1], { interactive: true });`;
  for (const [user, line] of [
    ['the CLI', [join(installed, 'dist/tfauth.cjs'), 'login', '-i']],
    ['the library', ['--input-type=module', '-e', library]],
  ]) {
    test(`gives ${user} its own copy of Puppeteer, and only for a browser's sign-in`, needs('chromium'), async (t) => {
      assert.ok(!fs.existsSync(join(installed, 'node_modules/puppeteer-core')));
      const world = await createWorld(t);
      fs.mkdirSync(world.path('node_modules'));
      fs.symlinkSync(installed, world.path('node_modules/tfauth'));
      const spy = world.write(
        'spy.cjs',
        'process.on("exit", () => console.log(Object.keys(require.cache).join("\\n")))',
      );
      const loadedFor = async (identity) => {
        const signIn = world.launch([process.execPath, ...line, identity], { env: preloading(spy) });
        const { status, stdout, stderr } = await signIn.done;
        assert.equal(status, 0, stderr);
        return stdout.split('\n');
      };
      assert.ok(!(await loadedFor('base')).includes(fs.realpathSync(chunk)));

      const page = `${postPage(world.cloud.idp.response())}<script>document.forms[0].submit()</script>`;
      const server = createServer((_, response) => response.setHeader('content-type', 'text/html').end(page));
      await once(server.listen(0, '127.0.0.1'), 'listening');
      t.after(() => server.close());
      world.configure(samlChains({ url: `http://127.0.0.1:${server.address().port}/`, spec: { headless: true } }));
      assert.ok((await loadedFor('admin')).includes(fs.realpathSync(chunk)));
      assert.equal(world.cloud.count('AssumeRoleWithSAML'), 1);
    });

    test(`gives ${user} its own cookie jar, for a sign-in by password`, async (t) => {
      assert.ok(!fs.existsSync(join(installed, 'node_modules/tough-cookie')));
      const world = await createWorld(t);
      fs.mkdirSync(world.path('node_modules'));
      fs.symlinkSync(installed, world.path('node_modules/tfauth'));
      const adfs = { driver: 'ADFS', url: 'https://adfs.example.com', username: 'alice', password: 'FROM_ENV' };
      world.configure(samlChains(adfs));
      world.write('tfauth.yaml', world.read('tfauth.yaml').replace('FROM_ENV', '!env IDP_PASSWORD'));
      world.cloud.idp.factors = [];
      const env = { IDP_PASSWORD: world.cloud.idp.password };
      const { status, stderr } = await world.launch([process.execPath, ...line, 'admin'], { env }).done;
      assert.equal(status, 0, stderr);
      assert.equal(world.cloud.count('AssumeRoleWithSAML'), 1);
    });
  }
});

test('the exported types check in a project of their own', () => {
  const project = join(scratch, 'types');
  fs.mkdirSync(project);
  fs.writeFileSync(join(project, 'package.json'), '{"type": "module"}');
  const { dependencies, devDependencies } = readJson(REPOSITORY, 'package.json');
  const pinned = ['@types/node', '@aws-sdk/client-sts', 'valibot'].map(
    (name) => `${name}@${devDependencies[name] ?? dependencies[name]}`,
  );
  run(project, 'npm', 'install', '--no-audit', '--no-fund', '--ignore-scripts', tarball, ...pinned);
  fs.writeFileSync(
    join(project, 'main.ts'),
    `import { STSClient } from '@aws-sdk/client-sts';
    import { createAwsCredentialProvider, definePlugin, getCredentials, loadConfig } from 'tfauth';
    import * as v from 'valibot';
    const plugin = definePlugin({
      kind: 'my/kind', settings: v.object({ token: v.string() }), accepts: ['gcp'], yields: 'gcp',
      authenticate: async ({ token }, { projectId }) => ({ type: 'gcp', accessToken: token, projectId }),
    });
    const config = await loadConfig({ plugins: { identities: [plugin] } });
    new STSClient({ credentials: createAwsCredentialProvider(config, 'dev') });
    // @ts-expect-error: only AWS credentials have one.
    (await getCredentials(config)).accessKeyId;`,
  );
  const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node'];
  assert.equal(run(project, join(REPOSITORY, 'node_modules/.bin/tsc'), ...options, 'main.ts'), '');
});

test('the action builds itself in a fresh copy, as a runner has it', async (t) => {
  run(scratch, 'git', 'clone', '--quiet', REPOSITORY, 'action');
  const world = await createWorld(t, {
    providers: { github: GITHUB },
    identities: { ci: role('Deploy', PROD, { provider: 'github' }) },
  });
  // Only npm may leave the simulated network, with this machine's own settings.
  const own = [
    'HOME',
    'PATH',
    ...Object.keys(process.env).filter((name) => /^npm_config_(?:registry|cafile)$|_proxy$|^NODE_EXTRA/i.test(name)),
  ];
  world.program(
    'npm',
    `exec env -i ${own.map((name) => posixQuote(`${name}=${process.env[name]}`)).join(' ')} npm "$@"`,
  );
  fs.rmSync(join(world.root, 'bin/tfauth'));
  const job = startJob(world, { PATH: world.env.PATH });
  assert.equal((await job.uses(join(scratch, 'action'), { identity: 'ci' })).status, 0, job.log);
  assert.match((await job.run('tfauth whoami --verify')).stdout, /assumed-role\/Deploy/);
});
