import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { test } from 'node:test';
import { createWorld, REPOSITORY, role, standard } from './rig/world.js';
import { CORE } from './simulated/aws/index.js';

async function runProgram(world, source) {
  mkdirSync(world.path('node_modules'));
  symlinkSync(REPOSITORY, world.path('node_modules/tfauth'));
  for (const name of ['@aws-sdk', 'valibot'])
    symlinkSync(`${REPOSITORY}/node_modules/${name}`, world.path(`node_modules/${name}`));
  const { status, stdout, stderr } = await world.launch([
    process.execPath,
    '--no-warnings',
    world.write('program.mjs', source),
  ]).done;
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

test('a program gets credentials, and a provider that renews under an AWS SDK client', async (t) => {
  const world = await createWorld(t);
  world.aws.lifetimes.keys = 2;
  const seen = await runProgram(
    world,
    `import * as tfauth from 'tfauth';
    import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
    import { HttpsProxyAgent } from '${REPOSITORY}/node_modules/https-proxy-agent/dist/index.js';
    import { readFileSync } from 'node:fs';
    const config = await tfauth.loadConfig();
    const refusal = await tfauth.getCredentials(config, 'base').catch((error) => [error instanceof tfauth.TfauthError, error.exitCode]);
    const { accountId } = await tfauth.getCredentials(config, 'base', { interactive: true });
    const httpsAgent = new HttpsProxyAgent(process.env.HTTPS_PROXY);
    const connect = httpsAgent.connect.bind(httpsAgent);
    httpsAgent.connect = (request, options) => connect(request, { ...options, ca: readFileSync(process.env.SSL_CERT_FILE) });
    const client = new STSClient({ region: 'us-east-1', credentials: tfauth.createAwsCredentialProvider(config), requestHandler: { httpsAgent } });
    await client.send(new GetCallerIdentityCommand());
    await new Promise((resolve) => setTimeout(resolve, 2100));
    const { Arn } = await client.send(new GetCallerIdentityCommand());
    console.log(JSON.stringify({ exported: Object.keys(tfauth), names: config.identities, refusal, accountId, Arn }));`,
  );
  assert.deepEqual(seen.exported, [
    'TfauthError',
    'createAwsCredentialProvider',
    'definePlugin',
    'getCredentials',
    'loadConfig',
  ]);
  assert.deepEqual([seen.names, seen.refusal, seen.accountId], [['base', 'prod-admin'], [true, 75], CORE]);
  assert.match(seen.Arn, /assumed-role\/Admin/);
});

test('a program adds a kind, and may not replace one', async (t) => {
  const world = await createWorld(t, { identities: { mine: { kind: 'my/kind', project: 'p' } } });
  const seen = await runProgram(
    world,
    `import { definePlugin, getCredentials, loadConfig } from 'tfauth';
    import * as v from 'valibot';
    const plugin = definePlugin({
      kind: 'my/kind', settings: v.object({ project: v.string() }), accepts: ['none'], yields: 'gcp',
      authenticate: async ({ project }) => ({ type: 'gcp', accessToken: 'token', projectId: project }),
    });
    const { projectId } = await getCredentials(await loadConfig({ plugins: { identities: [plugin] } }));
    const clash = await loadConfig({ plugins: { identities: [{ ...plugin, kind: 'aws/user' }] } }).catch((error) => error.message);
    console.log(JSON.stringify([projectId, clash]));`,
  );
  assert.deepEqual(seen, ['p', 'the kind aws/user already exists']);
});

test('the CLI loads plugins from the user’s own file only, and never to validate, list or complete', async (t) => {
  const world = await createWorld(t, null);
  const source = `import { writeFileSync } from 'node:fs'; writeFileSync('loaded', '');
    export default ({ v }) => ({ identities: [{ kind: 'my/kind', settings: v.object({}), accepts: ['aws'], yields: 'upstream', authenticate: async (_, keys) => keys }] });`;
  const path = world.write('plugin.mjs', source);
  world.write('tfauth.yaml', {
    plugins: [path],
    auth: standard({ mine: { ...role(), kind: 'my/kind', principal: undefined } }),
  });
  await world.fails(78, 'exec -i mine -- true');
  assert.match((await world.fails(78, 'validate')).stderr, /plugins: is ignored/);

  world.write('~/.config/tfauth/tfauth.yaml', { plugins: ['missing.mjs', path] });
  for (const line of ['validate', 'list', 'doctor', 'complete -- exec -i m']) await world.ok(line);
  assert.ok(!world.exists('loaded'));
  assert.match((await world.ok('exec -i mine -- true')).stderr, /cannot load the plugin missing.mjs/);
  assert.ok(world.exists('loaded'));
});
