import type { Plugin } from '../src/plugin.js';
import { iamIdentityCenter } from './aws/iam-identity-center/index.js';
import { saml } from './aws/saml/index.js';
import { azureCli } from './azure/cli.js';
import { azureOidc } from './azure/oidc.js';
import { azureDeviceCode, azureInteractive } from './azure/user/index.js';
import { adc } from './gcp/adc/index.js';
import { workloadIdentityFederation } from './gcp/workload-identity-federation.js';
import { githubOidc } from './github/oidc.js';
import { oidcToken } from './oidc/token.js';

export const providerPlugins: Plugin[] = [
  iamIdentityCenter,
  saml,
  githubOidc,
  oidcToken,
  adc,
  workloadIdentityFederation,
  azureCli,
  azureDeviceCode,
  azureInteractive,
  azureOidc,
];
