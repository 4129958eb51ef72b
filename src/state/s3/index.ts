import { TfauthError } from '../../errors.js';
import { unexpectedReply } from '../../network/reply.js';
import { elementsIn, textIn, xmlText } from '../../network/xml.js';
import { digest } from '../../system/digest.js';
import type { BackendRequest, Contents, Driver, StoredObject } from '../driver.js';
import { nameTaken } from '../driver.js';
import type { S3, S3Call } from './client.js';
import { connectS3 } from './client.js';
import { readSafeguards, s3Document } from './safeguards.js';

const BATCH = 1000;

interface Version {
  key: string;
  id: string;
}

async function removeVersions(s3: S3, versions: Version[]): Promise<void> {
  for (let at = 0; at < versions.length; at += BATCH) {
    const objects = versions
      .slice(at, at + BATCH)
      .map(({ key, id }) => `<Object>${xmlText('Key', key)}${xmlText('VersionId', id)}</Object>`);
    const body = s3Document('Delete', objects.join('') + xmlText('Quiet', 'true'));
    const reply = await s3.read(
      { action: 's3:DeleteObjectVersion', method: 'POST', query: { delete: '' }, body },
      /^Delete/,
    );
    // S3 answers 200 whatever happens to each object.
    const [error, ...others] = elementsIn(reply, 'Error');
    if (!error) continue;
    throw new TfauthError(
      'denied',
      `S3 did not delete ${textIn(error, 'Key')}${others.length > 0 ? ` and ${others.length} more` : ''}: ${textIn(error, 'Code')}`,
      {
        hint: 'That takes s3:DeleteObjectVersion, and no object lock. The bucket was kept.',
      },
    );
  }
}

async function contentsOf(s3: S3): Promise<Contents> {
  const [versions, objects]: [Version[], StoredObject[]] = [[], []];
  for (let markers: Record<string, string> | undefined = {}; markers; ) {
    const page = await s3.read(
      { action: 's3:ListBucketVersions', query: { versions: '', ...markers } },
      /^List\w*Versions/,
    );
    for (const item of [...elementsIn(page, 'Version'), ...elementsIn(page, 'DeleteMarker')]) {
      const key = textIn(item, 'Key') ?? '';
      versions.push({ key, id: textIn(item, 'VersionId') ?? 'null' });
      const read = async (): Promise<Buffer> =>
        (await s3.call({ action: 's3:GetObject', key }))?.body ?? Buffer.alloc(0);
      if (item.tagName === 'Version' && textIn(item, 'IsLatest') === 'true')
        objects.push({ key, size: Number(textIn(item, 'Size')), read });
    }
    const next = {
      'key-marker': textIn(page, 'NextKeyMarker') ?? '',
      'version-id-marker': textIn(page, 'NextVersionIdMarker') ?? '',
    };
    const isTruncated = textIn(page, 'IsTruncated') === 'true';
    if (isTruncated && digest(next) === digest(markers)) throw unexpectedReply('S3', 'its pages never end');
    markers = isTruncated ? next : undefined;
  }
  async function remove(): Promise<undefined> {
    await removeVersions(s3, versions);
    await s3.call({ action: 's3:DeleteBucket', method: 'DELETE' }, /^NoSuchBucket$/);
  }
  return { objects, remove };
}

export async function openS3(request: BackendRequest): Promise<Driver> {
  const s3 = await connectS3(request);
  const { bucket, address, account, region } = s3;
  const { settings } = request.backend;
  const list = (prefix: string): S3Call => ({
    action: 's3:ListBucket',
    query: { 'list-type': '2', prefix, 'max-keys': '1' },
  });

  async function isOurs(): Promise<boolean | 'missing'> {
    const { status } = await s3.send({ action: 's3:ListBucket', method: 'HEAD' });
    if (status === 404) return 'missing';
    // A policy may allow only the listing that Terraform itself makes.
    return (
      status === 200 || Boolean(await s3.call(list(`${settings.workspace_key_prefix ?? 'env:'}/`), /^AccessDenied$/))
    );
  }

  return {
    address,
    describeCreation: () => `create ${address} in ${region}, in the account ${account}`,
    async find() {
      const ours = await isOurs();
      if (ours === 'missing') return undefined;
      if (!ours) {
        const isOpen = (await s3.send({ action: 's3:ListBucket', method: 'HEAD', anyOwner: true })).status === 200;
        throw nameTaken(
          address,
          `the account ${account}`,
          isOpen ? '' : ', or this identity lacks s3:ListBucket on it',
        );
      }
      if (s3.region !== region)
        request.session.log.warn(`${address} is in ${s3.region}, and the backend says ${region}`);
      return {
        location: s3.region,
        safeguards: () => readSafeguards(s3, request.provision),
        isUnfinished: async () => elementsIn(await s3.read(list(''), /^List/), 'Contents').length === 0,
        contents: () => contentsOf(s3),
      };
    },
    async create() {
      if (settings.dynamodb_table)
        request.session.log.warn(
          `the lock table ${settings.dynamodb_table} is not created; use_lockfile = true needs none`,
        );
      const body =
        region === 'us-east-1'
          ? undefined
          : s3Document('CreateBucketConfiguration', xmlText('LocationConstraint', region));
      const headers = bucket.endsWith(`-${account}-${region}-an`)
        ? { 'x-amz-bucket-namespace': 'account-regional' }
        : undefined;
      await s3.call(
        { action: 's3:CreateBucket', method: 'PUT', body, headers, anyOwner: true },
        /^BucketAlreadyOwnedByYou$/,
      );
    },
  };
}
