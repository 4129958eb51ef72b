import * as v from 'valibot';
import { checkReply } from '../../network/reply.js';
import { type Fix, type Safeguard, switchSafeguard, tagSafeguard, unreadable } from '../safeguard.js';
import { type AzureBackend, hasDeletedNamesake, otherData, readContainer, type StorageAccount } from './account.js';
import { creationSafeguard, REMOVE_CREATION_TAG } from './creation-tag.js';
import { dataAccess, describeGrant } from './data-role.js';

const KEPT_DAYS = 30;
const STEPS = {
  versioning: 'turn on versioning',
  softDelete: `keep what is deleted for at least ${KEPT_DAYS} days`,
  container: 'create the container',
};
const CLOSED = { properties: { publicAccess: 'None' } };

export const SECURE = { minimumTlsVersion: 'TLS1_2', supportsHttpsTrafficOnly: true, allowBlobPublicAccess: false };

const retention = v.nullish(v.looseObject({ enabled: v.optional(v.boolean()), days: v.optional(v.number()) }), {});
const serviceSchema = v.object({
  properties: v.looseObject({
    isVersioningEnabled: v.optional(v.boolean(), false),
    deleteRetentionPolicy: retention,
    containerDeleteRetentionPolicy: retention,
  }),
});

const patchAccount = ({ storage, account }: AzureBackend, body: object): Promise<unknown> =>
  storage.manage({ method: 'PATCH', path: account.id, body });

/** Where the account holds more, that may be meant to be public, and so only the container is closed. */
async function privacy(backend: AzureBackend): Promise<Safeguard> {
  const { storage, account, containerPath } = backend;
  if (!account.properties.allowBlobPublicAccess) return { name: 'private', actual: 'on', ok: true };
  const isPublic = ((await readContainer(backend))?.properties.publicAccess ?? 'None') !== 'None';
  const close = (): Promise<unknown> => storage.manage({ method: 'PATCH', path: containerPath, body: CLOSED });
  if (await otherData(backend)) {
    const fix = { action: 'block public access to the container', apply: close };
    return switchSafeguard('private', !isPublic, fix, isPublic ? 'off' : 'the container is, and others may be public');
  }
  async function apply(): Promise<void> {
    if (isPublic) await close();
    await patchAccount(backend, { properties: { allowBlobPublicAccess: false } });
  }
  const action = `block public access to ${isPublic ? 'the container, and to ' : ''}the whole account`;
  return switchSafeguard('private', false, { action, apply });
}

function whyNoVersioning({ kind, properties }: StorageAccount): string | undefined {
  if (properties.isHnsEnabled) return 'A Data Lake account cannot have it, so a state that is overwritten is gone.';
  return kind === 'Storage' ? 'The account has to be upgraded to StorageV2 first.' : undefined;
}

async function blobService({ storage, account }: AzureBackend): Promise<Safeguard[]> {
  const path = `${account.id}/blobServices/default`;
  const read = async (): Promise<v.InferOutput<typeof serviceSchema>['properties']> =>
    checkReply(serviceSchema, await storage.manage({ method: 'GET', path }), 'Azure').properties;
  const change = (action: string, changes: object): Fix => ({
    action,
    apply: async () => storage.manage({ method: 'PUT', path, body: { properties: { ...(await read()), ...changes } } }),
  });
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
      whyNoVersioning(account) ?? change(STEPS.versioning, { isVersioningEnabled: true }),
    ),
    switchSafeguard(
      'soft delete',
      Math.min(...days) >= KEPT_DAYS,
      change(STEPS.softDelete, Object.fromEntries(longer)),
      `blobs ${days[0]} days, containers ${days[1]} days`,
    ),
  ];
}

function encryption({ account }: AzureBackend): Safeguard {
  const key = account.properties.encryption.keyvaultproperties?.keyname;
  return { name: 'encryption', actual: key ? `the vault key ${key}` : "Microsoft's key", ok: true };
}

async function tlsOnly(backend: AzureBackend): Promise<Safeguard> {
  const { minimumTlsVersion: lowest, supportsHttpsTrafficOnly } = backend.account.properties;
  const isOn = supportsHttpsTrafficOnly && lowest >= SECURE.minimumTlsVersion;
  const properties = {
    supportsHttpsTrafficOnly: true,
    minimumTlsVersion: [lowest, SECURE.minimumTlsVersion].sort()[1],
  };
  const fix = { action: 'demand TLS 1.2 of the whole account', apply: () => patchAccount(backend, { properties }) };
  const others = !isOn && (await otherData(backend));
  const advice = `It is a setting of the whole account, and could lock out the clients of: ${others}`;
  return switchSafeguard('TLS only', isOn, others ? advice : fix);
}

/** Others may depend on the keys of an account that is already there, so they are never turned off or on. */
function sharedKeys({ account, usesEntra }: AzureBackend): Safeguard {
  const isAllowed = account.properties.allowSharedKeyAccess;
  const advice = 'Terraform would sign in with a key. Give the backend use_azuread_auth = true.';
  return {
    ...switchSafeguard('shared keys', isAllowed || usesEntra, advice, isAllowed ? 'allowed' : 'off'),
    essential: true,
  };
}

async function container(backend: AzureBackend): Promise<Safeguard> {
  const { storage, containerPath: path } = backend;
  const exists = Boolean(await readContainer(backend));
  const apply = (): Promise<unknown> =>
    storage.manage({ method: 'PUT', path, body: CLOSED, expected: /^ContainerAlreadyExists$/ });
  const hidesDeleted = !exists && (await hasDeletedNamesake(backend));
  const caution = hidesDeleted ? ', though a deleted one of that name can be restored only while the name is free' : '';
  const fix = { action: STEPS.container + caution, apply };
  return { ...switchSafeguard('container', exists, fix, exists ? 'exists' : 'missing'), essential: true };
}

export async function readAzureSafeguards(backend: AzureBackend): Promise<Safeguard[]> {
  const { account, usesEntra, tags } = backend;
  return [
    await privacy(backend).catch(unreadable('private')),
    await blobService(backend).catch(unreadable('versioning', 'soft delete')),
    encryption(backend),
    await tlsOnly(backend),
    sharedKeys(backend),
    tagSafeguard(account.tags, tags, (all) => patchAccount(backend, { tags: all })),
    await container(backend).catch(unreadable('container')),
    usesEntra ? await dataAccess(backend).catch(unreadable('data access')) : [],
    creationSafeguard(backend),
  ].flat();
}

export function stepsForNewAccount({ caller, usesEntra }: Pick<AzureBackend, 'caller' | 'usesEntra'>): string[] {
  return [...Object.values(STEPS), ...(usesEntra ? [describeGrant(caller), REMOVE_CREATION_TAG] : [])];
}
