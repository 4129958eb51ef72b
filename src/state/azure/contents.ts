import type { Contents } from '../driver.js';
import { type AzureBackend, otherData, readContainer } from './account.js';
import { listBlobs } from './blobs.js';

export async function azureContents(backend: AzureBackend): Promise<Contents | undefined> {
  const { storage, account, containerPath } = backend;
  if (!(await readContainer(backend))) return undefined;
  const objects = await listBlobs(backend);

  async function remove(): Promise<string | undefined> {
    const others = await otherData(backend);
    await storage.manage({ method: 'DELETE', path: others.length > 0 ? containerPath : account.id });
    return others.length > 0
      ? `The account ${account.name} was kept, since it also holds: ${others.slice(0, 10).join(', ')}`
      : undefined;
  }
  return { objects, remove };
}
