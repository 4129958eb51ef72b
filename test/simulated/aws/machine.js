// The role of a container or an instance, served on loopback.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { CORE } from './index.js';

/**
 * Returns the variables that lead a client to it. An instance never answers the first `lostTokens` requests for a token,
 * as when the reply has too few hops to reach a container. With `v1` it also serves a client that has no token.
 */
export async function serveMachineRole(t, aws, kind, { lostTokens = 0, v1 = false } = {}) {
  let tokenRequests = 0;
  const secret = randomUUID();
  const keys = aws.issueKeys(`arn:aws:sts::${CORE}:assumed-role/${kind}/i-0abc`, 3600, { kind: 'role' });
  const reply = JSON.stringify({
    AccessKeyId: keys.accessKeyId,
    SecretAccessKey: keys.secretAccessKey,
    Token: keys.sessionToken,
    Expiration: new Date(keys.expiresAt).toISOString(),
  });
  const routes = {
    '/task': reply,
    '/latest/meta-data/iam/security-credentials/': kind,
    [`/latest/meta-data/iam/security-credentials/${kind}`]: reply,
  };
  const server = createServer(({ method, url, headers }, response) => {
    if (method === 'PUT' && url === '/latest/api/token' && headers['x-aws-ec2-metadata-token-ttl-seconds'])
      return ++tokenRequests > lostTokens ? response.end(secret) : undefined;
    const shown = headers[kind === 'container' ? 'authorization' : 'x-aws-ec2-metadata-token'];
    const admitted = shown === secret || (v1 && shown === undefined);
    return admitted && routes[url] ? response.end(routes[url]) : response.writeHead(401).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  const origin = `http://127.0.0.1:${server.address().port}`;
  return kind === 'container'
    ? { AWS_CONTAINER_CREDENTIALS_FULL_URI: `${origin}/task`, AWS_CONTAINER_AUTHORIZATION_TOKEN: secret }
    : { AWS_EC2_METADATA_SERVICE_ENDPOINT: origin, AWS_EC2_METADATA_DISABLED: 'false' };
}
