import type { Element } from '@xmldom/xmldom';
import { TfauthError } from '../../errors.js';
import { unexpectedReply } from '../../network/reply.js';
import { elementsIn, textIn, xmlText } from '../../network/xml.js';
import { digest } from '../../system/digest.js';
import { type Contents, rangeOf, type StoredObject } from '../driver.js';
import type { S3 } from './client.js';
import { s3Document } from './safeguards.js';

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

const versionIn = (item: Element): Version => ({
  key: textIn(item, 'Key') ?? '',
  id: textIn(item, 'VersionId') ?? 'null',
});

function storedObject(s3: S3, item: Element): StoredObject {
  const { key, id } = versionIn(item);
  const isCurrent = textIn(item, 'IsLatest') === 'true';
  async function read(bytes?: number): Promise<Buffer> {
    const get = { key, headers: rangeOf(bytes) };
    const response = isCurrent
      ? await s3.call({ ...get, action: 's3:GetObject' })
      : await s3.call({ ...get, action: 's3:GetObjectVersion', query: { versionId: id } }, /^NoSuch(?:Version|Key)$/);
    return response?.body ?? Buffer.alloc(0);
  }
  return { key, size: Number(textIn(item, 'Size')), status: isCurrent ? 'current' : 'older', read };
}

/** S3 lists the versions of each key from the newest on. */
export async function contentsOf(s3: S3): Promise<Contents> {
  const [versions, deleteMarkers, objects]: [Version[], Version[], StoredObject[]] = [[], [], []];
  for (let markers: Record<string, string> | undefined = {}; markers; ) {
    const page = await s3.read(
      { action: 's3:ListBucketVersions', query: { versions: '', ...markers } },
      /^List\w*Versions/,
    );
    objects.push(...elementsIn(page, 'Version').map((item) => storedObject(s3, item)));
    versions.push(...elementsIn(page, 'Version').map(versionIn));
    deleteMarkers.push(...elementsIn(page, 'DeleteMarker').map(versionIn));
    const next = {
      'key-marker': textIn(page, 'NextKeyMarker') ?? '',
      'version-id-marker': textIn(page, 'NextVersionIdMarker') ?? '',
    };
    const isTruncated = textIn(page, 'IsTruncated') === 'true';
    if (isTruncated && digest(next) === digest(markers)) throw unexpectedReply('S3', 'its pages never end');
    markers = isTruncated ? next : undefined;
  }
  async function remove(): Promise<void> {
    // With the oldest first, a deletion that is cut short leaves no old state as the current one.
    await removeVersions(s3, [...versions.toReversed(), ...deleteMarkers]);
    await s3.call({ action: 's3:DeleteBucket', method: 'DELETE' }, /^NoSuchBucket$/);
  }
  return { objects, target: s3.address, remove };
}
