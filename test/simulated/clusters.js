// One cluster named `main` in each cloud: how it is described, and an API server that verifies tokens as that cloud does.
import { rootCertificates } from 'node:tls';
import { dump } from 'js-yaml';
import { authorityPem } from './authority.js';
import { verifySignature } from './aws/signature.js';
import { awsJsonError } from './registries.js';
import { json, refuse } from './replies.js';

export const AKS_SERVER_ID = '5e4e45e4-0000-4000-8000-000000000005';

const AUTHORITY = btoa(authorityPem);
const unauthorized = () => refuse(json({ kind: 'Status', apiVersion: 'v1', code: 401, reason: 'Unauthorized' }, 401));

export function serveClusters(cloud) {
  cloud.serve(/^eks\./, (request) => {
    const { account } = verifySignature(request, 'eks', cloud, awsJsonError);
    cloud.record('DescribeCluster');
    if (request.path !== '/clusters/main') awsJsonError('ResourceNotFoundException', 'No cluster found');
    const arn = `arn:aws:eks:${request.host.split('.')[1]}:${account}:cluster/main`;
    return json({
      cluster: { arn, endpoint: 'https://aws.cluster.example', certificateAuthority: { data: AUTHORITY } },
    });
  });
  cloud.serve(/^container\.googleapis\.com$/, (request) => {
    cloud.google.callerOf(request);
    const name = /^\/v1\/projects\/acme-prod\/locations\/europe-west1\/clusters\/(main|by-name)$/.exec(
      request.path,
    )?.[1];
    if (!name) cloud.google.deny(404, 'NOT_FOUND', 'Not found');
    const dnsEndpointConfig = { endpoint: 'gcp.dns.cluster.example' };
    const ipEndpointsConfig =
      name === 'main'
        ? { enabled: true, publicEndpoint: 'gcp.cluster.example', privateEndpoint: 'gcp.private.cluster.example' }
        : { enabled: false };
    return json({
      endpoint: ipEndpointsConfig.publicEndpoint ?? dnsEndpointConfig.endpoint,
      // The cluster's own authority has not signed the certificate of its DNS endpoint.
      masterAuth: { clusterCaCertificate: name === 'main' ? AUTHORITY : btoa(rootCertificates[0]) },
      controlPlaneEndpointsConfig: { dnsEndpointConfig, ipEndpointsConfig },
    });
  });
  cloud.azure.routes.push([
    /^\/resourceGroups\/rg\/providers\/Microsoft.ContainerService\/managedClusters\/(main|local)\/listClusterUserCredential$/,
    ({ method, query }, [, name]) => {
      if (method !== 'POST' || query.format !== 'exec') return undefined;
      const exec = { command: 'kubelogin', args: ['get-token', '--server-id', AKS_SERVER_ID] };
      const kubeconfig = {
        clusters: [
          { name, cluster: { server: 'https://azure.cluster.example:443', 'certificate-authority-data': AUTHORITY } },
        ],
        users: [{ name, user: name === 'main' ? { exec } : { 'client-key-data': cloud.secret() } }],
      };
      return json({ kubeconfigs: [{ name: 'clusterUser', value: btoa(dump(kubeconfig)) }] });
    },
  ]);

  const verifiers = {
    aws({ bearer = '' }) {
      if (!/^k8s-aws-v1\.[\w-]+$/.test(bearer)) unauthorized();
      cloud.secrets.add(bearer);
      const {
        host,
        pathname: path,
        search,
        searchParams,
      } = new URL(Buffer.from(bearer.split('.')[1], 'base64url').toString());
      const query = Object.fromEntries(searchParams);
      const wellFormed =
        query.Action === 'GetCallerIdentity' && query['X-Amz-Expires'] <= 900 && host.startsWith('sts.');
      if (!wellFormed || !query['X-Amz-SignedHeaders'].split(';').includes('x-k8s-aws-id')) unauthorized();
      const replayed = {
        method: 'GET',
        host,
        path,
        query,
        rawQuery: search.slice(1),
        headers: { host, 'x-k8s-aws-id': 'main' },
        body: '',
      };
      return verifySignature(replayed, 'sts', cloud, unauthorized).arn;
    },
    gcp: (request) => cloud.google.callerOf(request),
    azure: ({ bearer }) => cloud.azure.claimsOf(bearer, AKS_SERVER_ID)?.upn ?? unauthorized(),
    // Somebody else's cluster, which takes any token for the name of its holder.
    other: ({ bearer }) => (bearer?.startsWith('token-of-') ? bearer.slice('token-of-'.length) : unauthorized()),
  };
  const list = (kind, items) => json({ kind, apiVersion: 'v1', metadata: {}, items });
  cloud.serve(/\.cluster\.example$/, (request) => {
    const [cluster] = request.host.split('.');
    const username = verifiers[cluster](request);
    cloud.record('Cluster', { cluster, caller: request.headers['impersonate-user'] ?? username });
    if (request.path === '/version') return json({ major: '1', minor: '34', gitVersion: 'v1.34.7' });
    if (request.path === '/api/v1/namespaces') return list('NamespaceList', [{ metadata: { name: cluster } }]);
    return request.path.endsWith('/secrets') ? list('SecretList', []) : json({ username });
  });
}
