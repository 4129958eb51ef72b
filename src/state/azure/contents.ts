import * as v from 'valibot';
import { allPages } from '../../network/pages.js';
import { checkReply } from '../../network/reply.js';
import { elementsIn, requireXml, textIn } from '../../network/xml.js';
import { markSecret } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import type { Contents, StoredObject } from '../driver.js';
import { lacking } from '../driver.js';
import { type AzureBackend, otherData, readContainer } from './account.js';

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

export async function azureContents(backend: AzureBackend): Promise<Contents | undefined> {
  const { storage, account, containerPath, caller, usesEntra } = backend;
  if (!(await readContainer(backend))) return undefined;
  const sas = usesEntra ? undefined : await readingSignature(backend);

  async function get(path: string, query: Record<string, string>): Promise<Buffer> {
    const { status, headers, body } = await storage.blob(path, query, sas);
    if (status === 200) return body;
    throw lacking(
      'Microsoft.Storage/storageAccounts/blobServices/containers/blobs/read',
      caller.name,
      storage.address,
      String(headers['x-ms-error-code'] ?? status),
    );
  }
  const objects = await allPages('Blob Storage', async (marker) => {
    const page = requireXml(
      await get('', { restype: 'container', comp: 'list', maxresults: '1000', ...(marker ? { marker } : {}) }),
      /^EnumerationResults$/,
      'Blob Storage',
    );
    const blobs = elementsIn(page, 'Blob').map((blob): StoredObject => {
      const key = textIn(blob, 'Name') ?? '';
      const read = (): Promise<Buffer> => get(`/${key.split('/').map(encodeURIComponent).join('/')}`, {});
      // A lease is Terraform's lock.
      return textIn(blob, 'LeaseStatus') === 'locked'
        ? { key: `${key} (locked)`, size: 0, read: async () => Buffer.alloc(0) }
        : { key, size: Number(textIn(blob, 'Content-Length')), read };
    });
    return [blobs, textIn(page, 'NextMarker')];
  });

  async function remove(): Promise<string | undefined> {
    const others = await otherData(backend);
    await storage.manage({ method: 'DELETE', path: others.length > 0 ? containerPath : account.id });
    return others.length > 0
      ? `The account ${account.name} was kept, since it also holds: ${others.slice(0, 10).join(', ')}`
      : undefined;
  }
  return { objects, remove };
}
