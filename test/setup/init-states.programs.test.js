import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { NO_OTHER } from '../rig/init.js';
import { needs } from '../rig/programs.js';
import { createStateWorld, s3With } from '../rig/states.js';

const PARTING = /What keeps their states apart/;
const keyed = (key) => s3With({ bucket: 'state', key });

/** Answers `init` up to and including who runs dev and prod. Both are roles of the portal. */
async function startInit(t, modules, files, stages = files ? ['dev', 'prod'] : []) {
  const world = await createStateWorld(t, {}, modules);
  world.aws.buckets.get('state').open = true;
  for (const name of ['tfauth.yaml', 'dev.tfvars', 'prod.tfvars']) rmSync(world.path(name));
  for (const [path, text] of Object.entries(files ?? {})) world.write(path, text);
  const init = world.terminal(['init'], { columns: 200 });
  await init.choose(/How do you sign in/, 'SSO');
  await init.answer(/Start URL/, 'acme.awsapps.com');
  await init.answer(/Region of the portal/, '');
  await init.answer(/Region to work in/, '');
  await init.choose(/Which of them/, 'some');
  await init.choose(/Your default/, 'Sandbox');
  await init.answer(/A name for/, 'dev');
  await init.choose(/Another one/, 'ReadOnly');
  await init.answer(/A name for.*core-identity/, 'prod');
  await init.answer(/beside dev, prod.*that is all/s, '');
  await init.answer(NO_OTHER, '');
  for (const stage of stages) await init.answer(new RegExp(`for ${stage} \\(.*❯ ${stage}`, 's'), '');
  return { world, init };
}

const forStages = (pathOf, textOf) =>
  Object.fromEntries(['dev', 'prod'].map((stage) => [pathOf(stage), textOf(stage)]));
const VARIABLES = forStages(
  (stage) => `env/${stage}.tfvars`,
  (stage) => `stage = "${stage}"\n`,
);
const backendFiles = (pathOf) => forStages(pathOf, (stage) => `bucket = "state"\nkey = "${stage}"\n`);

/** What `init` wrote passes the strict check, and deploys to these states. */
async function deploysTo({ world, init }, keys, flags = '') {
  assert.equal((await init.done).status, 0, init.screen());
  await world.ok('validate --strict');
  await world.ok(`terraform deploy --each *${flags}`);
  assert.deepEqual([...world.bucket.keys()].sort(), keys);
}

describe('init never writes a conflict', { concurrency: 2, ...needs('script', 'terraform') }, () => {
  test('it asks what parts two variable files, and takes a workspace', async (t) => {
    const started = await startInit(t, { '.': keyed('main') }, VARIABLES);
    await started.init.answer(/dev and prod in this folder share the state.*apart.*❯ A workspace/s, '');
    await deploysTo(started, ['env:/dev/main', 'env:/prod/main']);
  });

  test('it takes backend files that it could not find', async (t) => {
    const hidden = backendFiles((stage) => `.state/${stage}`);
    const started = await startInit(t, { '.': keyed('main') }, { ...VARIABLES, ...hidden });
    await started.init.choose(PARTING, 'backend file');
    for (const stage of ['dev', 'prod']) await started.init.answer(new RegExp(`file of ${stage}`), `.state/${stage}`);
    await deploysTo(started, ['dev', 'prod']);
  });

  test('it takes a folder for each', async (t) => {
    const started = await startInit(t, { blue: keyed('blue'), green: keyed('green') }, VARIABLES);
    await started.init.choose(PARTING, 'folder');
    await started.init.answer(/Folders of dev/, 'blue');
    await started.init.answer(/Folders of prod/, 'green/');
    await deploysTo(started, ['blue', 'green'], ' --all');
    assert.deepEqual(started.world.log(), ['blue dev', 'green prod']);
  });

  test('it asks nothing where backend files part them', async (t) => {
    const files = { ...VARIABLES, ...backendFiles((stage) => `env/${stage}-backend.tfvars`) };
    const started = await startInit(t, { '.': s3With() }, files);
    await deploysTo(started, ['dev', 'prod']);
    assert.deepEqual(load(started.world.read('tfauth.yaml')).auth.identities.dev.terraform, {
      var_files: ['env/dev.tfvars'],
      backend_config: ['env/dev-backend.tfvars'],
    });
  });

  test('it parts layers that would get one key from a backend file', async (t) => {
    const files = backendFiles((stage) => `backends/${stage}.tfbackend`);
    const started = await startInit(t, { app: s3With(), net: s3With() }, files);
    await started.init.answer(/dev in app and dev in net share.*❯ A workspace for each layer/s, '');
    await deploysTo(started, ['env:/app/dev', 'env:/app/prod', 'env:/net/dev', 'env:/net/prod'], ' --all');
  });

  test('it does not count on the folders of an environment that nobody takes', async (t) => {
    const files = backendFiles((stage) => `backends/${stage}.tfbackend`);
    const { init } = await startInit(t, { 'envs/dev': s3With(), 'envs/prod': s3With() }, files, ['dev']);
    await init.choose(/for prod \(/, 'Nobody');
    await init.choose(/dev in envs\/dev and dev in envs\/prod share/, 'Nothing yet');
    assert.equal((await init.done).status, 78);
  });

  test('it writes nothing if nothing parts two layers', async (t) => {
    const { world, init } = await startInit(t, { app: keyed('main'), net: keyed('main') });
    await init.choose(PARTING, 'Nothing yet');
    assert.deepEqual([(await init.done).status, world.exists('tfauth.yaml')], [78, false]);
    assert.match(init.screen(), /nothing was written, as dev in app and dev in net share/);
  });

  test('it warns of a partial backend that stays unbound', async (t) => {
    const { init } = await startInit(t, { '.': s3With() }, VARIABLES);
    assert.equal((await init.done).status, 0);
    assert.match(init.screen(), /warning: the backend of this folder stays unbound for dev: .* its bucket and key/);
  });
});
