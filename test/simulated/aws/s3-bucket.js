// The calls to a bucket itself: its settings, its listings and its end.

import { createHash } from 'node:crypto';
import { DOMParser } from '@xmldom/xmldom';
import { elements, refuse, xml } from '../replies.js';

/** By subresource: its name in IAM's actions, its document's root, and the error when it is not set. */
const SETTINGS = {
  versioning: ['BucketVersioning', 'VersioningConfiguration'],
  encryption: [
    'EncryptionConfiguration',
    'ServerSideEncryptionConfiguration',
    'ServerSideEncryptionConfigurationNotFoundError',
  ],
  publicAccessBlock: [
    'BucketPublicAccessBlock',
    'PublicAccessBlockConfiguration',
    'NoSuchPublicAccessBlockConfiguration',
  ],
  tagging: ['BucketTagging', 'Tagging', 'NoSuchTagSet'],
  policy: ['BucketPolicy', undefined, 'NoSuchBucketPolicy'],
};

export const s3Error = (Code, Message, status = 400) => refuse(xml(elements({ Error: { Code, Message } }), status));
export const deniedAccess = () => s3Error('AccessDenied', 'Access Denied', 403);

/** By key, and for each key from the newest on. */
const allVersions = ({ objects, versions }) =>
  [...[...objects].map(([key, body]) => ({ key, id: 'current', body })), ...versions.toReversed()]
    .sort((left, right) => Number(left.key > right.key) - Number(left.key < right.key))
    .map((each, at, all) => ({ ...each, isLatest: all[at - 1]?.key !== each.key }));

function listVersions(bucket, query) {
  const all = allVersions(bucket);
  // Without the second marker, a listing goes on after the last version of that key.
  const start =
    all.findLastIndex(({ key, id }) => key === query['key-marker'] && id === (query['version-id-marker'] ?? id)) + 1;
  const end = start + Math.min(1000, Number(query['max-keys'] ?? 1000));
  const page = all.slice(start, end);
  const items = page.map(({ key: Key, id, body, isMarker, isLatest }) => {
    const common = { Key, VersionId: id, IsLatest: isLatest };
    return elements(isMarker ? { DeleteMarker: common } : { Version: { ...common, Size: body.length } });
  });
  const more =
    end < all.length
      ? { IsTruncated: true, NextKeyMarker: page.at(-1).key, NextVersionIdMarker: page.at(-1).id }
      : { IsTruncated: false };
  return xml(`<ListVersionsResult>${elements(more)}${items.join('')}</ListVersionsResult>`);
}

function deleteVersions(cloud, bucket, body) {
  const objects = [...new DOMParser().parseFromString(body.toString(), 'text/xml').getElementsByTagName('Object')];
  if (objects.length > 1000) s3Error('MalformedXML', 'More than 1000 keys');
  const errors = objects.map(({ childNodes: [{ textContent: Key }, { textContent: id }] }) => {
    if (cloud.denied.includes('s3:DeleteObjectVersion')) return elements({ Error: { Key, Code: 'AccessDenied' } });
    if (id === 'current') bucket.objects.delete(Key);
    bucket.versions = bucket.versions.filter((each) => each.key !== Key || each.id !== id);
    return '';
  });
  return xml(`<DeleteResult>${errors.join('')}</DeleteResult>`);
}

export function answerBucket(cloud, name, { method, query, headers, body }) {
  const bucket = cloud.aws.buckets.get(name);
  const demand = (action) => cloud.demand(`s3:${action}`, deniedAccess);
  if (body.length > 0 && headers['content-md5'] !== createHash('md5').update(body).digest('base64'))
    s3Error('InvalidRequest', 'Missing required header: Content-MD5');
  const setting = Object.keys(SETTINGS).find((each) => each in query);
  if (setting) {
    const [action, root, unset] = SETTINGS[setting];
    demand(`${method === 'PUT' ? 'Put' : 'Get'}${action}`);
    if (method !== 'PUT') return xml(bucket.settings[setting] ?? (unset ? s3Error(unset, name, 404) : `<${root}/>`));
    if (!String(body).startsWith(root ? `<${root} ` : '{')) s3Error('MalformedXML', setting);
    bucket.settings[setting] = String(body);
    return { status: 200 };
  }
  if ('delete' in query) return deleteVersions(cloud, bucket, body);
  if (method === 'DELETE') {
    demand('DeleteBucket');
    if (allVersions(bucket).length > 0) s3Error('BucketNotEmpty', name, 409);
    return cloud.aws.buckets.delete(name) && { status: 204 };
  }
  demand('versions' in query ? 'ListBucketVersions' : 'ListBucket');
  if ('versions' in query) return listVersions(bucket, query);
  const keys = [...bucket.objects.keys()].filter((each) => each.startsWith(query.prefix ?? ''));
  return xml(`<ListBucketResult>${keys.map((Key) => elements({ Contents: { Key } })).join('')}</ListBucketResult>`);
}
