import type { Kinds, Plugin } from '../src/plugin.js';

export const providerKinds: Kinds<Plugin> = {
  'aws/iam-identity-center': async () => (await import('./aws/iam-identity-center/index.js')).iamIdentityCenter,
  'aws/saml': async () => (await import('./aws/saml/index.js')).saml,
  'github/oidc': async () => (await import('./github/oidc.js')).githubOidc,
  'oidc/token': async () => (await import('./oidc/token.js')).oidcToken,
  'gcp/adc': async () => (await import('./gcp/adc/index.js')).adc,
  'gcp/gcloud': async () => (await import('./gcp/gcloud.js')).gcloud,
  'gcp/workload-identity-federation': async () =>
    (await import('./gcp/workload-identity-federation.js')).workloadIdentityFederation,
  'azure/cli': async () => (await import('./azure/cli.js')).azureCli,
  'azure/device-code': async () => (await import('./azure/user/index.js')).azureDeviceCode,
  'azure/interactive': async () => (await import('./azure/user/index.js')).azureInteractive,
  'azure/service-principal': async () => (await import('./azure/service-principal/index.js')).servicePrincipal,
  'azure/managed-identity': async () => (await import('./azure/managed-identity.js')).managedIdentity,
  'azure/oidc': async () => (await import('./azure/oidc.js')).azureOidc,
};
