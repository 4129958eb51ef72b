import * as v from 'valibot';
import { checkReply } from '../../network/reply.js';
import { type Safeguard, switchSafeguard, tagSafeguard } from '../driver.js';
import { type AzureBackend, readContainer } from './account.js';
import { dataAccess } from './data-role.js';

const KEPT_DAYS = 30;

export const SECURE = { minimumTlsVersion: 'TLS1_2', supportsHttpsTrafficOnly: true, allowBlobPublicAccess: false };

const retention = v.nullish(v.looseObject({ enabled: v.optional(v.boolean()), days: v.optional(v.number()) }), {});
const serviceSchema = v.object({
  properties: v.looseObject({
    isVersioningEnabled: v.optional(v.boolean(), false),
    deleteRetentionPolicy: retention,
    containerDeleteRetentionPolicy: retention,
  }),
});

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
