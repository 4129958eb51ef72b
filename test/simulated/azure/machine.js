// A machine's managed identity, served on loopback.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { APPLICATION } from './index.js';

export const SYSTEM_ASSIGNED = '5155e555-0000-4000-8000-000000000006';

/**
 * Returns the variables that lead a client to it, as on a virtual machine or else as on App Service. The first requests
 * get the `faults`, each a status and a body.
 */
export async function serveManagedIdentity(t, { azure, cloud }, onMachine, faults = []) {
  const header = cloud.secret();
  const server = createServer((request, response) => {
    const fault = faults.shift();
    if (fault) return void response.writeHead(fault.status).end(fault.body);
    const { resource, client_id: appid = SYSTEM_ASSIGNED } = Object.fromEntries(
      new URL(request.url, 'http://machine').searchParams,
    );
    const admitted = onMachine ? request.headers.metadata === 'true' : request.headers['x-identity-header'] === header;
    const known = [SYSTEM_ASSIGNED, APPLICATION].includes(appid);
    const reply =
      admitted && known
        ? {
            access_token: azure.issue(resource, { appid, oid: appid }),
            resource,
            token_type: 'Bearer',
            expires_on: String(Math.floor(cloud.now() / 1000) + azure.tokenSeconds),
          }
        : { error: 'invalid_request', error_description: 'Identity not found' };
    response.writeHead(reply.error ? 400 : 200, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  return onMachine
    ? { AZURE_POD_IDENTITY_AUTHORITY_HOST: origin }
    : { IDENTITY_ENDPOINT: `${origin}/token`, IDENTITY_HEADER: header };
}
