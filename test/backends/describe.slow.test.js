import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createdBackendWorld, safeguardOf } from '../rig/backends.js';

const ARN = 'arn:aws:s3:::fresh';
const NO_TLS = { 'aws:SecureTransport': 'false' };
const denial = (more) => ({
  Sid: 'EnforcedTLS',
  Effect: 'Deny',
  Principal: '*',
  Action: 's3:*',
  Resource: [ARN, `${ARN}/*`],
  Condition: { Bool: NO_TLS },
  ...more,
});

const PARTIAL = {
  'one prefix': denial({ Resource: [ARN, `${ARN}/logs/*`] }),
  'the bucket and not its objects': denial({ Resource: ARN }),
  'the objects and not their bucket': denial({ Resource: `${ARN}/*` }),
  'all but one prefix': denial({ Resource: undefined, NotResource: `${ARN}/state/*` }),
  'one principal': denial({ Principal: { AWS: 'arn:aws:iam::111111111111:root' } }),
  'one action': denial({ Action: 's3:PutObject' }),
  'some addresses': denial({ Condition: { Bool: NO_TLS, NotIpAddress: { 'aws:SourceIp': '10.0.0.0/8' } } }),
};

const WHOLE = {
  'in two statements': [denial({ Resource: ARN }), denial({ Sid: 'Objects', Resource: `${ARN}/*` })],
  'in other spellings': denial({
    Principal: { AWS: '*' },
    Action: ['*'],
    Resource: `${ARN}*`,
    Condition: { BoolIfExists: { 'aws:securetransport': [false] } },
  }),
  'with AWS’s own services excepted': denial({
    Condition: { Bool: { ...NO_TLS, 'aws:PrincipalIsAWSService': 'false' } },
  }),
};

describe('describe', { concurrency: 2 }, () => {
  async function withPolicy(t, Statement) {
    const world = await createdBackendWorld(t, 's3');
    world.aws.buckets.get('fresh').settings.policy = JSON.stringify({ Version: '2012-10-17', Statement });
    return world;
  }

  for (const [what, statement] of Object.entries(PARTIAL)) {
    test(`does not take a demand for TLS on ${what} for the whole`, async (t) => {
      const { ok, actual } = await safeguardOf(await withPolicy(t, statement), 'TLS only');
      assert.deepEqual([ok, actual], [false, 'only for some requests']);
    });
  }

  for (const [how, statement] of Object.entries(WHOLE)) {
    test(`knows a demand for TLS ${how}`, async (t) => {
      assert.equal((await safeguardOf(await withPolicy(t, statement), 'TLS only')).ok, true);
    });
  }

  test('finds a partial demand whole after update, which keeps it', async (t) => {
    const world = await withPolicy(t, PARTIAL['one prefix']);
    await world.ok('backend update');
    const { Statement } = JSON.parse(world.aws.buckets.get('fresh').settings.policy);
    assert.deepEqual(Statement, [PARTIAL['one prefix'], denial({ Sid: 'EnforcedTLSByTfauth' })]);
    assert.deepEqual(await world.lacking(), []);
  });

  test('does not call access ok that a firewall refuses', async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    world.azure.accounts.get('fresh').resource.properties.networkAcls = { defaultAction: 'Deny' };
    const { ok, actual, advice } = await safeguardOf(world, 'data access');
    assert.deepEqual([ok, actual, /firewall/.test(advice)], [null, 'refused (AuthorizationFailure)', true]);
    assert.match((await world.ok('backend list')).stdout, /cannot read data access/);
  });

  test('shows the rest where one setting of an Azure account may not be read', async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    world.cloud.denied = ['Microsoft.Storage/storageAccounts/blobServices/read'];
    assert.deepEqual(await world.lacking(), ['versioning', 'soft delete']);
    assert.equal((await safeguardOf(world, 'versioning')).ok, null);
  });

  test('does not call it ok that the keys are off, where the backend needs one', async (t) => {
    const world = await createdBackendWorld(t, 'azurerm');
    world.write('main.tf', world.read('main.tf').replace('use_azuread_auth = true', ''));
    assert.deepEqual(await world.lacking(), ['shared keys']);
  });
});
