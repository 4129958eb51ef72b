import type { BackendRequest, Driver } from './driver.js';
import { checkCertain, withVariables } from './settings.js';

type Open = (request: BackendRequest) => Promise<Driver>;

const DRIVERS: Record<string, Open> = {
  s3: async (request) => (await import('./s3/index.js')).openS3(request),
  gcs: async (request) => (await import('./gcs/index.js')).openGcs(request),
  azurerm: async (request) => (await import('./azure/index.js')).openAzure(request),
};

export function openBackend(request: BackendRequest): Promise<Driver> {
  checkCertain(request.backend);
  const backend = withVariables(request.backend, request.session.env);
  return (DRIVERS[backend.type] as Open)({ ...request, backend });
}
