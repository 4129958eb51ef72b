import { createVerify } from 'node:crypto';
import { ISSUER } from '../ci.js';
import { signJwt, verifyJwt } from '../jwt.js';
import { json, refuse } from '../replies.js';

const USER_SCOPES = [
  'https://www.googleapis.com/auth/cloud-platform',
  'https://www.googleapis.com/auth/userinfo.email',
];
const URN = 'urn:ietf:params:oauth';

const deny = (error, error_description, more) => refuse(json({ error, error_description, ...more }, 400));

export function serveOauth(cloud, google) {
  function refresh({ refresh_token }, clientSecret) {
    cloud.record('GoogleRefresh');
    const email = google.refreshTokens.get(refresh_token);
    if (clientSecret !== 'not-so-secret') deny('invalid_client', 'Unauthorized');
    if (!email) deny('invalid_grant', 'Token has been expired or revoked.');
    if (google.needsReauth) deny('invalid_grant', 'reauth related error', { error_subtype: 'invalid_rapt' });
    return [google.issue(email, USER_SCOPES), email];
  }

  function assertion({ assertion }) {
    const [header, payload, signature] = assertion.split('.');
    const { iss, aud, scope, iat, exp } = JSON.parse(Buffer.from(payload, 'base64url'));
    const key = google.publicKeys.get(iss);
    if (!key || !createVerify('sha256').update(`${header}.${payload}`).verify(key, signature, 'base64url')) {
      deny('invalid_grant', 'Invalid JWT Signature.');
    }
    if (aud !== 'https://oauth2.googleapis.com/token' || !scope) deny('invalid_scope', 'Invalid scope or audience');
    if (iat * 1000 > cloud.now() + 300_000 || exp * 1000 < cloud.now()) deny('invalid_grant', 'Check your iat and exp');
    return google.issue(iss, scope.split(' '));
  }

  cloud.serve(/^oauth2\.googleapis\.com$/, ({ path, form, bearer }) => {
    if (path === '/tokeninfo') {
      const token = google.tokens.get(bearer);
      if (!(token?.expiresAt > cloud.now()) || token.principal.startsWith('principal:'))
        deny('invalid_token', 'Invalid Value');
      const email = token.scopes.includes(USER_SCOPES[1]) ? token.principal : undefined;
      return json({ scope: token.scopes.join(' '), email });
    }
    if (path !== '/token') return undefined;
    if (form.grant_type === `${URN}:grant-type:jwt-bearer`) return json(assertion(form));
    const [tokens, email] = refresh(form, form.client_secret);
    return json({ ...tokens, id_token: signJwt({ email }) });
  });

  cloud.serve(/^openidconnect\.googleapis\.com$/, (request) => {
    const email = google.callerOf(request);
    cloud.record('UserInfo', { caller: email, quotaProject: request.headers['x-goog-user-project'] });
    return request.path === '/v1/userinfo' ? json({ email }) : undefined;
  });

  cloud.serve(/^sts\.googleapis\.com$/, ({ path, form, headers }) => {
    if (path === '/v1/oauthtoken') return json(refresh(form, atob(headers.authorization.slice(6)).split(':')[1])[0]);
    if (path === '/v1/introspect') {
      const username = headers.authorization && google.tokens.get(form.token)?.principal;
      return json({ active: Boolean(username), username });
    }
    cloud.record('GoogleExchange', form);
    const wellFormed =
      form.grant_type === `${URN}:grant-type:token-exchange` &&
      form.requested_token_type === `${URN}:token-type:access_token` &&
      form.subject_token_type === `${URN}:token-type:jwt`;
    if (path !== '/v1/token' || headers.authorization || !wellFormed || !form.scope)
      deny('invalid_request', 'Malformed');
    const [pool, provider] = form.audience.split('/providers/');
    if (
      !/\/123456\/locations\/global\/workloadIdentityPools\/ci(?:-jobs)?$/.test(pool) ||
      !['github', 'gitlab'].includes(provider)
    ) {
      deny('invalid_target', 'The target service indicated by the "audience" parameters is invalid.');
    }
    const claims = verifyJwt(form.subject_token);
    if (claims?.iss !== ISSUER) deny('invalid_grant', 'Unable to verify the ID Token signature.');
    if (claims.exp * 1000 <= cloud.now()) deny('invalid_grant', 'ID Token is stale to sign-in.');
    if (claims.aud.replace(/^https:/, '') !== form.audience)
      deny('invalid_grant', 'The audience in ID Token does not match.');
    const tokens = google.issue(`principal:${pool}/subject/${claims.sub}`, form.scope.split(' '));
    return json({ ...tokens, issued_token_type: form.requested_token_type });
  });
}
