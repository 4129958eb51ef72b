// The blobs of a container, with their versions and snapshots, and those that are soft-deleted.

import type { Element } from '@xmldom/xmldom';
import * as v from 'valibot';
import { TfauthError } from '../../errors.js';
import type { HttpResponse } from '../../network/http.js';
import { allPages } from '../../network/pages.js';
import { checkReply } from '../../network/reply.js';
import { elementsIn, requireXml, textIn } from '../../network/xml.js';
import { markSecret } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import { lacking, rangeOf, type StoredObject } from '../driver.js';
import type { AzureBackend } from './account.js';
import type { BlobCall } from './client.js';

const SERVICE = 'Blob Storage';

export interface StoredBlob extends StoredObject {
  /** When it became a version or a snapshot. */
  time: string;
  /** It changes with each write. */
  etag: string | undefined;
}

/** Undefined where the error's code is `expected`. */
type Get = (call: BlobCall, expected?: RegExp) => Promise<Buffer | undefined>;

/** For a backend that uses the account's key: a signature that only reads, and only for an hour. */
async function readingSignature({ storage, account }: AzureBackend): Promise<string> {
  const body = {
    signedServices: 'b',
    signedResourceTypes: 'co',
    signedPermission: 'rl',
    signedProtocol: 'https',
    signedExpiry: new Date(Date.now() + 3600_000).toISOString(),
  };
  const { accountSasToken } = checkReply(
    v.object({ accountSasToken: text }),
    await storage.manage({ method: 'POST', path: `${account.id}/ListAccountSas`, body }),
    'Azure',
  );
  markSecret(accountSasToken);
  return accountSasToken;
}

export const errorCodeOf = ({ status, headers }: HttpResponse): string => String(headers['x-ms-error-code'] ?? status);

export function blobRefusal({ storage, caller }: AzureBackend, code: string): TfauthError {
  if (code === 'AuthorizationPermissionMismatch')
    return lacking(
      'Microsoft.Storage/storageAccounts/blobServices/containers/blobs/read',
      caller.name,
      storage.address,
      code,
    );
  const hint =
    code === 'AuthorizationFailure'
      ? "Check that the account's firewall lets this machine in."
      : 'Correct that, and run the same command again.';
  return new TfauthError('denied', `${SERVICE} refused to read ${storage.address}: ${code}`, { hint });
}

async function connectBlobs(backend: AzureBackend): Promise<Get> {
  const sas = backend.usesEntra ? undefined : await readingSignature(backend);
  return async (call, expected) => {
    const response = await backend.storage.blob({ ...call, endpoint: backend.blobEndpoint, sas });
    if (response.status < 300) return response.body;
    if (expected?.test(errorCodeOf(response))) return undefined;
    throw blobRefusal(backend, errorCodeOf(response));
  };
}

function statusOf(blob: Element): StoredObject['status'] {
  if (textIn(blob, 'Deleted') === 'true') return 'soft-deleted';
  const isOlderVersion = textIn(blob, 'VersionId') && textIn(blob, 'IsCurrentVersion') !== 'true';
  return isOlderVersion || textIn(blob, 'Snapshot') ? 'older' : 'current';
}

function storedBlob(get: Get, blob: Element): StoredBlob {
  const [name = '', snapshot, versionid = ''] = ['Name', 'Snapshot', 'VersionId'].map((each) => textIn(blob, each));
  const status = statusOf(blob);
  const older: BlobCall['query'] = snapshot ? { snapshot } : { versionid };
  async function read(bytes?: number): Promise<Buffer> {
    const call = { name, headers: rangeOf(bytes) };
    const body = await (status === 'current'
      ? get({ ...call, query: {} })
      : get({ ...call, query: older }, /^BlobNotFound$/));
    return body ?? Buffer.alloc(0);
  }
  return {
    key: textIn(blob, 'ResourceType') === 'directory' ? `${name}/` : name,
    size: Number(textIn(blob, 'Content-Length')),
    status,
    isLocked: status === 'current' && textIn(blob, 'LeaseStatus') === 'locked',
    time: snapshot || versionid,
    etag: textIn(blob, 'Etag'),
    read,
  };
}

function listed(get: Get, include: string, unsupported?: RegExp): Promise<StoredBlob[]> {
  return allPages(SERVICE, async (marker) => {
    const query = { restype: 'container', comp: 'list', include, maxresults: '1000', ...(marker && { marker }) };
    const body = await get({ query }, unsupported);
    const page = body && requireXml(body, /^EnumerationResults$/, SERVICE);
    return [elementsIn(page, 'Blob').map((blob) => storedBlob(get, blob)), textIn(page, 'NextMarker')];
  });
}

/** It has no versions, and snapshots only as a preview that has to be turned on. */
async function listedInDataLake(get: Get): Promise<StoredBlob[]> {
  const withSnapshots = await listed(get, 'snapshots', /^FeatureNot|^InvalidQueryParameter/);
  return [...(await listed(get, 'deleted')), ...withSnapshots.filter(({ status }) => status === 'older')];
}

/** From the newest on. */
export async function listBlobs(backend: AzureBackend): Promise<StoredBlob[]> {
  const get = await connectBlobs(backend);
  const isDataLake = backend.account.properties.isHnsEnabled;
  const blobs = await (isDataLake ? listedInDataLake(get) : listed(get, 'versions,snapshots,deleted'));
  const isCurrent = ({ status }: StoredBlob): number => Number(status === 'current');
  return blobs.sort((left, right) => isCurrent(right) - isCurrent(left) || right.time.localeCompare(left.time));
}
