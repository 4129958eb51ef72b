// ECR, ECR Public, ACR and Artifact Registry: their token services, and the registry API as far as listing tags
// and pulling one chart.
import { createHash } from 'node:crypto';
import { verifySignature } from './aws/signature.js';
import { json, refuse } from './replies.js';

export const awsJsonError = (__type, message) => refuse(json({ __type, message }, 400, { 'x-amzn-errortype': __type }));

/** The replies to a pull of `chart:1.0.0`, by path. */
function chartReplies(archive) {
  const replies = new Map();
  function add(folder, mediaType, content) {
    const body = Buffer.from(content);
    const digest = `sha256:${createHash('sha256').update(body).digest('hex')}`;
    const headers = { 'content-type': mediaType, 'docker-content-digest': digest };
    replies.set(`/v2/chart/${folder}/${digest}`, { status: 200, headers, body });
    return { mediaType, digest, size: body.length };
  }
  const config = add('blobs', 'application/vnd.cncf.helm.config.v1+json', '{"name":"chart","version":"1.0.0"}');
  const layers = [add('blobs', 'application/vnd.cncf.helm.chart.content.v1.tar+gzip', archive)];
  const manifest = JSON.stringify({ schemaVersion: 2, config, layers });
  const { digest } = add('manifests', 'application/vnd.oci.image.manifest.v1+json', manifest);
  return replies.set('/v2/chart/manifests/1.0.0', replies.get(`/v2/chart/manifests/${digest}`));
}

export function serveRegistries(cloud) {
  const passwords = new Map();
  let chart = new Map();
  cloud.registries = {
    /** A password for `user` that some other tool has fetched. */
    issue,
    publishChart(archive) {
      chart = chartReplies(archive);
    },
  };

  function issue(user, caller, hosts, hours) {
    const password = cloud.secret();
    passwords.set(`${user}:${password}`, { caller, hosts, expiresAt: cloud.now() + hours * 3600_000 });
    return password;
  }

  function authorization(request, service, target, hosts) {
    const { arn } = verifySignature(request, service, cloud, awsJsonError);
    if (request.headers['x-amz-target'] !== `${target}.GetAuthorizationToken`)
      awsJsonError('UnknownOperationException', '');
    cloud.record('GetAuthorizationToken');
    const authorizationToken = btoa(`AWS:${issue('AWS', arn, hosts, 12)}`);
    cloud.secrets.add(authorizationToken);
    return { authorizationToken, expiresAt: cloud.now() / 1000 + 12 * 3600 };
  }

  cloud.serve(/^api\.ecr\./, (request) => {
    const hosts = request.host.replace('api.', '.dkr.');
    return json({ authorizationData: [authorization(request, 'ecr', 'AmazonEC2ContainerRegistry_V20150921', hosts)] });
  });
  cloud.serve(/^api\.ecr-public\.us-east-1\./, (request) =>
    json({ authorizationData: authorization(request, 'ecr-public', 'SpencerFrontendService', 'public.ecr.aws') }),
  );

  function exchange({ host, form }) {
    const claims = cloud.azure.claimsOf(
      form.access_token,
      'https://containerregistry.azure.net',
      ...(host.startsWith('strict') ? [] : ['https://management.azure.com']),
    );
    if (!claims || form.grant_type !== 'access_token' || form.service !== host || form.tenant !== claims.tid) {
      return json({ errors: [{ code: 'UNAUTHORIZED', message: 'authentication required' }] }, 401);
    }
    return json({ refresh_token: issue('00000000-0000-0000-0000-000000000000', claims.upn, host, 3) });
  }

  function callerOf({ host, headers }) {
    const login = atob(headers.authorization?.replace('Basic ', '') ?? '');
    const bearer = host.endsWith('.pkg.dev') && /^oauth2accesstoken:(.+)/.exec(login)?.[1];
    if (bearer) return cloud.google.callerOf({ bearer });
    const known = passwords.get(login);
    return known?.expiresAt > cloud.now() && host.endsWith(known.hosts) ? known.caller : undefined;
  }

  cloud.serve(/\.dkr\.ecr\.|^public\.ecr\.aws$|\.azurecr\.io$|-docker\.pkg\.dev$/, (request) => {
    if (request.path === '/oauth2/exchange') return exchange(request);
    const caller = callerOf(request);
    if (!caller)
      return json({ errors: [{ code: 'UNAUTHORIZED' }] }, 401, { 'www-authenticate': 'Basic realm="registry"' });
    cloud.record('Registry', { host: request.host, caller });
    return chart.get(request.path) ?? json({ name: 'app', tags: ['v1'] });
  });
}
