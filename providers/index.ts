import type { Kinds, Plugin } from '../src/plugin.js';

export const providerKinds: Kinds<Plugin> = {
  'aws/iam-identity-center': async () => (await import('./aws/iam-identity-center/index.js')).iamIdentityCenter,
  'aws/saml': async () => (await import('./aws/saml/index.js')).saml,
  'github/oidc': async () => (await import('./github/oidc.js')).githubOidc,
  'oidc/token': async () => (await import('./oidc/token.js')).oidcToken,
  'gcp/adc': async () => (await import('./gcp/adc/index.js')).adc,
  'gcp/workload-identity-federation': async () =>
    (await import('./gcp/workload-identity-federation.js')).workloadIdentityFederation,
  'azure/cli': async () => (await import('./azure/cli.js')).azureCli,
  'azure/device-code': async () => (await import('./azure/user/index.js')).azureDeviceCode,
  'azure/interactive': async () => (await import('./azure/user/index.js')).azureInteractive,
  'azure/oidc': async () => (await import('./azure/oidc.js')).azureOidc,
};
