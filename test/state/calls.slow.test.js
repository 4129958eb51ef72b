// Every call of the drivers that deletes or changes access: what --dry-run says of it, and where it is not made.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { BACKENDS, createBackendWorld, createdBackendWorld, stateAt, stateWith } from '../rig/backends.js';
import { DEPLOYER } from '../simulated/google/index.js';

const ACCOUNT = /storageAccounts\/fresh/.source;
const CONTAINER = `${ACCOUNT}/blobServices/default/containers/tfstate`;

/** By name: the request, as its method, URL and body, and the words that announce it. */
const CALLS = {
  's3 creation': [/^PUT fresh\.s3\S+\/\? /, /^create s3:/],
  's3 public access': [/^PUT \S+\?publicAccessBlock/, /^block public access$/],
  's3 versioning': [/^PUT \S+\?versioning/, /^turn on versioning$/],
  's3 encryption': [/^PUT \S+\?encryption/, /^turn on encryption$/],
  's3 policy': [/^PUT \S+\?policy/, /^add a policy statement that demands TLS$/],
  's3 tags': [/^PUT \S+\?tagging/, /^add the tags /],
  's3 versions': [/^POST \S+\?delete/, /^delete s3:\S+ with 1 object and 1 older version$/],
  's3 bucket': [/^DELETE fresh\.s3\S+\/\? /, /^delete s3:\/\/fresh,/],

  'gcs creation': [/^POST \S+\/b\?project/, /^create gs:.* private, versioned and with uniform access$/],
  'gcs public access': [
    / \{"iamConfiguration":\{"publicAccessPrevention":"enforced"\}\}$/,
    /^turn on public access prevention$/,
  ],
  'gcs uniform access': [
    / \{"iamConfiguration":\{"uniformBucketLevelAccess":\{"enabled":true\}\}\}$/,
    /^turn on uniform access$/,
  ],
  'gcs versioning': [/ \{"versioning":\{"enabled":true\}\}$/, /^turn on versioning$/],
  'gcs labels': [/^PATCH \S+ \{"labels"/, /^add the tags /],
  'gcs generations': [/^DELETE \S+\/b\/fresh\/o\//, /^delete gs:\S+ with 1 object and 1 older version$/],
  'gcs bucket': [/^DELETE \S+\/b\/fresh\?/, /^delete gs:\/\/fresh,/],

  'azurerm group': [/^PUT \S+resourceGroups\/state\?/, /in the new resource group /],
  'azurerm creation': [
    new RegExp(`^PUT \\S+${ACCOUNT}\\?`),
    /^create the storage account fresh .* without shared keys/,
  ],
  'azurerm blob service': [/^PUT \S+blobServices\/default\?/, /^turn on versioning$|^keep what is deleted/],
  'azurerm new container': [new RegExp(`^PUT \\S+${CONTAINER}\\?`), /^create the container$/],
  'azurerm role': [
    /^PUT \S+roleAssignments/,
    /^give prod-admin the role Storage Blob Data Contributor on the new container/,
  ],
  'azurerm tags': [/^PATCH \S+ \{"tags"/, /^add the tags |^remove the tag /],
  'azurerm public account': [
    / \{"properties":\{"allowBlobPublicAccess":false\}\}$/,
    /^block public access to .*the whole account$/,
  ],
  'azurerm public container': [new RegExp(`^PATCH \\S+${CONTAINER}\\?`), /^block public access to the container/],
  'azurerm TLS': [/^PATCH .*minimumTlsVersion/, /^demand TLS 1.2 of the whole account$/],
  'azurerm container': [new RegExp(`^DELETE \\S+${CONTAINER}\\?`), /^delete the container fresh\/tfstate,/],
  'azurerm account': [
    new RegExp(`^DELETE \\S+${ACCOUNT}\\?`),
    /^delete the storage account fresh and its container tfstate,/,
  ],
};

const accountIn = ({ azure }) => azure.accounts.get('fresh');
const containerIn = (world) => accountIn(world).containers.get('tfstate');

const destroyed = (type) => (world) => {
  for (const state of [stateAt('a', 1, 'db'), stateAt('a', 2)]) BACKENDS[type].write(world, 'main.tfstate', state);
};
const inUse = (type) => (world) => BACKENDS[type].write(world, 'main.tfstate', stateWith('db'));
const withAcls = ({ google }) => {
  google.buckets.get('fresh').resource.iamConfiguration.uniformBucketLevelAccess.enabled = false;
};
const publicContainer = (containers) => (world) => {
  world.azure.createAccount('fresh', { containers });
  containerIn(world).publicAccess = 'Blob';
};
const updated = (world) => world.ok('backend update');

/** Each is the type, whose backend it is, the subcommand, what is done to it before, and the calls that are made. */
const CASES = {
  'a new bucket': [
    's3',
    'none',
    'create',
    [],
    ['creation', 'public access', 'versioning', 'encryption', 'policy', 'tags'],
  ],
  'a bucket that was there': ['s3', 'theirs', 'update', [], ['public access', 'versioning', 'policy', 'tags']],
  'a bucket whose state is destroyed': ['s3', 'ours', 'delete', [destroyed('s3')], ['versions', 'bucket']],

  'a new bucket of Google’s': ['gcs', 'none', 'create', [], ['creation']],
  'one that was there': ['gcs', 'theirs', 'update', [], ['public access', 'versioning']],
  'one without labels': [
    'gcs',
    'none',
    'update',
    [({ google }) => google.createBucket('fresh', DEPLOYER)],
    ['public access', 'versioning', 'labels'],
  ],
  'one that was there, a second time': ['gcs', 'theirs', 'update', [updated], []],
  'ours with ACLs, and empty': ['gcs', 'ours', 'update', [withAcls], ['uniform access']],
  'ours with ACLs, and in use': ['gcs', 'ours', 'update', [withAcls, inUse('gcs')], []],
  'one whose state is destroyed': ['gcs', 'ours', 'delete', [destroyed('gcs')], ['generations', 'bucket']],

  'a new account': [
    'azurerm',
    'none',
    'create',
    [],
    ['group', 'creation', 'blob service', 'new container', 'role', 'tags'],
  ],
  'an account with only a public container': [
    'azurerm',
    'none',
    'update',
    [publicContainer(['tfstate'])],
    ['public container', 'public account', 'blob service', 'TLS', 'tags'],
  ],
  'an account with other containers too': [
    'azurerm',
    'none',
    'update',
    [publicContainer(['tfstate', 'site'])],
    ['public container', 'blob service', 'tags'],
  ],
  'a container of ours that the identity has no role on': [
    'azurerm',
    'ours',
    'update',
    [inUse('azurerm'), (world) => delete containerIn(world).role],
    [],
  ],
  'somebody else’s container, without a role': [
    'azurerm',
    'theirs',
    'create',
    [(world) => delete containerIn(world).open],
    ['public account', 'blob service', 'TLS'],
  ],
  'our own account': ['azurerm', 'ours', 'delete', [destroyed('azurerm')], ['account']],
  'an account that was there': ['azurerm', 'theirs', 'delete', [], ['container']],
  'an account that was there, after update': ['azurerm', 'theirs', 'delete', [updated], ['container']],
  'ours with a soft-deleted container': [
    'azurerm',
    'ours',
    'delete',
    [(world) => accountIn(world).deleted.containers.push('payroll')],
    ['container'],
  ],
  'ours with a soft-deleted container of the same name': [
    'azurerm',
    'ours',
    'delete',
    [(world) => accountIn(world).deleted.containers.push('tfstate')],
    ['container'],
  ],
  'ours with a soft-deleted share': [
    'azurerm',
    'ours',
    'delete',
    [(world) => accountIn(world).deleted.shares.push('home')],
    ['container'],
  ],
};

const lineOf = ({ method, host, path, rawQuery, body }) => `${method} ${host}${path}?${rawQuery} ${body}`;

/** The names of the calls that `matches` finds for each item, which has to have one. */
function namesFor(type, items, matches) {
  const calls = Object.entries(CALLS).filter(([name]) => name.startsWith(`${type} `));
  const names = items.flatMap((item) => {
    const found = calls.filter(([, patterns]) => matches(patterns, item));
    assert.ok(found.length > 0, `not in the table: ${item}`);
    return found.map(([name]) => name.slice(type.length + 1));
  });
  return [...new Set(names)].sort();
}

describe('--dry-run names just the calls that are then made', { concurrency: 2 }, () => {
  for (const [what, [type, whose, subcommand, changes, expected]] of Object.entries(CASES)) {
    test(`${subcommand}, for ${what}`, async (t) => {
      const world = await (whose === 'ours' ? createdBackendWorld : createBackendWorld)(t, type);
      world.azure.delays = { account: 0, role: 0 };
      if (whose === 'theirs') BACKENDS[type].customised(world);
      for (const change of changes) await change(world);
      world.cloud.requests.length = 0;

      const { actions } = await world.json(`backend ${subcommand} --dry-run -f json`);
      assert.deepEqual(world.writes(), []);
      assert.deepEqual((await world.json(`backend ${subcommand} --force -f json`)).actions, actions);
      const made = namesFor(type, world.writes().map(lineOf), ([request], line) => request.test(line));
      const named = namesFor(type, actions, ([, words], action) => words.test(action));
      assert.deepEqual({ made, named }, { made: expected.toSorted(), named: expected.toSorted() });
    });
  }
});

describe('the table of calls', () => {
  test('has a case for each', () => {
    const tried = Object.values(CASES).flatMap(([type, , , , calls]) => calls.map((name) => `${type} ${name}`));
    assert.deepEqual(
      Object.keys(CALLS).filter((name) => !tried.includes(name)),
      [],
    );
  });

  test('is up to date with the places in the source that write', () => {
    const folder = new URL('../../src/state/', import.meta.url);
    const sources = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
    const writes = sources.flatMap(
      (name) => readFileSync(new URL(name, folder), 'utf8').match(/'(?:PUT|POST|PATCH|DELETE)'/g) ?? [],
    );
    assert.equal(writes.length, 19, 'Add the new call to CALLS and CASES, and then correct this number.');
  });
});

describe('deleting on Azure', { concurrency: 2 }, () => {
  test('says beforehand why the account stays', async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    accountIn(world).deleted.containers.push('payroll');
    assert.match(
      (await world.ok('backend delete --dry-run')).stdout,
      /^Would delete the container .*\nThe account fresh is kept, since it also holds: payroll \(deleted\)\n$/,
    );
  });

  for (const [what, arrive] of [
    ['a state', (world) => BACKENDS.azurerm.write(world, 'late.tfstate', stateWith('db'))],
    ['another container', (world) => accountIn(world).containers.set('late', {})],
  ]) {
    test(`stops if ${what} arrives while the states are read`, async (t) => {
      const world = await createdBackendWorld(t, 'azurerm');
      BACKENDS.azurerm.write(world, 'main.tfstate', stateWith());
      world.cloud.fail(/\/main\.tfstate/, () => void arrive(world), 1);
      assert.match((await world.fails(77, 'backend delete --force')).stderr, /has changed while it was read/);
      assert.deepEqual(world.writes(), []);
    });
  }
});
