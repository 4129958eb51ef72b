import assert from 'node:assert/strict';
import { test } from 'node:test';
import { addressOf, isSameAddress } from '../../../dist/library/src/terraform/states/address.js';

const address = (type, settings, { expressions = [], ...more } = {}) =>
  addressOf({
    identity: 'dev',
    backend: { type, settings, expressions },
    workspace: 'default',
    env: {},
    realPath: (path) => `/app/${path}`,
    ...more,
  });
const DEV = { workspace: 'dev' };
const S3 = { bucket: 'b', key: 'k', region: 'us-east-1' };
const ORGANIZATION = { organization: 'acme' };
const NAMED = { ...ORGANIZATION, 'workspaces.name': 'vpc-dev' };

for (const [expected, ...query] of [
  ['cloud://app.terraform.io/acme/vpc-dev', 'cloud', NAMED],
  ['cloud://app.terraform.io/acme/dev', 'cloud', ORGANIZATION, DEV],
  [
    'cloud://tfe.test/acme/dev',
    'cloud',
    {},
    { ...DEV, env: { TF_CLOUD_HOSTNAME: 'TFE.test', TF_CLOUD_ORGANIZATION: 'acme' } },
  ],
  ['cloud://app.terraform.io/acme/vpc-dev', 'remote', { ...ORGANIZATION, 'workspaces.prefix': 'vpc-' }, DEV],
  ['s3://b/k at minio.test:9000', 's3', { ...S3, 'endpoints.s3': 'http://me:secret@minio.test:9000' }],
  ['oss://b/env:/terraform.tfstate', 'oss', { bucket: 'b' }],
  ['oss://b/p/dev/k', 'oss', { bucket: 'b', prefix: 'p/', key: 'k' }, DEV],
  ['cos://b/terraform.tfstate', 'cos', { bucket: 'b' }],
  ['cos://b/p/dev/k', 'cos', { bucket: 'b', prefix: 'p', key: 'k' }, DEV],
  ['oci://n/b/tf-state-env/dev/terraform.tfstate', 'oci', { namespace: 'n', bucket: 'b' }, DEV],
  ['consul://#/p-env:dev', 'consul', { path: 'p' }, DEV],
  ['pg://#/terraform_remote_state/states/dev', 'pg', { conn_str: 'postgres://me:secret@db/app' }, DEV],
  ['kubernetes://#/default/tfstate-dev-app', 'kubernetes', { secret_suffix: 'app' }, DEV],
  ['http://#/', 'http', { address: 'https://me:secret@states.test/secret?token=secret' }],
  ['/app/typed', 'local', { path: 'written' }, { ...DEV, stateFile: 'typed' }],
]) {
  test(`${query[0]} keeps a state at ${expected}`, () => {
    assert.equal(address(...query).text.replace(/#\w{10}/, '#'), expected);
  });
}

for (const [reason, ...query] of [
  [/nothing gives the s3 backend its bucket and key/, 's3', {}],
  [/s3 backend's key is an expression/, 's3', { bucket: 'b' }, { expressions: ['key'] }],
  [/s3 backend's endpoints.s3 is an expression/, 's3', S3, { expressions: ['endpoints'] }],
  [/gcs backend's prefix is an expression/, 'gcs', { bucket: 'b' }, { expressions: ['prefix'] }],
  [/no workspace has been selected/, 's3', S3, { workspace: undefined }],
  [/no workspace has been selected/, 'cloud', ORGANIZATION],
  [/^the pg backend's conn_str is not a URL$/, 'pg', { conn_str: 'postgres://me:se/cret@db' }],
  [/does not know the backend constructor/, 'constructor', {}],
]) {
  test(`an address is unknown where ${reason.source} (${query[0]})`, () => {
    assert.match(address(...query).unknown, reason);
  });
}

const KUBE = { secret_suffix: 'app' };
for (const [expected, what, left, right] of [
  [true, 'a default that is written out', ['s3', S3, DEV], ['s3', { ...S3, workspace_key_prefix: 'env:' }, DEV]],
  [true, 'a key that spells out a workspace', ['s3', S3, DEV], ['s3', { ...S3, key: 'env:/dev/k' }]],
  [true, 'a key with a dot step', ['s3', S3], ['s3', { ...S3, key: './k' }]],
  [true, 'two regions', ['s3', S3], ['s3', { ...S3, region: 'eu-west-1' }]],
  [true, 'AWS’s own endpoint', ['s3', S3], ['s3', { ...S3, endpoint: 'https://s3.us-east-1.amazonaws.com' }]],
  [false, 'two partitions', ['s3', S3], ['s3', { ...S3, region: 'us-gov-west-1' }]],
  [
    undefined,
    'a partition, and no region',
    ['s3', { ...S3, region: undefined }],
    ['s3', { ...S3, region: 'cn-north-1' }],
  ],
  [false, 'another service', ['s3', S3], ['s3', S3, { env: { AWS_ENDPOINT_URL_S3: 'http://minio.test' } }]],
  [true, 'cloud and remote', ['cloud', NAMED], ['remote', { ...NAMED, hostname: 'app.terraform.io' }]],
  [
    true,
    'two users of one URL',
    ['http', { address: 'https://a:b@S.test:443/x' }],
    ['http', {}, { env: { TF_HTTP_ADDRESS: 'https://s.test/x' } }],
  ],
  [false, 'two URLs', ['http', { address: 'https://s.test/x' }], ['http', { address: 'https://s.test/y' }]],
  [
    true,
    'two forms of a connection',
    ['pg', { conn_str: 'postgres://a@db/app' }],
    ['pg', { conn_str: "user=b host='db' port=5432 dbname=app" }],
  ],
  [false, 'two databases', ['pg', { conn_str: 'postgres://db/dev' }], ['pg', { conn_str: 'postgres://db/prod' }]],
  [undefined, 'two agents of Consul', ['consul', { path: 'p' }], ['consul', { path: 'p', address: 'other:8500' }]],
  [true, 'one identity’s cluster', ['kubernetes', KUBE], ['kubernetes', { ...KUBE, namespace: 'default' }]],
  [undefined, 'two identities’ clusters', ['kubernetes', KUBE], ['kubernetes', KUBE, { identity: 'prod' }]],
]) {
  test(`whether it is one address is ${expected} for ${what}`, () => {
    assert.equal(isSameAddress(address(...left), address(...right)), expected);
  });
}
