import * as v from 'valibot';
import { sameId } from '../../clouds/azure/az.js';
import { guid } from '../../clouds/azure/settings.js';
import type { AzureCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { checkReply } from '../../network/reply.js';
import { waitUntil } from '../../network/wait.js';
import type { Settings } from '../../terraform/files/module.js';
import { text } from '../../text/setting.js';
import type { BackendRequest, Caller, Driver } from '../driver.js';
import { callerFor, nameTaken, requireSetting } from '../driver.js';
import { OUR_TAG } from '../safeguard.js';
import { isOn } from '../settings.js';
import { readContainer, type StorageAccount, storageAccountSchema, whyShared } from './account.js';
import { connectStorage } from './client.js';
import { azureContents } from './contents.js';
import { creationTag } from './creation-tag.js';
import { readAzureSafeguards, SECURE, stepsForNewAccount } from './safeguards.js';

const ACCOUNTS = 'providers/Microsoft.Storage/storageAccounts';

/** These choose who Terraform signs in as, and in which cloud. */
function checkIsIdentity(settings: Settings, { name, credentials }: Caller<AzureCredentials>): void {
  const own = {
    environment: credentials.environment,
    tenant_id: credentials.tenantId,
    client_id: credentials.principal,
  };
  for (const [key, value] of Object.entries(own)) {
    if (!settings[key] || sameId(settings[key], value)) continue;
    throw new TfauthError(
      'config',
      `the azurerm backend's ${key} is ${settings[key]}, and that of ${name} is ${value}`,
      {
        hint: 'Take that setting out, or run as an identity that has it.',
      },
    );
  }
}

export async function openAzure(request: BackendRequest): Promise<Driver> {
  const {
    backend: { settings },
    session,
    provision,
  } = request;
  const name = requireSetting(request, 'storage_account_name', /^[a-z\d]{3,24}$/);
  const container = requireSetting(request, 'container_name', /^[a-z\d][a-z\d-]{1,61}[a-z\d]$/);
  const caller = callerFor(request, 'azure');
  checkIsIdentity(settings, caller);
  const subscriptionId = settings.subscription_id || caller.credentials.subscriptionId;
  if (!v.is(guid, subscriptionId))
    throw new TfauthError('config', `neither ${caller.name} nor the backend names a subscription`, {
      hint: 'Set principal.subscription_id.',
    });
  const subscription = `/subscriptions/${subscriptionId}`;
  const groupName = settings.resource_group_name || caller.credentials.resourceGroup;
  const group = groupName && `${subscription}/resourceGroups/${encodeURIComponent(groupName)}`;
  const storage = connectStorage(session, caller, name, container);
  const usesEntra = isOn(settings.use_azuread_auth);
  const get = (path: string): Promise<unknown> =>
    storage.manage({ method: 'GET', path, expected: /^(?:Resource|ResourceGroup|StorageAccount)NotFound$/ });

  async function findAccount(): Promise<StorageAccount | undefined> {
    const inGroup = group && (await get(`${group}/${ACCOUNTS}/${name}`));
    if (inGroup) return checkReply(storageAccountSchema, inGroup, 'Azure');
    const asked = {
      method: 'POST',
      path: `${subscription}/providers/Microsoft.Storage/checkNameAvailability`,
      body: { name, type: 'Microsoft.Storage/storageAccounts' },
    };
    if (checkReply(v.object({ nameAvailable: v.boolean() }), await storage.manage(asked), 'Azure').nameAvailable)
      return undefined;
    const listed = (await storage.list(`${subscription}/${ACCOUNTS}`, v.object({ name: text, id: text }))).find(
      (each) => each.name === name,
    );
    if (listed) return checkReply(storageAccountSchema, await get(listed.id), 'Azure');
    throw nameTaken(`the storage account ${name}`, `the subscription ${subscriptionId}`);
  }

  async function placeOfNew(): Promise<{ path: string; location: string; hasGroup: boolean }> {
    if (!group)
      throw new TfauthError('config', `nothing says which resource group the account ${name} belongs in`, {
        hint: 'Set resource_group_name in the backend, or principal.resource_group.',
      });
    const existing = checkReply(v.optional(v.object({ location: text })), await get(group), 'Azure');
    const location = provision.location ?? existing?.location ?? caller.region ?? caller.providerRegion;
    if (location) return { path: group, location, hasGroup: Boolean(existing) };
    throw new TfauthError('config', `nothing says where to create the resource group ${groupName}`, {
      hint: 'Set terraform.provision.backend.location, or principal.location.',
    });
  }

  return {
    address: storage.address,
    async describeCreation() {
      const { path, location, hasGroup } = await placeOfNew();
      const what = `the storage account ${name} in ${location}, private, for TLS 1.2 and ${usesEntra ? 'without' : 'with'} shared keys`;
      return `create ${what}, in ${hasGroup ? '' : 'the new resource group '}${decodeURIComponent(path)}`;
    },
    stepsAfterCreation: stepsForNewAccount({ caller, usesEntra }),
    async find() {
      const found = await findAccount();
      if (!found) return undefined;
      const isReady = (each: StorageAccount | undefined): StorageAccount | false =>
        each?.properties.provisioningState === 'Succeeded' && each;
      const account =
        isReady(found) || (await waitUntil(`Azure to finish with ${name}`, 10, () => findAccount().then(isReady)));
      const backend = {
        storage,
        account,
        container,
        containerPath: `${account.id}/blobServices/default/containers/${container}`,
        caller,
        usesEntra,
        blobEndpoint: isOn(settings.lookup_blob_endpoint) ? account.properties.primaryEndpoints.blob : undefined,
        tags: provision.tags ?? {},
      };
      return {
        location: account.location,
        safeguards: () => readAzureSafeguards(backend),
        isUnfinished: async () => !(await readContainer(backend)) && !(await whyShared(backend)),
        contents: () => azureContents(backend),
      };
    },
    async create() {
      const { path, location, hasGroup } = await placeOfNew();
      const tags = { ...OUR_TAG, ...provision.tags };
      if (!hasGroup) await storage.manage({ method: 'PUT', path, body: { location, tags } });
      const body = {
        location,
        tags: { ...tags, ...(usesEntra && creationTag({ container, caller })) },
        kind: 'StorageV2',
        sku: { name: 'Standard_LRS' },
        properties: { ...SECURE, allowSharedKeyAccess: !usesEntra },
      };
      // Looking for it afterwards shows whose the name is.
      await storage.manage({
        method: 'PUT',
        path: `${path}/${ACCOUNTS}/${name}`,
        body,
        expected: /^StorageAccountAlready(?:Exists|Taken)$/,
      });
    },
  };
}
