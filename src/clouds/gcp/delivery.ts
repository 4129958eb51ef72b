import type { GcpCredentials } from '../../credentials.js';
import type { Environment } from '../../paths.js';
import { type Cloud, type Destination, type Holder, sameValue, type Variables } from '../cloud.js';
import { privateGcloudFolder } from './gcloud.js';
import { projectVariables } from './project.js';

const COMPETING = `GOOGLE_APPLICATION_CREDENTIALS google_application_credentials GOOGLE_OAUTH_ACCESS_TOKEN
  GOOGLE_CREDENTIALS GOOGLE_CLOUD_KEYFILE_JSON GCLOUD_KEYFILE_JSON GOOGLE_IMPERSONATE_SERVICE_ACCOUNT
  GOOGLE_BACKEND_CREDENTIALS GOOGLE_BACKEND_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_ACCESS_TOKEN
  CLOUDSDK_AUTH_ACCESS_TOKEN_FILE CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE
  CLOUDSDK_CORE_ACCOUNT`.split(/\s+/);

function regionOf(holder: Holder<GcpCredentials>, env: Environment): string | undefined {
  return holder.region ?? (env.GOOGLE_REGION || env.CLOUDSDK_COMPUTE_REGION || holder.providerRegion);
}

function placement(holder: Holder<GcpCredentials>, env: Environment): Variables {
  const { quotaProject } = holder.credentials;
  return {
    ...projectVariables({ ...holder.credentials, region: regionOf(holder, env) }),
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

function ownGcloud(destination: Destination): Variables {
  return { CLOUDSDK_CONFIG: privateGcloudFolder(destination), CLOUDSDK_ACTIVE_CONFIG_NAME: undefined };
}

export const gcp: Cloud<GcpCredentials> = {
  title: 'Google Cloud',
  accountNoun: 'project',
  several: false,
  competing: () => COMPETING,
  accountOf: ({ projectId }) => projectId,
  regionOf,

  fixed: (holder, destination) => ({
    ...sameValue(holder.credentials.accessToken, 'GOOGLE_OAUTH_ACCESS_TOKEN', 'CLOUDSDK_AUTH_ACCESS_TOKEN'),
    ...placement(holder, destination.env),
    // An empty variable overrides the property in the user's own gcloud settings.
    ...(destination.confined ? ownGcloud(destination) : { CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT: '' }),
  }),

  renewing([holder], destination) {
    const { url, secret, env, writeFile } = destination;
    // The one type whose token_url every client honours. gcloud replaces the client id and secret with its own.
    const pointer = {
      type: 'external_account_authorized_user',
      audience: '//iam.googleapis.com/locations/global/workforcePools/tfauth/providers/tfauth',
      client_id: 'tfauth',
      client_secret: 'unused',
      refresh_token: secret,
      token_url: `${url}/token`,
      token_info_url: `${url}/introspect/${secret}`,
      quota_project_id: holder.credentials.quotaProject,
    };
    const file = writeFile('google-credentials.json', JSON.stringify(pointer));
    return {
      ...sameValue(file, 'GOOGLE_APPLICATION_CREDENTIALS', 'CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE'),
      ...ownGcloud(destination),
      ...placement(holder, env),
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
