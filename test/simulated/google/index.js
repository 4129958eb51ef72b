import { generateKeyPairSync } from 'node:crypto';
import { MAIN_BRANCH } from '../ci.js';
import { json, refuse } from '../replies.js';
import { serveIam } from './iam.js';
import { serveOauth } from './oauth.js';
import { serveProjects } from './projects.js';
import { serveStorage } from './storage.js';

export const ALICE = 'alice@example.com';
export const DEPLOYER = 'deployer@acme-prod.iam.gserviceaccount.com';
export const BROKER = 'broker@acme-core.iam.gserviceaccount.com';
export const POOL = '//iam.googleapis.com/projects/123456/locations/global/workloadIdentityPools/ci';
export const JOB = `principal:${POOL}/subject/${MAIN_BRANCH}`;

export function simulateGoogle(cloud) {
  const google = {
    /** Seconds. Where it is unset, a token lasts as long as was asked for. */
    tokenSeconds: undefined,
    /** Who may impersonate each service account. */
    creators: new Map([
      [DEPLOYER, [ALICE, BROKER, JOB]],
      [BROKER, [ALICE, 'bob@example.com']],
    ]),
    needsReauth: false,
    disabledApis: [],
    /** Those that everybody can see. */
    projects: [
      { projectId: 'acme-prod', name: 'Production' },
      { projectId: 'acme-old', name: 'Old', lifecycleState: 'DELETE_REQUESTED' },
      { projectId: 'acme-core' },
      { projectId: 'acme-dev', name: 'Development' },
    ],
    /** Whether they are listed only for a request that names one. */
    needsQuotaProject: false,
    tokens: new Map(),
    refreshTokens: new Map(),
    publicKeys: new Map(),

    issue(principal, scopes, seconds = 3600) {
      const token = cloud.secret('ya29.');
      const lasts = google.tokenSeconds ?? seconds;
      google.tokens.set(token, { principal, scopes, expiresAt: cloud.now() + lasts * 1000 });
      return { access_token: token, expires_in: lasts, token_type: 'Bearer' };
    },
    deny: (code, status, message) => refuse(json({ error: { code, status, message } }, code)),
    /** `narrower` are the scopes that do for this service, beside `cloud-platform`. */
    callerOf({ bearer }, ...narrower) {
      const token = google.tokens.get(bearer);
      if (!(token?.expiresAt > cloud.now())) google.deny(401, 'UNAUTHENTICATED', 'Invalid authentication credentials');
      if (!token.scopes.some((scope) => ['cloud-platform', ...narrower].includes(scope.split('/').at(-1)))) {
        google.deny(403, 'PERMISSION_DENIED', 'Request had insufficient authentication scopes');
      }
      return token.principal;
    },

    /** What `gcloud auth application-default login` writes. */
    userFile(email = ALICE) {
      const file = { type: 'authorized_user', client_id: 'gcloud', client_secret: 'not-so-secret', account: '' };
      const refresh_token = `1//${email}-${google.refreshTokens.size}`;
      google.refreshTokens.set(refresh_token, email);
      return { ...file, refresh_token };
    },
    keyFile(client_email) {
      const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
      google.publicKeys.set(client_email, publicKey);
      const private_key = privateKey.export({ type: 'pkcs8', format: 'pem' });
      return { type: 'service_account', project_id: 'acme-core', client_email, private_key };
    },
  };
  serveOauth(cloud, google);
  serveIam(cloud, google);
  serveProjects(cloud, google);
  serveStorage(cloud, google);
  return google;
}
