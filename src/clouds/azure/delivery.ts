import type { AzureCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { namesMatching, sameValue, type Variables } from '../../system/environment.js';
import { findProgram } from '../../system/programs.js';
import type { Cloud, CloudIdentity, DeliveryTarget, LoopbackRun } from '../cloud.js';
import { azOnServer, azWithoutServer, sameId } from './az.js';
import { ENVIRONMENTS } from './environments.js';
import { missingMfa } from './mfa.js';
import { guid } from './settings.js';
import { usableSubscriptions } from './subscriptions.js';

const COMPETING = `ARM_CLIENT_ID ARM_CLIENT_ID_FILE_PATH ARM_CLIENT_SECRET ARM_CLIENT_SECRET_FILE_PATH
  ARM_CLIENT_CERTIFICATE ARM_CLIENT_CERTIFICATE_PATH ARM_CLIENT_CERTIFICATE_PASSWORD ARM_USE_AKS_WORKLOAD_IDENTITY
  ARM_METADATA_HOSTNAME ARM_METADATA_HOST ARM_ACCESS_KEY ARM_SAS_TOKEN ARM_MSI_ENDPOINT
  ARM_ADO_PIPELINE_SERVICE_CONNECTION_ID AZURE_CLIENT_ID AZURE_CLIENT_SECRET AZURE_CLIENT_CERTIFICATE_PATH
  AZURE_CLIENT_CERTIFICATE_PASSWORD AZURE_USERNAME AZURE_PASSWORD AZURE_FEDERATED_TOKEN_FILE AZURE_TOKEN_CREDENTIALS
  IDENTITY_ENDPOINT IDENTITY_HEADER IDENTITY_SERVER_THUMBPRINT IMDS_ENDPOINT MSI_ENDPOINT MSI_SECRET
  AZURE_POD_IDENTITY_AUTHORITY_HOST AZURE_STORAGE_KEY AZURE_STORAGE_SAS_TOKEN AZURE_STORAGE_CONNECTION_STRING`.split(
  /\s+/,
);

/** An application id, or a URI. */
const RESOURCE = /^(?:[\da-f-]{36}|[a-z][a-z\d]*:[\w.:/-]{1,250})$/i;

function regionOf(identity: CloudIdentity<AzureCredentials>, env: Environment): string | undefined {
  return identity.region ?? (env.ARM_LOCATION || identity.providerRegion);
}

function placement(identity: CloudIdentity<AzureCredentials>, { env, configured }: DeliveryTarget): Variables {
  const { environment, tenantId, subscriptionId, resourceGroup } = identity.credentials;
  return {
    // Each method that a run uses switches itself on again.
    ...sameValue('false', 'ARM_USE_CLI', 'ARM_USE_MSI', 'ARM_USE_OIDC'),
    ARM_ENVIRONMENT: environment,
    AZURE_AUTHORITY_HOST: ENVIRONMENTS[environment].login,
    ...sameValue(tenantId, 'ARM_TENANT_ID', 'AZURE_TENANT_ID'),
    // An identity with no subscription must not work in one that was left in the shell.
    ARM_SUBSCRIPTION_ID: subscriptionId ?? configured.ARM_SUBSCRIPTION_ID,
    AZURE_SUBSCRIPTION_ID: subscriptionId ?? configured.AZURE_SUBSCRIPTION_ID,
    ...sameValue(regionOf(identity, env), 'ARM_LOCATION', 'AZURE_LOCATION', 'AZURE_DEFAULTS_LOCATION'),
    ...sameValue(resourceGroup, 'ARM_RESOURCE_GROUP', 'AZURE_RESOURCE_GROUP', 'AZURE_DEFAULTS_GROUP'),
  };
}

/** A machine can have several managed identities, and a client names the one that it wants. A run has only one. */
function checkWanted(request: URLSearchParams, { name, credentials }: LoopbackRun<AzureCredentials>): void {
  const { principal, subject } = credentials;
  const ours = {
    client_id: principal,
    clientid: principal,
    object_id: subject,
    principal_id: subject,
    mi_res_id: undefined,
    msi_res_id: undefined,
  };
  for (const [key, own] of Object.entries(ours)) {
    const wanted = request.get(key);
    if (!wanted || sameId(wanted, own)) continue;
    throw new TfauthError(
      'denied',
      `refused: the client asks for the identity with ${key} ${wanted}, and this run is ${name} (${principal})`,
      {
        hint: `Take ${key} out of the backend or provider block, or run as that identity.`,
      },
    );
  }
}

export const azure: Cloud<AzureCredentials> = {
  title: 'Azure',
  accountNoun: 'subscription',
  accountSchema: guid,
  several: false,
  competing: (env) => [...COMPETING, ...namesMatching(env, /^ARM_OIDC_\w+$/)],
  accountOf: ({ subscriptionId }) => subscriptionId,
  regionOf,

  static: (identity, target) => ({
    ...placement(identity, target),
    ...azWithoutServer(identity, target),
    // The SDKs' default chain would try the machine's own identity first.
    AZURE_TOKEN_CREDENTIALS: identity.credentials.handOff?.ARM_USE_CLI
      ? 'AzureCliCredential'
      : 'WorkloadIdentityCredential',
    ...identity.credentials.handOff,
  }),

  renewing: async ([identity], target) => ({
    ...placement(identity, target),
    ...azOnServer(
      identity,
      target,
      target.inContainer || findProgram('az', target.env)
        ? await usableSubscriptions(identity.credentials, target.network)
        : [],
    ),
    // Under ARM_USE_MSI the Databricks provider would ask the machine's metadata address, and not ours.
    ...(/^(?:azure-msi)?$/.test(target.env.DATABRICKS_AUTH_TYPE ?? '') ? { DATABRICKS_AUTH_TYPE: 'azure-cli' } : {}),
    ARM_USE_MSI: 'true',
    // azurerm sends no header of our choosing, so for it the secret is in the path.
    // Without the second, az before 2.73 would ask an Azure machine for its own identity.
    ...sameValue(`${target.url}/${target.secret}`, 'ARM_MSI_ENDPOINT', 'MSI_ENDPOINT'),
    IDENTITY_ENDPOINT: `${target.url}/token`,
    IDENTITY_HEADER: target.secret,
  }),

  async answer({ path, query, form, headers }, run) {
    const presented = /^\/token\/?$/.test(path) ? headers['x-identity-header'] : path.slice(1);
    if (!run.isSecret(presented)) return undefined;
    const resource = query.get('resource') ?? form.get('resource') ?? '';
    if (!RESOURCE.test(resource)) throw new TfauthError('usage', 'the request names no valid resource');
    checkWanted(new URLSearchParams([...query, ...form]), run);
    const isMain = resource === ENVIRONMENTS[run.credentials.environment].management;
    const { credentials, seconds } = await run.serve(isMain ? undefined : resource);
    return {
      access_token: credentials.accessToken,
      token_type: 'Bearer',
      resource,
      expires_in: String(seconds),
      expires_on: String(Math.ceil(Date.now() / 1000) + seconds),
    };
  },

  writeWarning: missingMfa,

  consoleLink: async (credentials, request) => (await import('./console.js')).consoleLink(credentials, request),

  async verify(credentials, context) {
    const { subscriptionId, principal = 'unknown' } = credentials;
    const path = `/subscriptions${subscriptionId ? `/${subscriptionId}` : ''}?api-version=2022-12-01`;
    await (await import('./resource-manager.js')).callResourceManager('GET', path, credentials, context);
    return principal;
  },
};
