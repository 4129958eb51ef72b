import type { AzureCredentials } from '../../credentials.js';

export interface AzureEnvironment {
  login: string;
  /** Azure Resource Manager. */
  management: string;
  portal: string;
  registrySuffix: string;
  blobSuffix: string;
  /** What `az` calls it. */
  cloudName: string;
  /** What a federated credential expects as `aud`. */
  audience: string;
}

export const ENVIRONMENTS: Record<AzureCredentials['environment'], AzureEnvironment> = {
  public: {
    login: 'https://login.microsoftonline.com',
    management: 'https://management.azure.com',
    portal: 'https://portal.azure.com',
    registrySuffix: 'azurecr.io',
    blobSuffix: 'blob.core.windows.net',
    cloudName: 'AzureCloud',
    audience: 'api://AzureADTokenExchange',
  },
  usgovernment: {
    login: 'https://login.microsoftonline.us',
    management: 'https://management.usgovcloudapi.net',
    portal: 'https://portal.azure.us',
    registrySuffix: 'azurecr.us',
    blobSuffix: 'blob.core.usgovcloudapi.net',
    cloudName: 'AzureUSGovernment',
    audience: 'api://AzureADTokenExchangeUSGov',
  },
  china: {
    login: 'https://login.chinacloudapi.cn',
    management: 'https://management.chinacloudapi.cn',
    portal: 'https://portal.azure.cn',
    registrySuffix: 'azurecr.cn',
    blobSuffix: 'blob.core.chinacloudapi.cn',
    cloudName: 'AzureChinaCloud',
    audience: 'api://AzureADTokenExchangeChina',
  },
};
