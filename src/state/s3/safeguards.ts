// Each setting is read before it is written, since S3 replaces a whole policy or set of tags.

import type * as v from 'valibot';
import { partitionOfRegion } from '../../clouds/aws/partition.js';
import type { Provision } from '../../config/terraform.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { elementsIn, textIn, xmlText } from '../../network/xml.js';
import {
  describeTagging,
  type Fix,
  hasOurTag,
  OUR_TAG,
  type Safeguard,
  switchSafeguard,
  type Tags,
  tagSafeguard,
  unreadable,
} from '../safeguard.js';
import { listCall, type S3 } from './client.js';
import { policySchema, tlsDemanded, tlsStatement } from './tls-policy.js';

const NAMESPACE = 'xmlns="http://s3.amazonaws.com/doc/2006-03-01/"';
const BLOCKS = ['BlockPublicAcls', 'IgnorePublicAcls', 'BlockPublicPolicy', 'RestrictPublicBuckets'];

/** By subresource: the IAM action that writes it, and what that does. */
const CHANGES = {
  publicAccessBlock: ['s3:PutBucketPublicAccessBlock', 'block public access'],
  versioning: ['s3:PutBucketVersioning', 'turn on versioning'],
  encryption: ['s3:PutEncryptionConfiguration', 'turn on encryption'],
  policy: ['s3:PutBucketPolicy', 'add a policy statement that demands TLS'],
} as const;

export const s3Document = (root: string, content: string): string => `<${root} ${NAMESPACE}>${content}</${root}>`;

function change(s3: S3, resource: keyof typeof CHANGES, body: string): Fix {
  const [permission, action] = CHANGES[resource];
  return { action, apply: () => s3.call({ action: permission, method: 'PUT', query: { [resource]: '' }, body }) };
}

async function versioning(s3: S3): Promise<Safeguard> {
  const reply = await s3.read({ action: 's3:GetBucketVersioning', query: { versioning: '' } }, /Versioning/);
  const status = textIn(reply, 'Status');
  const enable = change(s3, 'versioning', s3Document('VersioningConfiguration', xmlText('Status', 'Enabled')));
  return switchSafeguard('versioning', status === 'Enabled', enable, status === 'Suspended' ? 'suspended' : undefined);
}

async function encryption(s3: S3): Promise<Safeguard> {
  const rules = await s3.read(
    { action: 's3:GetEncryptionConfiguration', query: { encryption: '' } },
    /Encryption/,
    /NotFound/,
  );
  const actual = [textIn(rules, 'SSEAlgorithm'), textIn(rules, 'KMSMasterKeyID')].filter(Boolean).join(' ');
  const rule = `<Rule><ApplyServerSideEncryptionByDefault>${xmlText('SSEAlgorithm', 'AES256')}</ApplyServerSideEncryptionByDefault></Rule>`;
  const enable = change(s3, 'encryption', s3Document('ServerSideEncryptionConfiguration', rule));
  return switchSafeguard('encryption', actual !== '', enable, actual || 'off');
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
  return switchSafeguard('private', off.length === 0, change(s3, 'publicAccessBlock', all), actual);
}

async function readPolicy(s3: S3): Promise<v.InferOutput<typeof policySchema>> {
  const reply = await s3.call({ action: 's3:GetBucketPolicy', query: { policy: '' } }, /^NoSuchBucketPolicy/);
  return reply ? checkReply(policySchema, jsonOf(reply.body), 'S3') : { Version: '2012-10-17', Statement: [] };
}

const arnOf = ({ region, bucket }: S3): string => `arn:${partitionOfRegion(region).name}:s3:::${bucket}`;

async function tlsOnly(s3: S3): Promise<Safeguard> {
  const policy = await readPolicy(s3);
  const statements = [policy.Statement].flat();
  const demanded = tlsDemanded(statements, arnOf(s3));
  const body = JSON.stringify({ ...policy, Statement: [...statements, tlsStatement(statements, arnOf(s3))] });
  const remedy = s3.plainHttp
    ? 'The endpoint has no TLS, so a demand for it would lock Terraform out.'
    : change(s3, 'policy', body);
  const actual = demanded === 'in part' ? 'only for some requests' : undefined;
  return switchSafeguard('TLS only', demanded === 'everywhere', remedy, actual);
}

async function readTags(s3: S3): Promise<Tags> {
  const set = await s3.read({ action: 's3:GetBucketTagging', query: { tagging: '' } }, /Tagging/, /^NoSuchTagSet/);
  return Object.fromEntries(
    elementsIn(set, 'Tag').map((tag) => [textIn(tag, 'Key') ?? '', textIn(tag, 'Value') ?? '']),
  );
}

function writeTags(s3: S3, all: Tags): Promise<unknown> {
  const items = Object.entries(all).map(
    ([key, value]) => `<Tag>${xmlText('Key', key)}${xmlText('Value', value)}</Tag>`,
  );
  const body = s3Document('Tagging', `<TagSet>${items.join('')}</TagSet>`);
  return s3.call({ action: 's3:PutBucketTagging', method: 'PUT', query: { tagging: '' }, body });
}

/** S3 makes a bucket without tags, so one that `create` has not finished can only be known by what it lacks. */
async function isBlank(s3: S3, present: Tags): Promise<boolean> {
  if (Object.keys(present).length > 0) return false;
  const ours = tlsStatement([], arnOf(s3));
  const statements = [(await readPolicy(s3)).Statement].flat();
  if (statements.some(({ Sid, Effect }) => Sid !== ours.Sid || Effect !== ours.Effect)) return false;
  const listing = await s3.read(listCall(''), /^List/, /^AccessDenied$/);
  return listing !== undefined && elementsIn(listing, 'Contents').length === 0;
}

const wantedTags = ({ bucket }: S3, { tags }: Provision, isNew: boolean): Tags => ({
  Name: bucket,
  ...(isNew && OUR_TAG),
  ...tags,
});

async function tags(s3: S3, provision: Provision): Promise<Safeguard> {
  const present = await readTags(s3);
  const wanted = wantedTags(s3, provision, await isBlank(s3, present));
  return tagSafeguard(present, wanted, (all) => writeTags(s3, all));
}

/** Whether it is ours, and has never held anything. */
export async function isUnfinished(s3: S3): Promise<boolean> {
  const present = await readTags(s3);
  if (!hasOurTag(present) && !(await isBlank(s3, present))) return false;
  const first = await s3.read({ action: 's3:ListBucketVersions', query: { versions: '', 'max-keys': '1' } }, /^List/);
  return ['Version', 'DeleteMarker'].every((kind) => elementsIn(first, kind).length === 0);
}

export async function readSafeguards(s3: S3, provision: Provision): Promise<Safeguard[]> {
  const readers = { private: publicAccess, versioning, encryption, 'TLS only': tlsOnly, tags };
  const all = Object.entries(readers).map(([name, read]) => read(s3, provision).catch(unreadable(name)));
  return (await Promise.all(all)).flat();
}

/** AWS gives a new bucket some of these by itself, and those are then left out. */
export function stepsForNewBucket(s3: S3, provision: Provision): string[] {
  const changes = Object.entries(CHANGES).filter(([resource]) => resource !== 'policy' || !s3.plainHttp);
  return [...changes.map(([, [, action]]) => action), describeTagging(wantedTags(s3, provision, true))];
}
