import { TfauthError } from '../../errors.js';
import { digest } from '../../system/digest.js';
import type { Contents } from '../driver.js';
import { type AzureBackend, readContainer, whyShared } from './account.js';
import { listBlobs, type StoredBlob } from './blobs.js';

interface Survey {
  objects: StoredBlob[];
  shared: string | undefined;
}

const survey = async (backend: AzureBackend): Promise<Survey> => ({
  objects: await listBlobs(backend),
  shared: await whyShared(backend),
});

const digestOf = ({ objects, shared }: Survey): string =>
  digest(
    shared,
    objects.map(({ read: _read, ...facts }) => facts),
  );

export async function azureContents(backend: AzureBackend): Promise<Contents | undefined> {
  const { storage, account, container, containerPath } = backend;
  if (!(await readContainer(backend))) return undefined;
  const found = await survey(backend);
  const { objects, shared } = found;

  /** Unlike a bucket, a container is deleted whatever it holds, and so also with what has come since it was read. */
  async function remove(): Promise<void> {
    if (digestOf(await survey(backend)) !== digestOf(found)) {
      throw new TfauthError(
        'denied',
        `refused: ${storage.address} has changed while it was read, and nothing was deleted`,
        {
          hint: 'Find out who is using it.',
        },
      );
    }
    await storage.manage({ method: 'DELETE', path: shared ? containerPath : account.id });
  }
  return {
    objects,
    target: shared
      ? `the container ${storage.address}`
      : `the storage account ${account.name} and its container ${container}`,
    note: shared && `The account ${account.name} is kept, since ${shared}`,
    remove,
  };
}
