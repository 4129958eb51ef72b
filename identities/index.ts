import type { Kinds, Plugin } from '../src/plugin.js';

export const identityKinds: Kinds<Plugin> = {
  'aws/permission-set': async () => (await import('./aws/permission-set.js')).permissionSet,
  'aws/assume-role': async () => (await import('./aws/assume-role/index.js')).assumeRole,
  'aws/assume-root': async () => (await import('./aws/assume-root.js')).assumeRoot,
  'aws/user': async () => (await import('./aws/user/index.js')).user,
  'aws/login': async () => (await import('./aws/login/index.js')).awsLogin,
  'aws/process': async () => (await import('./aws/process.js')).awsProcess,
  'aws/ambient': async () => (await import('./aws/ambient/index.js')).awsAmbient,
  ambient: async () => (await import('./ambient.js')).ambient,
  'gcp/service-account': async () => (await import('./gcp/service-account.js')).gcpServiceAccount,
  'gcp/project': async () => (await import('./gcp/project.js')).gcpProject,
  'azure/subscription': async () => (await import('./azure/subscription.js')).azureSubscription,
};
