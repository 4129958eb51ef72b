import { constants, createHash, randomUUID, verify, X509Certificate } from 'node:crypto';
import { ISSUER, MAIN_BRANCH } from '../ci.js';
import { signJwt, verifyJwt } from '../jwt.js';
import { html, json, redirect, refuse } from '../replies.js';

const AZ_CLIENT = '04b07795-8ddb-461a-bbee-02f9e1bf7b46';
/** Each authority's federation audience, and the domains of its resources. */
const AUTHORITIES = {
  'login.microsoftonline.com': [
    'api://AzureADTokenExchange',
    /(?:azure\.com|azure\.net|windows\.net|microsoft\.com)\/?$/,
  ],
  'login.microsoftonline.us': ['api://AzureADTokenExchangeUSGov', /(?:usgovcloudapi\.net|microsoft\.us)\/?$/],
  'login.chinacloudapi.cn': ['api://AzureADTokenExchangeChina', /chinacloudapi\.cn\/?$/],
};

const deny = (error, reason, claims) =>
  refuse(json({ error, claims, error_description: `${reason} Trace ID: ${randomUUID()}` }, 400));
const oidOf = (name) => createHash('md5').update(name).digest('hex');

function isFromCertificate({ form, host, path }, pem, now) {
  const [header, payload, signature] = form.client_assertion.split('.');
  const [{ alg, 'x5t#S256': thumbprint }, { aud, iss, exp }] = [header, payload].map((part) =>
    JSON.parse(Buffer.from(part, 'base64url')),
  );
  const { publicKey: key, raw } = new X509Certificate(pem);
  const signed = verify(
    'sha256',
    Buffer.from(`${header}.${payload}`),
    { key, padding: constants.RSA_PKCS1_PSS_PADDING },
    Buffer.from(signature, 'base64url'),
  );
  const isRegistered = thumbprint === createHash('sha256').update(raw).digest('base64url');
  return (
    alg === 'PS256' &&
    signed &&
    isRegistered &&
    aud === `https://${host}${path}` &&
    iss === form.client_id &&
    exp * 1000 > now
  );
}

export function serveEntra(cloud, azure) {
  const grants = new Map();
  azure.endSessions = () => grants.clear();

  function grant(facts) {
    const code = cloud.secret();
    grants.set(code, facts);
    return code;
  }

  azure.refreshTokenFor = (user, client_id) => grant({ user, client_id });

  function resourceOf({ host, form }) {
    const resource = form.scope
      .split(' ')
      .find((scope) => scope.endsWith('/.default'))
      ?.slice(0, -'/.default'.length);
    if (AUTHORITIES[host][1].test(resource) || /^[\da-f-]{36}$/.test(resource)) return resource;
    return deny('invalid_resource', `AADSTS500011: The resource principal named ${resource} was not found.`);
  }

  function applicationTokens(request) {
    const { client_id, client_assertion, client_assertion_type } = request.form;
    const claims = verifyJwt(client_assertion);
    cloud.record('ClientAssertion', { scope: request.form.scope, host: request.host });
    if (client_id !== azure.application) deny('unauthorized_client', 'AADSTS700016: Application was not found.');
    const who = { appid: client_id, oid: oidOf(client_id), tid: request.tenant };
    const own = { access_token: azure.issue(resourceOf(request), who) };
    if (request.form.client_secret)
      return request.form.client_secret === azure.clientSecret
        ? own
        : deny('invalid_client', 'AADSTS7000215: Invalid client secret provided.');
    if (/x5t/.test(Buffer.from(client_assertion.split('.')[0], 'base64url'))) {
      return isFromCertificate(request, azure.certificate, cloud.now())
        ? own
        : deny('invalid_client', 'AADSTS700027: The certificate is not registered.');
    }
    if (client_assertion_type !== 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer')
      deny('invalid_request', 'AADSTS900144');
    if (claims?.iss !== ISSUER || claims.sub !== MAIN_BRANCH || claims.aud !== AUTHORITIES[request.host][0]) {
      deny('invalid_client', 'AADSTS700213: No matching federated identity record found.');
    }
    if (claims.exp * 1000 <= cloud.now())
      deny('invalid_client', 'AADSTS700024: Client assertion is not within its valid time range.');
    return own;
  }

  function userTokens(request) {
    const { form, host, tenant } = request;
    const code = form.code ?? form.device_code ?? form.refresh_token;
    const held = grants.get(code);
    if (form.refresh_token) cloud.record('EntraRefresh', { scope: form.scope });
    if (held?.client_id !== form.client_id) deny('invalid_grant', 'AADSTS70008: The grant has expired.');
    if (form.device_code && !held.answer) deny('authorization_pending', 'AADSTS70016: Authorization is pending.');
    if (held.answer === 'denies') deny('authorization_declined', 'AADSTS70000: The user declined.');
    if (form.code) {
      const challenge = createHash('sha256')
        .update(form.code_verifier ?? '')
        .digest('base64url');
      if (challenge !== held.code_challenge || form.redirect_uri !== held.redirect_uri)
        deny('invalid_grant', 'AADSTS501481');
    }
    const resource = resourceOf(request);
    if (azure.unconsented.includes(resource)) deny('invalid_grant', 'AADSTS65001: The user has not consented.');
    // Conditional access asks for MFA only in a sign-in that names such a resource, or that carries a challenge.
    const mfa =
      azure.alwaysMfa ||
      held.mfa ||
      (!form.refresh_token && (azure.needsMfa.includes(resource) || /"p1"/.test(held.claims)));
    if (azure.needsMfa.includes(resource) && !mfa) {
      deny(
        'invalid_grant',
        'AADSTS50076: You must use multi-factor authentication.',
        '{"access_token":{"capolids":{"essential":true,"values":["1"]}}}',
      );
    }
    // Entra's refresh tokens can be used again; its codes cannot.
    if (!form.refresh_token) grants.delete(code);
    const { user, client_id } = held;
    const who = { oid: oidOf(user), tid: tenant };
    return {
      scope: `${resource}/user_impersonation ${resource}/.default`,
      access_token: azure.issue(resource, { ...who, upn: user, appid: client_id, amr: mfa ? ['pwd', 'mfa'] : ['pwd'] }),
      refresh_token: form.scope.includes('offline_access') ? grant({ user, client_id, mfa }) : undefined,
      id_token: signJwt({
        ...who,
        iss: `https://${host}/${tenant}/v2.0`,
        aud: client_id,
        preferred_username: user,
        iat: Math.floor(cloud.now() / 1000),
        exp: Math.floor(cloud.now() / 1000) + 3600,
      }),
      client_info: Buffer.from(JSON.stringify({ uid: who.oid, utid: azure.tenant })).toString('base64url'),
    };
  }

  const routes = {
    'v2.0/.well-known/openid-configuration'({ host, tenant }) {
      const base = `https://${host}/${tenant}`;
      const endpoints = {
        authorization_endpoint: `${base}/oauth2/v2.0/authorize`,
        token_endpoint: `${base}/oauth2/v2.0/token`,
      };
      return json({
        ...endpoints,
        issuer: `${base}/v2.0`,
        jwks_uri: `${base}/keys`,
        end_session_endpoint: `${base}/logout`,
      });
    },
    'oauth2/v2.0/devicecode'({ form, host }) {
      if (form.client_id !== AZ_CLIENT) deny('unauthorized_client', 'AADSTS700016: Application was not found.');
      if (azure.forbidsDeviceFlow) deny('invalid_request', 'AADSTS53003: Blocked by Conditional Access.');
      cloud.record('SignIn', { flow: 'device-code' });
      const device_code = grant({ client_id: form.client_id, claims: form.claims, pending: true });
      return json({
        device_code,
        user_code: 'ABCD1234',
        verification_uri: `https://${host}/device`,
        expires_in: 900,
        interval: 1,
      });
    },
    'oauth2/v2.0/authorize'({ query }) {
      cloud.record('SignIn', { flow: 'interactive' });
      const wellFormed = query.response_type === 'code' && query.code_challenge_method === 'S256';
      if (query.client_id !== AZ_CLIENT || !wellFormed || !/^http:\/\/localhost:\d+\/?$/.test(query.redirect_uri))
        return html('AADSTS50011', 400);
      const outcome =
        cloud.person === 'approves' ? { code: grant({ ...query, user: azure.user }) } : { error: 'access_denied' };
      return redirect(`${query.redirect_uri}?${new URLSearchParams({ ...outcome, state: query.state })}`);
    },
    'oauth2/v2.0/token'(request) {
      const tokens = (request.form.grant_type === 'client_credentials' ? applicationTokens : userTokens)(request);
      return json({ token_type: 'Bearer', expires_in: azure.tokenSeconds, ...tokens });
    },
  };

  cloud.serve(/^login\.(?:microsoftonline\.(?:com|us)|chinacloudapi\.cn)$/, (request) => {
    if (request.path === '/device') {
      for (const held of grants.values())
        if (held.pending) Object.assign(held, { answer: cloud.person, user: azure.user });
      return html('done');
    }
    if (request.path === '/') return html('Sign in');
    const [, named, route] = /^\/([^/]+)\/(.*)$/.exec(request.path);
    const tenant = named === 'acme.onmicrosoft.com' ? azure.tenant : named.toLowerCase();
    if (![azure.tenant, azure.otherTenant].includes(tenant))
      deny('invalid_tenant', `AADSTS90002: Tenant '${named}' not found.`);
    return routes[route]?.({ ...request, tenant });
  });
}
