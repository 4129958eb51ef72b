// A storage account, and what it holds.

import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { isTfauthError } from '../../errors.js';
import { checkReply } from '../../network/reply.js';
import { text } from '../../text/setting.js';
import type { Caller } from '../driver.js';
import { hasOurTag, type Tags } from '../safeguard.js';
import type { AzureStorage } from './client.js';

const MOST_NAMED = 10;

/** What is soft-deleted is listed only when it is asked for, and would go with the account too. */
const LISTINGS = {
  container: 'blobServices/default/containers?$include=deleted',
  share: 'fileServices/default/shares?$expand=deleted',
  queue: 'queueServices/default/queues',
  table: 'tableServices/default/tables',
};

const itemSchema = v.object({ name: text, properties: v.nullish(v.object({ deleted: v.nullish(v.boolean()) }), {}) });

export const storageAccountSchema = v.object({
  id: text,
  name: text,
  location: text,
  kind: v.optional(text),
  tags: v.nullish(v.record(v.string(), v.string()), {}),
  properties: v.object({
    provisioningState: text,
    primaryEndpoints: v.nullish(v.object({ blob: v.optional(v.pipe(text, v.url(), v.startsWith('https://'))) }), {}),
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
  container: string;
  containerPath: string;
  caller: Caller<AzureCredentials>;
  /** Terraform signs in to the blobs with its own token, and not with the account's key. */
  usesEntra: boolean;
  /** Where the backend asks the account for it, since one in a DNS zone has another than the usual. */
  blobEndpoint: string | undefined;
  /** Those that the configuration asks for. */
  tags: Tags;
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

/** False also where the containers cannot be listed. */
export async function hasDeletedNamesake({ storage, account, container }: AzureBackend): Promise<boolean> {
  try {
    const all = await storage.list(`${account.id}/${LISTINGS.container}`, itemSchema);
    return all.some(({ name, properties }) => name === container && properties.deleted);
  } catch (error) {
    if (!isTfauthError(error, 'denied')) throw error;
    return false;
  }
}

/** What the account holds beside the container, for a message. What cannot be listed may be there. */
export async function otherData({ storage, account, container }: AzureBackend): Promise<string | undefined> {
  const lists = Object.entries(LISTINGS).map(async ([kind, path]) => {
    try {
      return (await storage.list(`${account.id}/${path}`, itemSchema))
        .map(({ name, properties }) => (properties.deleted ? `${name} (deleted)` : name))
        .filter((name) => kind !== 'container' || name !== container);
    } catch (error) {
      if (!isTfauthError(error, 'denied')) throw error;
      return `perhaps ${kind}s, which cannot be listed`;
    }
  });
  return (await Promise.all(lists)).flat().slice(0, MOST_NAMED).join(', ') || undefined;
}

/** Undefined if tfauth made the account, and it is there for this one container alone. */
export async function whyShared(backend: AzureBackend): Promise<string | undefined> {
  const others = await otherData(backend);
  if (others) return `it also holds: ${others}`;
  return hasOurTag(backend.account.tags) ? undefined : 'tfauth did not make it';
}
