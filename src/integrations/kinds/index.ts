import type { Kinds } from '../../plugin.js';
import type { Integration } from '../integration.js';

export const integrationKinds: Kinds<Integration> = {
  'aws/ecr': async () => (await import('./ecr.js')).ecr,
  'aws/ecr-public': async () => (await import('./ecr-public.js')).ecrPublic,
  'azure/acr': async () => (await import('./acr.js')).acr,
  'gcp/artifact-registry': async () => (await import('./artifact-registry.js')).artifactRegistry,
  'aws/eks': async () => (await import('./eks.js')).eks,
  'azure/aks': async () => (await import('./aks.js')).aks,
  'gcp/gke': async () => (await import('./gke.js')).gke,
};
