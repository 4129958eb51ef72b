// The three types of backend, each with its identity, and the ways to look at it and fill it behind tfauth's back.
// `store` only sets an object. `write` keeps what the service would keep of the one before, and without a body deletes.

import { PROD } from '../simulated/aws/index.js';
import { OTHER_SUBSCRIPTION } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';
import { elements } from '../simulated/replies.js';
import { createCloudWorld, serviceAccount, subscription, threeClouds } from './clouds.js';
import { AZURERM } from './terraform.js';
import { role } from './world.js';

const provision = { backend: { enabled: true, tags: { Team: 'Platform' } } };
const LOCK = JSON.stringify({
  ID: '5d1f0c1e-7a0b-4c56-9d3e-2f8a6b4c7e90',
  Operation: 'OperationTypeApply',
  Who: 'bob@desk',
});

export const BACKENDS = {
  s3: {
    identity: role(),
    block: 'backend "s3" {\n bucket = "fresh"\n key = "main.tfstate"\n region = "eu-west-1"\n use_lockfile = true\n}',
    hosts: /\.s3\./,
    exists: ({ aws }) => aws.buckets.has('fresh'),
    states: ({ aws }) => [...aws.buckets.get('fresh').objects.values()],
    store: ({ aws }, key, body) => aws.buckets.get('fresh').objects.set(key, body),
    write: ({ aws }, key, body) => aws.writeObject('fresh', key, body),
    lock: (world) => BACKENDS.s3.store(world, 'main.tfstate.tflock', LOCK),
    addVersion: ({ aws }, index) =>
      aws.buckets.get('fresh').versions.push({ key: 'a <&> b', id: `v${index}`, body: '', isMarker: index % 2 === 1 }),
    ofStranger: ({ aws }) => aws.createBucket('fresh', '666666666666', { open: true }),
    customised: ({ aws }) =>
      aws.createBucket('fresh', PROD, {
        region: 'eu-west-1',
        settings: {
          encryption: elements({
            ServerSideEncryptionConfiguration: { Rule: { SSEAlgorithm: 'aws:kms', KMSMasterKeyID: 'own-key' } },
          }),
          tagging: elements({ Tagging: { TagSet: { Tag: { Key: 'team', Value: 'own-tag' } } } }),
          policy: JSON.stringify({ Statement: { Sid: 'own-rule', Effect: 'Allow', Action: 's3:GetObject' } }),
        },
      }),
    settings: ({ aws }) => aws.buckets.get('fresh').settings,
  },
  gcs: {
    identity: serviceAccount(),
    block: 'backend "gcs" { bucket = "fresh" }',
    hosts: /^storage\./,
    exists: ({ google }) => google.buckets.has('fresh'),
    states: ({ google }) => [...google.buckets.get('fresh').objects.values()],
    store: ({ google }, key, body) => google.buckets.get('fresh').objects.set(key, body),
    write: ({ google }, key, body) => google.writeObject('fresh', key, body),
    lock: (world) => BACKENDS.gcs.store(world, 'main.tflock', LOCK),
    addVersion: ({ google }, index) =>
      google.buckets
        .get('fresh')
        .versions.push({ name: 'a <&>/b', generation: String(index + 2), timeDeleted: 'once', body: '' }),
    ofStranger: ({ google }) => google.createBucket('fresh', undefined, { project: 'stranger' }),
    customised: ({ google }) =>
      google.createBucket('fresh', DEPLOYER, {
        encryption: { defaultKmsKeyName: 'own-key' },
        labels: { team: 'own-tag' },
        lifecycle: 'own-rule',
      }),
    settings: ({ google }) => google.buckets.get('fresh').resource,
  },
  azurerm: {
    identity: subscription(undefined, { resource_group: 'state', location: 'westeurope' }),
    block: AZURERM.replace('acmestate', 'fresh'),
    hosts: /^management\.|\.blob\./,
    exists: ({ azure }) => azure.accounts.has('fresh'),
    states: ({ azure }) =>
      [...azure.accounts.get('fresh').containers.get('tfstate').blobs.values()].map(({ body }) => body),
    store: ({ azure }, key, body) => azure.accounts.get('fresh').containers.get('tfstate').blobs.set(key, { body }),
    write: ({ azure }, key, body) => azure.writeBlob('fresh', 'tfstate', key, body),
    lock: ({ azure }) =>
      Object.assign(azure.accounts.get('fresh').containers.get('tfstate').blobs.get('main.tfstate'), {
        lease: JSON.parse(LOCK).ID,
      }),
    addVersion: (world, index) => BACKENDS.azurerm.store(world, `folder-${index}/`, ''),
    ofStranger: ({ azure }) =>
      azure.createAccount('fresh', { subscription: OTHER_SUBSCRIPTION, containers: ['tfstate'] }),
    customised: ({ azure }) =>
      azure.createAccount('fresh', {
        group: 'elsewhere',
        containers: ['tfstate'],
        tags: { team: 'own-tag' },
        properties: { encryption: { keyvaultproperties: { keyname: 'own-key' } } },
        service: { cors: 'own-rule', deleteRetentionPolicy: { enabled: true, days: 90 } },
      }),
    settings: ({ azure }) => [azure.accounts.get('fresh').resource, azure.accounts.get('fresh').service],
  },
};

/** Signed in, with nothing in the cloud yet. */
export async function createBackendWorld(t, type, more = {}) {
  const { identity, block } = BACKENDS[type];
  const world = await createCloudWorld(
    t,
    threeClouds({ 'prod-admin': { ...identity, default: true, terraform: { provision }, ...more } }),
  );
  world.write('main.tf', `terraform {\n${block}\n}\nresource "terraform_data" "it" {}\n`);
  world.writes = () =>
    world.cloud.requests.filter(
      ({ host, method, path }) =>
        BACKENDS[type].hosts.test(host) && !/^(?:GET|HEAD)$/.test(method) && !path.endsWith('Availability'),
    );
  world.lacking = async () =>
    (await world.json('backend describe -f json')).safeguards.filter(({ ok }) => !ok).map(({ name }) => name);
  await world.ok('login');
  return world;
}

/** With the backend as `create` leaves it. The requests that made it are forgotten. */
export async function createdBackendWorld(t, type, more) {
  const world = await createBackendWorld(t, type, more);
  world.azure.delays = { account: 0, role: 0 };
  await world.ok('backend create');
  world.cloud.requests.length = 0;
  return world;
}

export async function safeguardOf(world, wanted) {
  return (await world.json('backend describe -f json')).safeguards.find(({ name }) => name === wanted);
}

/** The lines of a refused `backend delete` that say what stands in its way. */
export async function objections(world) {
  const { stderr } = await world.fails(77, 'backend delete --force');
  return stderr.match(/(?<=^ {4}).*/gm);
}

export const stateAt = (lineage, serial, ...names) =>
  JSON.stringify({
    version: 4,
    serial,
    lineage,
    resources: [
      { mode: 'data', type: 'd', name: 'd', instances: [{}] },
      ...names.map((name) => ({ mode: 'managed', type: 'aws_vpc', name, instances: [{}] })),
    ],
  });

export const stateWith = (...names) => stateAt('l', 1, ...names);
