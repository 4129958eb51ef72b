import { createHash, randomUUID } from 'node:crypto';
import { html, json, redirect, refuse } from '../replies.js';
import { partitionOf, regionOf } from './signature.js';

const SCOPE = 'sso:account:access';

function deny(type, status, description = type) {
  const error = type.replace(/(?<=.)[A-Z]/g, '_$&').toLowerCase();
  refuse(
    json({ error, error_description: description, message: description }, status, {
      'x-amzn-errortype': `${type}Exception`,
    }),
  );
}

function oidcRoutes(cloud, aws, sso) {
  const clients = new Map();
  const grants = new Map();

  function clientOf({ clientId, clientSecret }) {
    const client = clients.get(clientId);
    return client && client.clientSecret === clientSecret ? client : deny('InvalidClient', 401);
  }

  function checkPortal(url, request) {
    if (sso.portals.get(url) !== regionOf(request.host)) deny('InvalidRequest', 400, 'Invalid start url provided');
  }

  function grant(type, client, facts) {
    const code = cloud.secret();
    grants.set(code, { type, client, ...facts });
    return code;
  }

  function issueTokens(client, session) {
    const accessToken = cloud.secret('aoa');
    sso.tokens.set(accessToken, { session, expiresAt: cloud.now() + aws.lifetimes.token * 1000 });
    const refreshToken = client.scopes?.includes(SCOPE) ? grant('refresh_token', client, { session }) : undefined;
    return json({ accessToken, tokenType: 'Bearer', expiresIn: aws.lifetimes.token, refreshToken });
  }

  function checkDevice(held) {
    const early = cloud.now() - held.polledAt < 900;
    held.polledAt = cloud.now();
    if (early) deny('SlowDown', 400);
    if (held.expiresAt < cloud.now()) deny('ExpiredToken', 400);
    if (!held.answer) deny('AuthorizationPending', 400);
    if (held.answer !== 'approves') deny('AccessDenied', 400);
  }

  return {
    '/client/register'(request) {
      const client = { ...request.json(), clientId: randomUUID(), clientSecret: cloud.secret() };
      cloud.record('RegisterClient', client);
      if (client.clientType !== 'public' || !client.clientName) deny('InvalidClientMetadata', 400);
      if (client.grantTypes?.includes('authorization_code')) {
        checkPortal(client.issuerUrl, request);
        if (client.redirectUris?.[0] !== 'http://127.0.0.1/oauth/callback') deny('InvalidRedirectUri', 400);
      }
      clients.set(client.clientId, client);
      const { clientId, clientSecret } = client;
      return json({ clientId, clientSecret, clientSecretExpiresAt: Math.floor(cloud.now() / 1000) + 90 * 86_400 });
    },

    '/authorize'({ query }) {
      cloud.record('SignIn', { flow: 'pkce' });
      const client = clients.get(query.client_id);
      const back = new URL(query.redirect_uri);
      const registered = client?.redirectUris?.includes(back.href.replace(`:${back.port}`, ''));
      const wellFormed =
        query.response_type === 'code' && query.code_challenge_method === 'S256' && query.scopes === SCOPE;
      if (!registered || !wellFormed) return html('invalid_request', 400);
      const outcome =
        cloud.person === 'approves' ? { code: grant('authorization_code', client, query) } : { error: 'access_denied' };
      return redirect(`${back}?${new URLSearchParams({ ...outcome, state: query.state })}`);
    },

    '/device_authorization'(request) {
      const client = clientOf(request.json());
      checkPortal(request.json().startUrl, request);
      if (sso.forbidsDeviceFlow) deny('UnauthorizedClient', 400);
      cloud.record('SignIn', { flow: 'device' });
      const userCode = randomUUID().slice(0, 8).toUpperCase();
      const expiresIn = sso.deviceCodeSeconds;
      const facts = { userCode, expiresAt: cloud.now() + expiresIn * 1000 };
      const deviceCode = grant('urn:ietf:params:oauth:grant-type:device_code', client, facts);
      const verificationUri = `https://${request.host}/device`;
      const verificationUriComplete = `${verificationUri}?user_code=${userCode}`;
      return json({ deviceCode, userCode, verificationUri, verificationUriComplete, expiresIn, interval: 1 });
    },

    '/device'({ query }) {
      [...grants.values()].find(({ userCode }) => userCode === query.user_code).answer = cloud.person;
      return html('done');
    },

    '/token'(request) {
      const input = request.json();
      const code = input.code ?? input.deviceCode ?? input.refreshToken;
      const held = grants.get(code);
      cloud.record(input.refreshToken ? 'RefreshToken' : 'CreateToken');
      if (held?.client !== clientOf(input) || held.type !== input.grantType || held.session?.ended)
        deny('InvalidGrant', 400);
      if (input.deviceCode) checkDevice(held);
      if (input.code) {
        const challenge = createHash('sha256').update(input.codeVerifier).digest('base64url');
        if (challenge !== held.code_challenge || input.redirectUri !== held.redirect_uri) deny('InvalidGrant', 400);
      }
      // Every grant works once, refresh tokens included.
      grants.delete(code);
      return issueTokens(held.client, held.session ?? { ended: false });
    },
  };
}

function page(items, { max_result = 20, next_token }, key) {
  if (max_result < 1 || max_result > 100) deny('InvalidRequest', 400);
  const start = next_token ? Number(atob(next_token)) : 0;
  const end = start + Number(max_result);
  return json({ [key]: items.slice(start, end), nextToken: end < items.length ? btoa(end) : null });
}

function portalRoutes(cloud, aws) {
  const rolesIn = (id) => aws.accounts.find(({ accountId }) => accountId === id)?.roles ?? [];
  return {
    '/assignment/accounts'({ query }) {
      cloud.record('ListAccounts');
      return page(
        aws.accounts.map(({ accountId, accountName }) => ({ accountId, accountName })),
        query,
        'accountList',
      );
    },
    '/assignment/roles'({ query }) {
      cloud.record('ListAccountRoles');
      return page(
        rolesIn(query.account_id).map((roleName) => ({ roleName, accountId: query.account_id })),
        query,
        'roleList',
      );
    },
    '/federation/credentials'({ query, host }) {
      cloud.record('GetRoleCredentials', query);
      if (!rolesIn(query.account_id).includes(query.role_name)) deny('Forbidden', 403, 'No access');
      const arn = `arn:${partitionOf(regionOf(host))}:sts::${query.account_id}:assumed-role/AWSReservedSSO_${query.role_name}_0a1b/user`;
      const { accessKeyId, secretAccessKey, sessionToken, expiresAt } = aws.issueKeys(arn, 3600, { kind: 'role' });
      return json({ roleCredentials: { accessKeyId, secretAccessKey, sessionToken, expiration: expiresAt } });
    },
    '/logout'(_, token) {
      cloud.record('Logout');
      token.session.ended = true;
      return json({});
    },
  };
}

export function serveIdentityCenter(cloud, aws) {
  const sso = {
    /** Start URLs and their regions. */
    portals: new Map([['https://acme.awsapps.com/start', 'us-east-1']]),
    tokens: new Map(),
    deviceCodeSeconds: 600,
    forbidsDeviceFlow: false,
    requestsPerSecond: Number.POSITIVE_INFINITY,
    revokeTokens() {
      for (const token of sso.tokens.values()) token.expiresAt = 0;
    },
    endSessions() {
      for (const { session } of sso.tokens.values()) session.ended = true;
    },
  };
  aws.sso = sso;
  const oidc = oidcRoutes(cloud, aws, sso);
  const portal = portalRoutes(cloud, aws);
  let recent = [];

  cloud.serve(/^oidc\..*\.amazonaws\./, (request) => oidc[request.path]?.(request));
  cloud.serve(/^portal\.sso\./, (request) => {
    recent = recent.filter((time) => time > Date.now() - 1000);
    if (recent.length >= sso.requestsPerSecond) {
      cloud.record('Throttled');
      deny('TooManyRequests', 429);
    }
    recent.push(Date.now());
    const token = sso.tokens.get(request.headers['x-amz-sso_bearer_token']);
    if (!token || token.session.ended || token.expiresAt <= cloud.now())
      deny('Unauthorized', 401, 'Session token not found or invalid');
    return portal[request.path]?.(request, token);
  });
}
