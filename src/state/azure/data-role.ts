// The role that lets the identity at the blobs.

import type { HttpResponse } from '../../network/http.js';
import { waitUntil } from '../../network/wait.js';
import { digest } from '../../system/digest.js';
import { type Safeguard, switchSafeguard } from '../safeguard.js';
import type { AzureBackend } from './account.js';
import { blobRefusal, errorCodeOf } from './blobs.js';

const BLOB_DATA_CONTRIBUTOR = 'ba92f5b4-2d11-453d-a403-e96b0029c9fe';

/** Even an Owner needs a data role. What counts is whether the blobs can be read, whichever role allows it. */
export async function dataAccess(backend: AzureBackend): Promise<Safeguard> {
  const { storage, containerPath, caller } = backend;
  const probe = (): Promise<HttpResponse> =>
    storage.blob({ query: { restype: 'container', comp: 'list', maxresults: '1' } });
  const response = await probe();
  const [status, code] = [response.status, errorCodeOf(response)];
  if (status !== 200 && status !== 404 && code !== 'AuthorizationPermissionMismatch')
    return { name: 'data access', actual: `refused (${code})`, ok: null, advice: blobRefusal(backend, code).hint };

  async function assign(): Promise<void> {
    const { subject, principal = '' } = caller.credentials;
    // The same name each time, so that a second attempt is the same assignment.
    const name = digest(containerPath.toLowerCase(), subject)
      .slice(0, 32)
      .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    const roleDefinitionId = `${containerPath.split('/', 3).join('/')}/providers/Microsoft.Authorization/roleDefinitions/${BLOB_DATA_CONTRIBUTOR}`;
    const properties = {
      roleDefinitionId,
      principalId: subject,
      principalType: principal.includes('@') ? 'User' : 'ServicePrincipal',
    };
    if ((await probe()).status === 200) return;
    await storage.manage({
      method: 'PUT',
      path: `${containerPath}/providers/Microsoft.Authorization/roleAssignments/${name}`,
      body: { properties },
      expected: /^RoleAssignmentExists$/,
    });
    await waitUntil('the new role to take effect', 10, async () => (await probe()).status === 200);
  }
  return {
    ...switchSafeguard('data access', status === 200, {
      action: `give ${caller.name} the role Storage Blob Data Contributor on the container`,
      apply: assign,
    }),
    essential: true,
  };
}
