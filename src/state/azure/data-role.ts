// The role that lets the identity at the blobs. It is given only on a container that tfauth is creating.

import type { HttpResponse } from '../../network/http.js';
import { waitUntil } from '../../network/wait.js';
import { digest } from '../../system/digest.js';
import { posixLine } from '../../text/quote.js';
import type { Caller } from '../driver.js';
import { type Safeguard, switchSafeguard } from '../safeguard.js';
import { type AzureBackend, readContainer } from './account.js';
import { blobRefusal, errorCodeOf } from './blobs.js';
import { unfinishedCreation } from './creation-tag.js';

const NAME = 'data access';
const ROLE = { name: 'Storage Blob Data Contributor', id: 'ba92f5b4-2d11-453d-a403-e96b0029c9fe' };

export const describeGrant = ({ name }: Caller): string =>
  `give ${name} the role ${ROLE.name} on the new container, unless it can read that already`;

const probe = ({ storage, blobEndpoint: endpoint }: AzureBackend): Promise<HttpResponse> =>
  storage.blob({ endpoint, query: { restype: 'container', comp: 'list', maxresults: '1' } });

async function grant(backend: AzureBackend): Promise<void> {
  const { storage, containerPath, caller } = backend;
  const canRead = async (): Promise<boolean> => (await probe(backend)).status === 200;
  if (await canRead()) return;
  const { subject, principal = '' } = caller.credentials;
  // The same name each time, so that a second attempt is the same assignment.
  const name = digest(containerPath.toLowerCase(), subject)
    .slice(0, 32)
    .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  const properties = {
    roleDefinitionId: `${containerPath.split('/', 3).join('/')}/providers/Microsoft.Authorization/roleDefinitions/${ROLE.id}`,
    principalId: subject,
    principalType: principal.includes('@') ? 'User' : 'ServicePrincipal',
  };
  await storage.manage({
    method: 'PUT',
    path: `${containerPath}/providers/Microsoft.Authorization/roleAssignments/${name}`,
    body: { properties },
    expected: /^RoleAssignmentExists$/,
  });
  await waitUntil('the new role to take effect', 10, canRead);
}

function howToGrant({ caller, containerPath }: AzureBackend): string {
  const { subject = 'OBJECT_ID' } = caller.credentials;
  const flags = ['--role', ROLE.name, '--assignee', subject, '--scope', containerPath];
  return `The container may hold other people's state. To let ${caller.name} in, its owner can run: az role assignment create ${posixLine(flags)}`;
}

/** Even an Owner needs a data role. What counts is whether the blobs can be read, whichever role allows it. */
export async function dataAccess(backend: AzureBackend): Promise<Safeguard> {
  const response = await probe(backend);
  if (response.status === 200) return { name: NAME, actual: 'on', ok: true };
  const code = errorCodeOf(response);
  if (response.status !== 404 && code !== 'AuthorizationPermissionMismatch')
    return { name: NAME, actual: `refused (${code})`, ok: null, advice: blobRefusal(backend, code).hint };

  const creation = (await readContainer(backend)) ? unfinishedCreation(backend) : { isOwn: true };
  const fix = { action: describeGrant(backend.caller), apply: () => grant(backend) };
  // Another's creation is finished only by `create` and `update`, which a person has asked for.
  return { ...switchSafeguard(NAME, false, creation ? fix : howToGrant(backend)), essential: creation?.isOwn ?? true };
}
