// Every setting of the three backends, by what it means for tfauth. One that is not named here is refused too.

import { CLOUDS } from '../clouds/index.js';
import type { CredentialType } from '../credentials.js';
import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { AWS_FILES, ENTRA_SECRETS, GOOGLE_SECRETS } from '../terraform/files/backend.js';
import { type ConfiguredBackend, itemsOf } from '../terraform/files/configured-backend.js';

interface KnownSettings {
  /** The driver acts as these say, or checks that they agree with the identity. */
  honoured: string[];
  /** They change neither who acts, nor which bucket or container is meant. */
  harmless: string[];
  /** They sign in as somebody of their own. */
  signingIn: string[];
  /** They lead to a place that tfauth cannot follow them to. */
  unsupported: string[];
  /** The variables that stand in for a setting, and that a run passes on. */
  variables: Record<string, string[]>;
  /** The variables that choose another principal or owner, in this environment. */
  switching(env: Environment): string[];
}

const words = (list: string, prefix = ''): string[] => list.split(/\s+/).map((word) => prefix + word);

function competingAnd(cloud: CredentialType, ...more: string[]): KnownSettings['switching'] {
  return (env) => [...(CLOUDS[cloud]?.competing(env) ?? []), ...more];
}

export const KNOWN_SETTINGS: Record<string, KnownSettings> = {
  s3: {
    honoured: [
      ...words(`bucket region profile allowed_account_ids forbidden_account_ids endpoint sts_endpoint sts_region
        use_path_style force_path_style use_fips_endpoint use_dualstack_endpoint assume_role endpoints role_arn
        external_id session_name`),
      ...words(
        'role_arn external_id session_name source_identity policy policy_arns tags transitive_tag_keys',
        'assume_role.',
      ),
      ...words('policy policy_arns tags transitive_tag_keys', 'assume_role_'),
      ...words('s3 sts', 'endpoints.'),
    ],
    harmless: [
      ...words(`key workspace_key_prefix acl encrypt kms_key_id sse_customer_key use_lockfile dynamodb_table
        dynamodb_endpoint iam_endpoint max_retries retry_mode http_proxy https_proxy no_proxy custom_ca_bundle insecure
        ec2_metadata_service_endpoint ec2_metadata_service_endpoint_mode use_legacy_workflow state_tags lock_tags
        assume_role.duration assume_role_duration_seconds`),
      ...words(
        'credentials_validation metadata_api_check region_validation requesting_account_id s3_checksum',
        'skip_',
      ),
      ...words('dynamodb iam sso', 'endpoints.'),
    ],
    signingIn: [...words('access_key secret_key token assume_role_with_web_identity'), ...AWS_FILES],
    unsupported: [],
    variables: {
      endpoint: ['AWS_ENDPOINT_URL_S3', 'AWS_S3_ENDPOINT'],
      sts_endpoint: ['AWS_ENDPOINT_URL_STS', 'AWS_STS_ENDPOINT'],
      use_dualstack_endpoint: ['AWS_USE_DUALSTACK_ENDPOINT'],
    },
    switching: competingAnd('aws', 'AWS_CONFIG_FILE', 'AWS_SHARED_CREDENTIALS_FILE'),
  },
  gcs: {
    honoured: words('bucket impersonate_service_account impersonate_service_account_delegates storage_custom_endpoint'),
    harmless: words('prefix encryption_key kms_encryption_key'),
    signingIn: GOOGLE_SECRETS,
    unsupported: ['universe_domain'],
    variables: {
      storage_custom_endpoint: ['GOOGLE_BACKEND_STORAGE_CUSTOM_ENDPOINT', 'GOOGLE_STORAGE_CUSTOM_ENDPOINT'],
    },
    switching: competingAnd('gcp'),
  },
  azurerm: {
    honoured: words(`storage_account_name container_name resource_group_name subscription_id use_azuread_auth
      lookup_blob_endpoint tenant_id client_id environment`),
    // Each way of signing in finds the identity, unless a setting gives it a secret or a client of its own.
    harmless: words(`key snapshot timeout_seconds use_cli use_msi use_oidc use_microsoft_graph customer_provided_key
      encryption_scope`),
    signingIn: [
      ...ENTRA_SECRETS,
      ...words(`access_key sas_token client_id_file_path client_certificate_password oidc_request_url oidc_request_token
        msi_endpoint use_aks_workload_identity ado_pipeline_service_connection_id ado_service_connection_id`),
    ],
    unsupported: words('metadata_host endpoint'),
    variables: { use_azuread_auth: ['ARM_USE_AZUREAD'] },
    switching: competingAnd('azure', 'ARM_SUBSCRIPTION_ID', 'ARM_TENANT_ID', 'ARM_ENVIRONMENT'),
  },
};

export const isManaged = ({ type }: ConfiguredBackend): boolean => Object.hasOwn(KNOWN_SETTINGS, type);

export const isOn = (setting = ''): boolean => /^(?:true|1)$/i.test(setting);

/** Leaves out the keys of a map, as in `assume_role.tags.Team`. */
const nameOf = (key: string): string => key.split('.', /^(?:assume_role|endpoints)\./.test(key) ? 2 : 1).join('.');

const uncertain = (message: string, hint: string): TfauthError => new TfauthError('config', message, { hint });

function cannotEvaluate(type: string, key: string): TfauthError {
  return uncertain(
    `the ${type} backend's ${key} is an expression that tfauth cannot evaluate`,
    "Write it as a plain value, or give it in the identity's terraform.backend_config.",
  );
}

function checkSetting({ type, expressions }: ConfiguredBackend, known: KnownSettings, key: string): void {
  const name = nameOf(key);
  // JSON has its comments under this key.
  if (known.harmless.includes(name) || /(?:^|\.)\/\/$/.test(name)) return;
  if (known.signingIn.includes(name)) {
    throw uncertain(
      `the ${type} backend signs in by its own ${name}, and so may be in another account than the identity's`,
      'Take that setting out.',
    );
  }
  if (!known.honoured.includes(name)) {
    const how = known.unsupported.includes(name) ? 'cannot follow' : 'does not know';
    throw uncertain(
      `tfauth ${how} the ${type} backend's ${name}, and so cannot tell which backend is meant`,
      'Take that setting out, or manage this backend by other means.',
    );
  }
  if (expressions.includes(key)) throw cannotEvaluate(type, key);
}

/** Throws unless it is certain which backend is meant. It needs no credentials. */
export function checkCertain(backend: ConfiguredBackend): void {
  const { type, expressions, settings } = backend;
  const [file] = backend.unreadable();
  if (file) throw uncertain(`${file} is missing or cannot be parsed, and may have a say in the backend`, 'Correct it.');
  if (!isManaged(backend))
    throw uncertain(`tfauth cannot manage a backend of the type ${type}`, 'It manages s3, gcs and azurerm.');
  const set = Object.keys(settings).filter((key) => !['', 'false'].includes(settings[key] ?? ''));
  for (const key of [...expressions, ...set]) checkSetting(backend, KNOWN_SETTINGS[type] as KnownSettings, key);
}

/** `changed` is what a script has made of the run's variables, before it called Terraform. */
export function checkNotSwitched({ type }: ConfiguredBackend, changed: Environment): void {
  const name = KNOWN_SETTINGS[type]?.switching(changed).find((each) => each in changed);
  if (!name) return;
  throw uncertain(
    `${name} has been changed within the run, so the ${type} backend may be in another account than the identity's`,
    'To create it, run: tfauth backend create',
  );
}

export function withVariables(backend: ConfiguredBackend, env: Environment): ConfiguredBackend {
  const settings = { ...backend.settings };
  for (const [key, names] of Object.entries(KNOWN_SETTINGS[backend.type]?.variables ?? {})) {
    const value = settings[key] || names.map((name) => env[name]).find(Boolean);
    if (value) settings[key] = value;
  }
  return { ...backend, settings };
}

export function listSetting({ type, settings }: ConfiguredBackend, key: string): string[] {
  const items = itemsOf(settings[key]);
  if (items) return items;
  throw cannotEvaluate(type, key);
}
