import { json } from '../replies.js';

const PREFIX = 'projects/-/serviceAccounts/';

export function serveIam(cloud, google) {
  cloud.serve(/^iamcredentials\.googleapis\.com$/, (request) => {
    const target = new RegExp(`^/v1/${PREFIX}(.+):generateAccessToken$`).exec(decodeURIComponent(request.path))?.[1];
    if (!target) return undefined;
    let caller = google.callerOf(request);
    const { scope, lifetime = '3600s', delegates = [] } = request.json();
    const quotaProject = request.headers['x-goog-user-project'];
    cloud.record('GenerateAccessToken', { caller, target, scope, lifetime, delegates, quotaProject });
    if (google.disabledApis.includes(request.host)) {
      google.deny(
        403,
        'PERMISSION_DENIED',
        `IAM Service Account Credentials API has not been used in project 123456 before or it is disabled. Enable it by visiting https://console.developers.google.com/apis/api/${request.host}/overview?project=123456 then retry.`,
      );
    }
    const invalid = (message) => google.deny(400, 'INVALID_ARGUMENT', message);
    if (!scope?.length || !delegates.every((name) => name.startsWith(PREFIX)))
      invalid('Request has an invalid argument');
    if (!/^\d+s$/.test(lifetime) || Number.parseInt(lifetime, 10) > 3600) invalid('The lifetime cannot exceed 3600s');
    for (const next of [...delegates.map((name) => name.slice(PREFIX.length)), target]) {
      if (!google.creators.get(next)?.includes(caller)) {
        google.deny(403, 'PERMISSION_DENIED', "Permission 'iam.serviceAccounts.getAccessToken' denied on resource");
      }
      caller = next;
    }
    const { access_token, expires_in } = google.issue(target, scope, Number.parseInt(lifetime, 10));
    return json({ accessToken: access_token, expireTime: new Date(cloud.now() + expires_in * 1000).toISOString() });
  });
}
