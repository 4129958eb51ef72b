import type { AzureCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import type { ConsoleLink, ConsoleRequest } from '../cloud.js';
import { pageOf } from '../console-page.js';
import { ENVIRONMENTS } from './environments.js';

const browse = (type: string): string =>
  `/blade/HubsExtension/BrowseResource/resourceType/Microsoft.${encodeURIComponent(type)}`;

/** The portal uses the browser's own session. */
export function consoleLink(credentials: AzureCredentials, { destination = 'home' }: ConsoleRequest): ConsoleLink {
  if (typeof destination !== 'string') return { url: destination.href, secret: false };
  const { environment, tenantId, subscriptionId, resourceGroup } = credentials;
  const subscription = `/resource/subscriptions/${subscriptionId}`;
  const scope = resourceGroup ? `${subscription}/resourceGroups/${encodeURIComponent(resourceGroup)}` : subscription;
  const page = pageOf(destination, {
    home: subscriptionId ? `${scope}/overview` : '',
    subscription: `${subscription}/overview`,
    resourcegroups: `${subscription}/resourceGroups`,
    resources: `${scope}/resources`,
    iam: `${scope}/users`,
    acr: browse('ContainerRegistry/registries'),
    aks: browse('ContainerService/managedClusters'),
    keyvault: browse('KeyVault/vaults'),
    sql: browse('Sql/servers'),
    storage: browse('Storage/StorageAccounts'),
    vm: browse('Compute/VirtualMachines'),
    vnet: browse('Network/virtualNetworks'),
    entra: '/blade/Microsoft_AAD_IAM/ActiveDirectoryMenuBlade/Overview',
  });
  if (!subscriptionId && page.startsWith(subscription)) {
    throw new TfauthError('usage', `this identity has no subscription, and so no page "${destination}"`, {
      hint: 'Try --destination entra.',
    });
  }
  return { url: `${ENVIRONMENTS[environment].portal}/#@${encodeURIComponent(tenantId)}${page}`, secret: false };
}
