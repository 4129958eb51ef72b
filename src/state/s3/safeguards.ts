// Each setting is read before it is written, since S3 replaces a whole policy or set of tags.

import * as v from 'valibot';
import { partitionOfRegion } from '../../clouds/aws/partition.js';
import type { Provision } from '../../config/terraform.js';
import { isTfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { elementsIn, textIn, xmlText } from '../../network/xml.js';
import type { Safeguard } from '../driver.js';
import { OUR_TAG, switchSafeguard, tagSafeguard } from '../driver.js';
import type { S3 } from './client.js';

const NAMESPACE = 'xmlns="http://s3.amazonaws.com/doc/2006-03-01/"';
const BLOCKS = ['BlockPublicAcls', 'IgnorePublicAcls', 'BlockPublicPolicy', 'RestrictPublicBuckets'];
const statement = v.looseObject({
  Sid: v.optional(v.string()),
  Effect: v.string(),
  Action: v.optional(v.unknown()),
  Condition: v.optional(v.record(v.string(), v.record(v.string(), v.unknown()))),
});
const policySchema = v.looseObject({ Statement: v.union([v.array(statement), statement]) });

export const s3Document = (root: string, content: string): string => `<${root} ${NAMESPACE}>${content}</${root}>`;
const put = (s3: S3, action: string, resource: string, body: string) => (): Promise<unknown> =>
  s3.call({ action, method: 'PUT', query: { [resource]: '' }, body });

async function versioning(s3: S3): Promise<Safeguard> {
  const status = textIn(
    await s3.read({ action: 's3:GetBucketVersioning', query: { versioning: '' } }, /Versioning/),
    'Status',
  );
  const enable = put(
    s3,
    's3:PutBucketVersioning',
    'versioning',
    s3Document('VersioningConfiguration', xmlText('Status', 'Enabled')),
  );
  return switchSafeguard(
    'versioning',
    status === 'Enabled',
    'turn on versioning',
    enable,
    status === 'Suspended' ? 'suspended' : undefined,
  );
}

async function encryption(s3: S3): Promise<Safeguard> {
  const rules = await s3.read(
    { action: 's3:GetEncryptionConfiguration', query: { encryption: '' } },
    /Encryption/,
    /NotFound/,
  );
  const actual = [textIn(rules, 'SSEAlgorithm'), textIn(rules, 'KMSMasterKeyID')].filter(Boolean).join(' ');
  const rule = `<Rule><ApplyServerSideEncryptionByDefault>${xmlText('SSEAlgorithm', 'AES256')}</ApplyServerSideEncryptionByDefault></Rule>`;
  const enable = put(
    s3,
    's3:PutEncryptionConfiguration',
    'encryption',
    s3Document('ServerSideEncryptionConfiguration', rule),
  );
  return switchSafeguard('encryption', actual !== '', 'turn on encryption', enable, actual || 'off');
}

async function publicAccess(s3: S3): Promise<Safeguard> {
  const blocks = await s3.read(
    { action: 's3:GetBucketPublicAccessBlock', query: { publicAccessBlock: '' } },
    /PublicAccessBlock/,
    /^NoSuchPublicAccess/,
  );
  const off = BLOCKS.filter((name) => textIn(blocks, name)?.toLowerCase() !== 'true');
  const all = s3Document('PublicAccessBlockConfiguration', BLOCKS.map((name) => xmlText(name, 'true')).join(''));
  const actual = off.length % BLOCKS.length > 0 ? `lacks ${off.join(', ')}` : undefined;
  return switchSafeguard(
    'private',
    off.length === 0,
    'block public access',
    put(s3, 's3:PutBucketPublicAccessBlock', 'publicAccessBlock', all),
    actual,
  );
}

async function tlsOnly(s3: S3): Promise<Safeguard> {
  const reply = await s3.call({ action: 's3:GetBucketPolicy', query: { policy: '' } }, /^NoSuchBucketPolicy/);
  const policy = reply ? checkReply(policySchema, jsonOf(reply.body), 'S3') : { Version: '2012-10-17', Statement: [] };
  const statements = [policy.Statement].flat();
  const isOn = statements.some(({ Effect, Action, Condition }) => {
    const deniesAll = Effect === 'Deny' && [Action].flat().some((action) => action === 's3:*' || action === '*');
    return deniesAll && String(Condition?.Bool?.['aws:SecureTransport']) === 'false';
  });
  if (s3.plainHttp && !isOn) return { name: 'TLS only', actual: 'off, as the endpoint has no TLS' };
  const arn = `arn:${partitionOfRegion(s3.region).name}:s3:::${s3.bucket}`;
  const Sid = statements.some((each) => each.Sid === 'EnforcedTLS') ? 'EnforcedTLSByTfauth' : 'EnforcedTLS';
  const added = {
    Sid,
    Effect: 'Deny',
    Principal: '*',
    Action: 's3:*',
    Resource: [arn, `${arn}/*`],
    Condition: { Bool: { 'aws:SecureTransport': 'false' } },
  };
  const body = JSON.stringify({ ...policy, Statement: [...statements, added] });
  return switchSafeguard(
    'TLS only',
    isOn,
    'add a policy statement that demands TLS',
    put(s3, 's3:PutBucketPolicy', 'policy', body),
  );
}

async function tags(s3: S3, { tags: configured }: Provision): Promise<Safeguard> {
  const set = await s3.read({ action: 's3:GetBucketTagging', query: { tagging: '' } }, /Tagging/, /^NoSuchTagSet/);
  const present = Object.fromEntries(
    elementsIn(set, 'Tag').map((tag) => [textIn(tag, 'Key') ?? '', textIn(tag, 'Value') ?? '']),
  );
  return tagSafeguard(present, { Name: s3.bucket, ...Object.fromEntries([OUR_TAG]), ...configured }, (all) => {
    const items = Object.entries(all).map(
      ([key, value]) => `<Tag>${xmlText('Key', key)}${xmlText('Value', value)}</Tag>`,
    );
    return put(s3, 's3:PutBucketTagging', 'tagging', s3Document('Tagging', `<TagSet>${items.join('')}</TagSet>`))();
  });
}

export function readSafeguards(s3: S3, provision: Provision): Promise<Safeguard[]> {
  const readers = { private: publicAccess, versioning, encryption, 'TLS only': tlsOnly, tags };
  return Promise.all(
    Object.entries(readers).map(([name, read]) =>
      read(s3, provision).catch((error): Safeguard => {
        if (!isTfauthError(error, 'denied')) throw error;
        return { name, actual: 'cannot be read', denied: error };
      }),
    ),
  );
}
