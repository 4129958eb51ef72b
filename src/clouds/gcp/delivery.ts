import { basename, dirname, join, sep } from 'node:path';
import type { GcpCredentials } from '../../credentials.js';
import type { Environment } from '../../system/environment.js';
import { sameValue, type Variables } from '../../system/environment.js';
import { findProgram } from '../../system/programs.js';
import type { Cloud, CloudIdentity, DeliveryTarget, ServerTarget } from '../cloud.js';
import { answerGoogleClient, defaultCredentials, terraformCredentials } from './credential-files.js';
import { gcloudProperty, OVERRIDDEN_PROPERTIES, privateGcloud } from './gcloud.js';
import { kubeconfigWithoutCache } from './gke-plugin.js';
import { gsutilVariables } from './gsutil.js';
import { projectVariables } from './project.js';
import { projectId } from './settings.js';

const COMPETING = `GOOGLE_APPLICATION_CREDENTIALS google_application_credentials GOOGLE_OAUTH_ACCESS_TOKEN
  GOOGLE_CREDENTIALS GOOGLE_CLOUD_KEYFILE_JSON GCLOUD_KEYFILE_JSON GOOGLE_IMPERSONATE_SERVICE_ACCOUNT
  GOOGLE_BACKEND_CREDENTIALS GOOGLE_BACKEND_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_ACCESS_TOKEN
  CLOUDSDK_AUTH_ACCESS_TOKEN_FILE CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE
  CLOUDSDK_CORE_ACCOUNT CLOUDSDK_AUTH_AUTHORIZATION_TOKEN_FILE CLOUDSDK_AUTH_AUTHORITY_SELECTOR
  CLOUDSDK_AUTH_DISABLE_CREDENTIALS CLOUDSDK_STORAGE_GS_XML_ACCESS_KEY_ID CLOUDSDK_STORAGE_GS_XML_SECRET_ACCESS_KEY`.split(
  /\s+/,
);
/** A path that does not exist, so that a client which cannot take a plain token fails, and says this. */
const NO_FILE = join(sep, 'tfauth', 'this client needs tfauth exec or shell, without --static');

function regionOf(identity: CloudIdentity<GcpCredentials>, env: Environment): string | undefined {
  return identity.region ?? (env.GOOGLE_REGION || env.CLOUDSDK_COMPUTE_REGION || identity.providerRegion);
}

/**
 * The libraries find the quota project in their credentials file. No variable is added for it, since Terraform would then
 * send it on every call, a service account's too. The identity's `env` has the last word.
 */
function billing(quotaProject: string | undefined, { env, configured }: DeliveryTarget): Variables {
  const variables = {
    // An inherited one was chosen for the user's own credentials.
    GOOGLE_CLOUD_QUOTA_PROJECT: env.GOOGLE_CLOUD_QUOTA_PROJECT === quotaProject ? quotaProject : undefined,
    // An empty variable overrides the property in the user's own gcloud settings.
    CLOUDSDK_BILLING_QUOTA_PROJECT: quotaProject ?? '',
    // Without this, the billing project that the identity asks for would have no effect.
    ...sameValue(quotaProject && configured.GOOGLE_BILLING_PROJECT && 'true', 'USER_PROJECT_OVERRIDE'),
  };
  return Object.fromEntries(Object.entries(variables).filter(([name]) => configured[name] === undefined));
}

function placement(identity: CloudIdentity<GcpCredentials>, target: DeliveryTarget): Variables {
  const { env, configured } = target;
  const region = regionOf(identity, env);
  // Clients prefer a zone to a region, so one that is left over from another region has to go.
  const stale = (zone: string | undefined): boolean =>
    Boolean(identity.region && zone && !zone.startsWith(`${region}-`));
  const zones = ['GOOGLE_ZONE', 'GCLOUD_ZONE', 'CLOUDSDK_COMPUTE_ZONE'].filter(
    (name) =>
      !configured[name] &&
      stale(env[name] || (name.startsWith('CLOUDSDK') ? gcloudProperty(env, 'compute', 'zone') : undefined)),
  );
  return {
    ...Object.fromEntries(zones.map((name) => [name, ''])),
    ...projectVariables({ ...identity.credentials, region }),
    ...billing(identity.credentials.quotaProject, target),
  };
}

function gsutilState({ inContainer, env, folder, memoryFolder }: ServerTarget): string {
  // A container has a /dev/shm of its own, which ends with it.
  if (inContainer) return `/dev/shm/gsutil-${basename(dirname(folder))}`;
  return findProgram('gsutil', env) ? memoryFolder() : join(folder, 'gsutil');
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
    GOOGLE_APPLICATION_CREDENTIALS: NO_FILE,
    ...gsutilVariables(target, NO_FILE),
    ...placement(identity, target),
    ...(target.shell ? OVERRIDDEN_PROPERTIES : privateGcloud(target)),
  }),

  renewing([identity], target) {
    const { quotaProject } = identity.credentials;
    const file = target.writeFile('google-credentials.json', defaultCredentials(target, quotaProject));
    return {
      ...sameValue(file, 'GOOGLE_APPLICATION_CREDENTIALS', 'CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE'),
      GOOGLE_CREDENTIALS: target.writeFile('terraform-credentials.json', terraformCredentials(target, quotaProject)),
      ...privateGcloud(target, identity.credentials.principal ?? identity.name),
      ...gsutilVariables(target, file, gsutilState(target)),
      ...(target.inContainer ? {} : kubeconfigWithoutCache(target)),
      ...placement(identity, target),
    };
  },

  answer: answerGoogleClient,

  consoleLink: async (credentials, request) => (await import('./console.js')).consoleLink(credentials, request),

  verify: async (credentials, context) => (await import('./token-info.js')).verifyToken(credentials, context),
};
