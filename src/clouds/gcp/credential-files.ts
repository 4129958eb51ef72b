// The files that send Google's clients to the run's server for each token, and the server's answers to them.
import type { GcpCredentials } from '../../credentials.js';
import { nodeCrypto } from '../../system/runtime/node.js';
import type { LoopbackRequest, LoopbackRun, ServerTarget } from '../cloud.js';

let unusedKey: string | Buffer | undefined;

/** For GOOGLE_APPLICATION_CREDENTIALS: the one type whose token_url the libraries of every language honour. */
export function defaultCredentials({ url, secret }: ServerTarget, quotaProject: string | undefined): string {
  return JSON.stringify({
    type: 'external_account_authorized_user',
    audience: '//iam.googleapis.com/locations/global/workforcePools/tfauth/providers/tfauth',
    // gcloud replaces these two with its own.
    client_id: 'tfauth',
    client_secret: 'unused',
    refresh_token: secret,
    token_url: `${url}/token`,
    token_info_url: `${url}/introspect/${secret}`,
    quota_project_id: quotaProject,
  });
}

/**
 * For GOOGLE_CREDENTIALS, which only Terraform reads. Up to 1.7 it does not know the type above, and the newest Go library
 * ignores the token_uri of an `authorized_user`. Both follow the addresses in this one. Its key opens nothing: the
 * libraries only insist on having one.
 */
export function terraformCredentials({ url, secret }: ServerTarget, quotaProject: string | undefined): string {
  const { generateKeyPairSync } = nodeCrypto();
  unusedKey ??= generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey.export({ type: 'pkcs8', format: 'pem' });
  return JSON.stringify({
    type: 'impersonated_service_account',
    service_account_impersonation_url: `${url}/impersonate/${secret}/serviceAccounts/run@tfauth.invalid:generateAccessToken`,
    source_credentials: {
      type: 'service_account',
      client_email: 'run@tfauth.invalid',
      private_key: unusedKey,
      token_uri: `${url}/source/${secret}`,
    },
    quota_project_id: quotaProject,
  });
}

export async function answerGoogleClient(
  { method, path, form }: LoopbackRequest,
  run: LoopbackRun<GcpCredentials>,
): Promise<object | undefined> {
  const [, route, inPath] = path.split('/');
  if (method !== 'POST' || !run.isSecret(route === 'token' ? form.get('refresh_token') : inPath)) return undefined;
  if (route === 'introspect') return { active: true, username: run.credentials.principal ?? run.name };
  if (route === 'source') return { access_token: 'unused', expires_in: 3600, token_type: 'Bearer' };
  const { credentials, seconds } = await run.serve();
  if (route === 'token') return { access_token: credentials.accessToken, expires_in: seconds, token_type: 'Bearer' };
  const expireTime = new Date(Date.now() + seconds * 1000).toISOString();
  return route === 'impersonate' ? { accessToken: credentials.accessToken, expireTime } : undefined;
}
