// A storage account, and what it holds.

import { basename } from 'node:path';
import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { checkReply } from '../../network/reply.js';
import { text } from '../../text/setting.js';
import type { Caller } from '../driver.js';
import { type AzureStorage, namedSchema } from './client.js';

const OTHER_DATA = [
  'blobServices/default/containers',
  'fileServices/default/shares',
  'queueServices/default/queues',
  'tableServices/default/tables',
];

export const storageAccountSchema = v.object({
  id: text,
  name: text,
  location: text,
  tags: v.nullish(v.record(v.string(), v.string()), {}),
  properties: v.object({
    provisioningState: text,
    isHnsEnabled: v.nullish(v.boolean(), false),
    minimumTlsVersion: v.optional(text, 'TLS1_0'),
    supportsHttpsTrafficOnly: v.optional(v.boolean(), false),
    allowBlobPublicAccess: v.optional(v.boolean(), true),
    allowSharedKeyAccess: v.nullish(v.boolean(), true),
    encryption: v.optional(
      v.object({ keySource: v.optional(text), keyvaultproperties: v.nullish(v.object({ keyname: v.optional(text) })) }),
      {},
    ),
  }),
});
const containerSchema = v.optional(v.object({ properties: v.object({ publicAccess: v.optional(text, 'None') }) }));

export type StorageAccount = v.InferOutput<typeof storageAccountSchema>;

export interface AzureBackend {
  storage: AzureStorage;
  account: StorageAccount;
  containerPath: string;
  caller: Caller<AzureCredentials>;
  /** Terraform signs in to the blobs with its own token, and not with the account's key. */
  usesEntra: boolean;
  tags: Record<string, string>;
}

export async function readContainer({
  storage,
  containerPath,
}: AzureBackend): Promise<v.InferOutput<typeof containerSchema>> {
  return checkReply(
    containerSchema,
    await storage.manage({ method: 'GET', path: containerPath, expected: /^ContainerNotFound$/ }),
    'Azure',
  );
}

/** What else the account holds. What cannot be listed may be there. */
export async function otherData({ storage, account, containerPath }: AzureBackend): Promise<string[]> {
  const lists = OTHER_DATA.map(async (kind) => {
    const items = await storage.list(`${account.id}/${kind}`, namedSchema).catch(() => undefined);
    return (
      items?.map(({ name }) => name).filter((name) => `${account.id}/${kind}/${name}` !== containerPath) ??
      `${basename(kind)} that cannot be listed`
    );
  });
  return (await Promise.all(lists)).flat();
}
