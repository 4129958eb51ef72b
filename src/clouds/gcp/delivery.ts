import type { GcpCredentials } from '../../credentials.js';
import type { Environment } from '../../system/environment.js';
import { sameValue, type Variables } from '../../system/environment.js';
import type { Cloud, CloudIdentity, DeliveryTarget } from '../cloud.js';
import { privateGcloudFolder } from './gcloud.js';
import { projectVariables } from './project.js';
import { projectId } from './settings.js';

const COMPETING = `GOOGLE_APPLICATION_CREDENTIALS google_application_credentials GOOGLE_OAUTH_ACCESS_TOKEN
  GOOGLE_CREDENTIALS GOOGLE_CLOUD_KEYFILE_JSON GCLOUD_KEYFILE_JSON GOOGLE_IMPERSONATE_SERVICE_ACCOUNT
  GOOGLE_BACKEND_CREDENTIALS GOOGLE_BACKEND_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_ACCESS_TOKEN
  CLOUDSDK_AUTH_ACCESS_TOKEN_FILE CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE
  CLOUDSDK_CORE_ACCOUNT`.split(/\s+/);

function regionOf(identity: CloudIdentity<GcpCredentials>, env: Environment): string | undefined {
  return identity.region ?? (env.GOOGLE_REGION || env.CLOUDSDK_COMPUTE_REGION || identity.providerRegion);
}

function placement(identity: CloudIdentity<GcpCredentials>, env: Environment): Variables {
  const { quotaProject } = identity.credentials;
  return {
    ...projectVariables({ ...identity.credentials, region: regionOf(identity, env) }),
    // Terraform's provider takes no quota project from a credentials file.
    ...sameValue(
      quotaProject,
      'GOOGLE_BILLING_PROJECT',
      'GOOGLE_CLOUD_QUOTA_PROJECT',
      'CLOUDSDK_BILLING_QUOTA_PROJECT',
    ),
    ...sameValue(quotaProject && 'true', 'USER_PROJECT_OVERRIDE'),
  };
}

function ownGcloud(target: DeliveryTarget): Variables {
  return { CLOUDSDK_CONFIG: privateGcloudFolder(target), CLOUDSDK_ACTIVE_CONFIG_NAME: undefined };
}

export const gcp: Cloud<GcpCredentials> = {
  title: 'Google Cloud',
  accountNoun: 'project',
  accountSchema: projectId,
  several: false,
  competing: () => COMPETING,
  accountOf: ({ projectId }) => projectId,
  regionOf,

  static: (identity, target) => ({
    ...sameValue(identity.credentials.accessToken, 'GOOGLE_OAUTH_ACCESS_TOKEN', 'CLOUDSDK_AUTH_ACCESS_TOKEN'),
    ...placement(identity, target.env),
    // An empty variable overrides the property in the user's own gcloud settings.
    ...(target.isolated ? ownGcloud(target) : { CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT: '' }),
  }),

  renewing([identity], target) {
    const { url, secret, env, writeFile } = target;
    // The one type whose token_url every client honours. gcloud replaces the client id and secret with its own.
    const credentialFile = {
      type: 'external_account_authorized_user',
      audience: '//iam.googleapis.com/locations/global/workforcePools/tfauth/providers/tfauth',
      client_id: 'tfauth',
      client_secret: 'unused',
      refresh_token: secret,
      token_url: `${url}/token`,
      token_info_url: `${url}/introspect/${secret}`,
      quota_project_id: identity.credentials.quotaProject,
    };
    const file = writeFile('google-credentials.json', JSON.stringify(credentialFile));
    return {
      ...sameValue(file, 'GOOGLE_APPLICATION_CREDENTIALS', 'CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE'),
      ...ownGcloud(target),
      ...placement(identity, env),
    };
  },

  async answer({ method, path, form }, run) {
    if (method !== 'POST') return undefined;
    if (run.isSecret(/^\/introspect\/(.+)/.exec(path)?.[1])) {
      return { active: true, username: run.credentials.principal ?? run.name };
    }
    if (path !== '/token' || !run.isSecret(form.get('refresh_token'))) return undefined;
    const { credentials, seconds } = await run.serve();
    return { access_token: credentials.accessToken, expires_in: seconds, token_type: 'Bearer' };
  },

  consoleLink: async (credentials, request) => (await import('./console.js')).consoleLink(credentials, request),

  verify: async (credentials, context) => (await import('./token-info.js')).verifyToken(credentials, context),
};
