// A CI system's OIDC issuer, with GitHub Actions' token service in front of it.

import { randomUUID } from 'node:crypto';
import { signJwt } from './jwt.js';
import { json, redirect } from './replies.js';

export const ISSUER = 'https://token.actions.githubusercontent.com';
export const MAIN_BRANCH = 'repo:acme/infra:ref:refs/heads/main';

export const CONNECTION = 'c0ec7104-0000-4000-8000-000000000007';

export function simulateCi(cloud) {
  const requestToken = cloud.secret();
  const ci = {
    subject: MAIN_BRANCH,
    tokenSeconds: 300,
    /** What a job with `id-token: write` finds in its environment. */
    job: {
      CI: 'true',
      GITHUB_ACTIONS: 'true',
      ACTIONS_ID_TOKEN_REQUEST_URL: 'https://run.actions.githubusercontent.com/idtoken?api-version=2.0',
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: requestToken,
      BROWSER: undefined,
      TFAUTH_KEYRING_TYPE: undefined,
      TFAUTH_KEYRING_PASSWORD: undefined,
    },
    issue(aud, claims = {}) {
      const exp = Math.ceil(cloud.now() / 1000) + ci.tokenSeconds;
      const token = signJwt({ iss: ISSUER, sub: ci.subject, aud, exp, jti: randomUUID(), ...claims });
      cloud.secrets.add(token);
      return token;
    },
  };
  cloud.serve(/^run\.actions\.githubusercontent\.com$/, ({ bearer, query }) => {
    if (bearer !== requestToken || query['api-version'] !== '2.0') return json({ message: 'Bad credentials' }, 401);
    cloud.record('IdToken', query);
    return json({ value: ci.issue(query.audience ?? 'https://github.com/acme') });
  });
  ci.pipeline = {
    CI: 'true',
    SYSTEM_OIDCREQUESTURI: 'https://dev.azure.com/acme/oidctoken',
    SYSTEM_ACCESSTOKEN: requestToken,
  };
  cloud.serve(/^dev\.azure\.com$/, ({ method, bearer, query, headers }) => {
    if (bearer !== requestToken)
      return headers['x-tfs-fedauthredirect']
        ? json({ message: 'TF400813: not authorized' }, 401)
        : redirect('/signin');
    if (method !== 'POST' || query['api-version'] !== '7.1' || query.serviceConnectionId !== CONNECTION)
      return json({ message: 'No service connection found' }, 400);
    return json({ oidcToken: ci.issue('api://AzureADTokenExchange') });
  });
  return ci;
}
