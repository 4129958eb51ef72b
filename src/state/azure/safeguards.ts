import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import type { HttpResponse } from '../../network/http.js';
import { checkReply } from '../../network/reply.js';
import { waitUntil } from '../../network/wait.js';
import { digest } from '../../system/digest.js';
import { text } from '../../text/setting.js';
import type { Caller, Safeguard } from '../driver.js';
import { switchSafeguard, tagSafeguard } from '../driver.js';
import type { AzureStorage } from './client.js';

const BLOB_DATA_CONTRIBUTOR = 'ba92f5b4-2d11-453d-a403-e96b0029c9fe';
const KEPT_DAYS = 30;

export const SECURE = { minimumTlsVersion: 'TLS1_2', supportsHttpsTrafficOnly: true, allowBlobPublicAccess: false };

export const storageAccountSchema = v.object({
  id: text,
  name: text,
  location: text,
  tags: v.nullish(v.record(v.string(), v.string()), {}),
  properties: v.object({
    provisioningState: text,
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
const retention = v.nullish(v.looseObject({ enabled: v.optional(v.boolean()), days: v.optional(v.number()) }), {});
const serviceSchema = v.object({
  properties: v.looseObject({
    isVersioningEnabled: v.optional(v.boolean(), false),
    deleteRetentionPolicy: retention,
    containerDeleteRetentionPolicy: retention,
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

/** Even an Owner needs a data role. What counts is whether the blobs can be read, whichever role allows it. */
async function dataAccess({ storage, containerPath, caller }: AzureBackend): Promise<Safeguard> {
  const probe = (): Promise<HttpResponse> => storage.blob('', { restype: 'container', comp: 'list', maxresults: '1' });
  const { status, headers } = await probe();
  const code = headers['x-ms-error-code'];
  if (status !== 200 && status !== 404 && code !== 'AuthorizationPermissionMismatch')
    return { name: 'data access', actual: `refused (${code ?? status})` };

  async function assign(): Promise<void> {
    const { subject, principal = '' } = caller.credentials;
    // The same name each time, so that a second attempt is the same assignment.
    const name = digest(containerPath.toLowerCase(), subject)
      .slice(0, 32)
      .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    const roleDefinitionId = `${containerPath.split('/', 3).join('/')}/providers/Microsoft.Authorization/roleDefinitions/${BLOB_DATA_CONTRIBUTOR}`;
    const properties = {
      roleDefinitionId,
      principalId: subject,
      principalType: principal.includes('@') ? 'User' : 'ServicePrincipal',
    };
    if ((await probe()).status === 200) return;
    await storage.manage({
      method: 'PUT',
      path: `${containerPath}/providers/Microsoft.Authorization/roleAssignments/${name}`,
      body: { properties },
      expected: /^RoleAssignmentExists$/,
    });
    await waitUntil('the new role to take effect', 10, async () => (await probe()).status === 200);
  }
  return {
    ...switchSafeguard(
      'data access',
      status === 200,
      `give ${caller.name} the role Storage Blob Data Contributor on the container`,
      assign,
    ),
    essential: true,
  };
}

async function blobService({ storage, account }: AzureBackend): Promise<Safeguard[]> {
  const path = `${account.id}/blobServices/default`;
  const read = async (): Promise<v.InferOutput<typeof serviceSchema>['properties']> =>
    checkReply(serviceSchema, await storage.manage({ method: 'GET', path }), 'Azure').properties;
  const change = (changes: object) => async (): Promise<unknown> =>
    storage.manage({ method: 'PUT', path, body: { properties: { ...(await read()), ...changes } } });
  const properties = await read();
  const policies = ['deleteRetentionPolicy', 'containerDeleteRetentionPolicy'] as const;
  const days = policies.map((key) => (properties[key].enabled && properties[key].days) || 0);
  const longer = policies.map((key, index) => [
    key,
    { ...properties[key], enabled: true, days: Math.max(KEPT_DAYS, days[index] ?? 0) },
  ]);
  return [
    switchSafeguard(
      'versioning',
      properties.isVersioningEnabled,
      'turn on versioning',
      change({ isVersioningEnabled: true }),
    ),
    switchSafeguard(
      'soft delete',
      Math.min(...days) >= KEPT_DAYS,
      `keep what is deleted for at least ${KEPT_DAYS} days`,
      change(Object.fromEntries(longer)),
      `blobs ${days[0]} days, containers ${days[1]} days`,
    ),
  ];
}

export async function readAzureSafeguards(backend: AzureBackend): Promise<Safeguard[]> {
  const { storage, account, containerPath, usesEntra, tags } = backend;
  const { minimumTlsVersion, supportsHttpsTrafficOnly, allowBlobPublicAccess, allowSharedKeyAccess, encryption } =
    account.properties;
  const patch = (body: object): Promise<unknown> => storage.manage({ method: 'PATCH', path: account.id, body });
  const closed = { properties: { publicAccess: 'None' } };
  const container = await readContainer(backend);
  const isTlsOnly = supportsHttpsTrafficOnly && minimumTlsVersion >= SECURE.minimumTlsVersion;
  const tls = {
    supportsHttpsTrafficOnly: true,
    minimumTlsVersion: [minimumTlsVersion, SECURE.minimumTlsVersion].sort()[1],
  };

  async function close(): Promise<void> {
    if (container && container.properties.publicAccess !== 'None')
      await storage.manage({ method: 'PATCH', path: containerPath, body: closed });
    await patch({ properties: { allowBlobPublicAccess: false } });
  }
  return [
    switchSafeguard('private', !allowBlobPublicAccess, 'block public access to the whole account', close),
    ...(await blobService(backend)),
    {
      name: 'encryption',
      actual: encryption.keyvaultproperties?.keyname
        ? `the vault key ${encryption.keyvaultproperties.keyname}`
        : "Microsoft's key",
    },
    switchSafeguard('TLS only', isTlsOnly, 'demand TLS 1.2', () => patch({ properties: tls })),
    // Others may depend on the keys of an account that is already there.
    { name: 'shared keys', actual: allowSharedKeyAccess ? 'allowed' : 'off' },
    tagSafeguard(account.tags, tags, (all) => patch({ tags: all })),
    {
      ...switchSafeguard(
        'container',
        Boolean(container),
        'create the container',
        () =>
          storage.manage({ method: 'PUT', path: containerPath, body: closed, expected: /^ContainerAlreadyExists$/ }),
        container ? 'exists' : 'missing',
      ),
      essential: true,
    },
    ...(usesEntra ? [await dataAccess(backend)] : []),
  ];
}
