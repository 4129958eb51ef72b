// The address function against the real programs: each writes a layer's state to the very object that the map names.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { createCloudWorld, serviceAccount, subscription, threeClouds } from '../../rig/clouds.js';
import { needs } from '../../rig/programs.js';
import { POSTGRES, startConsul, startPostgres } from '../../rig/state-servers.js';
import { hosted } from '../../rig/states.js';
import { resourcesIn } from '../../rig/terraform.js';
import { BASE, filesUnder } from '../../rig/world.js';
import { CORE } from '../../simulated/aws/index.js';

const LAYERS = 5;
const oneOf = fc.constantFrom;
const block = (type, settings) =>
  `backend "${type}" {\n${Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key} = "${value}"\n`)
    .join('')}}`;
const blockOf = (type, fixed, chosen) => fc.record(chosen).map((settings) => block(type, { ...fixed, ...settings }));
const under = (prefix, objects) => [...objects].map(([key, body]) => [prefix + key, body]);

/** In a generated block, `@` stands for the layer's name. */
const BACKENDS = {
  s3: {
    identity: BASE,
    blocks: blockOf(
      's3',
      { bucket: 'state', region: 'us-east-1' },
      {
        key: oneOf('@', 'a/@.tfstate', 'env:/@', '@ b+c'),
        workspace_key_prefix: oneOf(undefined, '', 'env:', 'a/b', './ws'),
      },
    ),
    objects: ({ aws }) => under('s3://state/', aws.buckets.get('state').objects),
  },
  gcs: {
    identity: serviceAccount(),
    blocks: blockOf('gcs', { bucket: 'state' }, { prefix: oneOf('@', '/@/', 'a/@', './@', 'a//@', 'a/../@') }),
    objects: ({ google }) => under('gs://state/', google.buckets.get('state').objects),
  },
  azurerm: {
    identity: subscription(),
    blocks: blockOf(
      'azurerm',
      { storage_account_name: 'acmestate', container_name: 'tfstate', use_azuread_auth: true },
      { key: oneOf('@', 'a/@.tfstate') },
    ),
    objects: ({ azure }) => [...azure.blobs].map(([key, { body }]) => [`azurerm://acmestate/tfstate/${key}`, body]),
  },
  local: {
    identity: { kind: 'ambient' },
    blocks: blockOf(
      'local',
      {},
      { path: oneOf(undefined, './x', '../states/@'), workspace_dir: oneOf(undefined, './w/', '../@.d') },
    ),
    objects: (world) =>
      filesUnder(world.project)
        .map((path) => [path, world.read(path)])
        .filter(([path, text]) => text.includes('"lineage"') && !path.includes('.terraform/')),
  },
  pg: {
    identity: { kind: 'ambient' },
    server: POSTGRES,
    start: startPostgres,
    blocks: blockOf('pg', {}, { schema_name: oneOf('@', 'Mixed-@') }),
    objects: ({ server }) => under('pg://#/', server.states()),
  },
  consul: {
    identity: { kind: 'ambient' },
    server: 'consul',
    start: startConsul,
    blocks: blockOf('consul', {}, { path: oneOf('@', 'states/@') }),
    objects: ({ server }) => under('consul://#/', server.states()),
  },
  hosted: {
    identity: { kind: 'ambient' },
    blocks: oneOf(hosted('cloud', 'name = "@"'), hosted('remote', 'name = "@"'), hosted('remote', 'prefix = "@-"')),
    objects: ({ cloud }) =>
      [...cloud.hcp.workspaces].map(([name, { state }]) => [`cloud://app.terraform.io/acme/${name}`, state]),
  },
};

async function deployGenerated(t, program, type, seed) {
  const { identity, blocks, start } = BACKENDS[type];
  const workspaces = type === 'hosted' ? ['dev'] : ['default', 'dev'];
  const identities = workspaces.map((workspace) => [
    workspace,
    { ...identity, terraform: { workspace, allowed_workspaces: '*' } },
  ]);
  const world = await createCloudWorld(t, threeClouds(Object.fromEntries(identities)));
  world.server = await start?.(t, world);
  Object.assign(world.env, world.server?.env);
  world.use(program);
  world.env.TFAUTH_COMPONENTS_TERRAFORM_COMMAND = program.replace(/-[\d.]+$/, '');
  world.env.TF_TOKEN_app_terraform_io = world.cloud.hcp.token;
  world.aws.createBucket('state', CORE);
  world.google.createBucket('state');
  for (const [index, text] of fc.sample(blocks, { seed, numRuns: LAYERS }).entries()) {
    const layer = `layer${index}`;
    const resource = `resource "terraform_data" "${layer}" {}`;
    world.write(`${layer}/main.tf`, `terraform {\n${text.replaceAll('@', layer)}\n}\n${resource}\n`);
    // `init` does not make a workspace under a prefix.
    if (text.includes('prefix = "@-"')) world.cloud.hcp.workspaces.set(`${layer}-dev`, { locked: false });
  }
  const map = await world.json('list states -f json');
  await world.ok('terraform deploy --all --each de*');
  return { world, map, count: LAYERS * workspaces.length };
}

describe('the state map names the objects that are written', { concurrency: 2 }, () => {
  for (const [index, [program, types]] of Object.entries({
    terraform: Object.keys(BACKENDS),
    tofu: Object.keys(BACKENDS),
    'terraform-1.5.7': ['s3', 'gcs', 'local'],
    'tofu-1.9.1': ['s3', 'gcs', 'local'],
  }).entries()) {
    for (const type of types) {
      test(`by ${program}, on ${type} backends`, needs(program, BACKENDS[type].server ?? program), async (t) => {
        const { world, map, count } = await deployGenerated(t, program, type, 20_261_224 + index);
        const written = BACKENDS[type]
          .objects(world)
          .flatMap(([address, body]) =>
            resourcesIn(body?.length ? body : undefined).map((layer) => `${layer} ${address}`),
          );
        assert.equal(written.length, count);
        assert.deepEqual(
          written.sort(),
          map.map(({ layer, address }) => `${layer} ${address.replace(/#\w+/, '#')}`).sort(),
        );
      });
    }
  }
});
