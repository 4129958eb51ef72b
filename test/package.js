// Installs the package as a user would, outside the checkout, and runs the main job with each installation.
// It needs the npm registry, and so is not part of `npm test`.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { after, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { posixQuote } from '../dist/library/src/text/quote.js';
import { createCloudWorld } from './rig/clouds.js';
import { needs } from './rig/programs.js';
import { startJob } from './rig/runner.js';
import { AZURERM, GCS, INIT_AND_APPLY, resourcesIn, s3Backend, slowModule } from './rig/terraform.js';
import { createWorld, GITHUB, REPOSITORY, role } from './rig/world.js';
import { PROD } from './simulated/aws/index.js';
import { DEPLOYER } from './simulated/google/index.js';

const scratch = fs.mkdtempSync(join(tmpdir(), 'tfauth-package-'));
after(() => fs.rmSync(scratch, { recursive: true, force: true }));

const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, encoding: 'utf8' });
const readJson = (...path) => JSON.parse(fs.readFileSync(join(...path), 'utf8'));
const tarball = join(scratch, run(REPOSITORY, 'npm', 'pack', '--silent', '--pack-destination', scratch).trim());

for (const [name, source, ...flags] of [
  ['tarball', tarball, '--ignore-scripts'],
  ['git', `git+${pathToFileURL(REPOSITORY)}`],
]) {
  test(
    `npm i -g from the ${name} outlives its credentials on three backends, on the AWS SDK that was tested`,
    needs('terraform'),
    async (t) => {
      const prefix = join(scratch, name);
      run(scratch, 'npm', 'install', '-g', '--no-audit', '--no-fund', '--prefix', prefix, source, ...flags);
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
