// Tells a file of backend settings from one of variables. People give both the ending .tfvars, so its content decides.
import { basename } from 'node:path';
import { setOfWords } from '../../terraform/cli/flags.js';
import { locates } from '../../terraform/files/backend.js';
import { declarationsOf } from '../../terraform/files/declarations.js';
import { declaredBackend, readSettingsBlock } from '../../terraform/files/module.js';

export type FileKind = 'var_files' | 'backend_config';

/** Those of all backends, from their source. Terraform rejects a backend file that has any other. */
const BACKEND_SETTINGS = setOfWords(`accelerate access_key access_token acl address ado_pipeline_service_connection_id
  allowed_account_ids assume_role assume_role_with_web_identity auth bucket ca_file cert_file client_ca_certificate_pem
  client_certificate client_certificate_password client_certificate_path client_certificate_pem client_id
  client_id_file_path client_key client_private_key_pem client_secret client_secret_file_path cluster_ca_certificate
  config_context config_context_auth_info config_context_cluster config_file_profile config_path config_paths conn_str
  container_name credentials custom_ca_bundle datacenter domain dynamodb_endpoint dynamodb_table encrypt encryption_key
  endpoint endpoints environment exec external_id forbidden_account_ids force_path_style gzip host hostname http_auth
  http_proxy https_proxy iam_endpoint impersonate_service_account impersonate_service_account_delegates
  in_cluster_config insecure key key_file kms_encryption_key kms_key_id labels load_config_file lock lock_address
  lock_method lookup_blob_endpoint max_retries metadata_host msi_endpoint namespace no_proxy oidc_request_token
  oidc_request_url oidc_token oidc_token_file_path organization password path prefix profile region resource_group_name
  retry_max retry_mode retry_wait_max retry_wait_min role_arn sas_token schema_name scheme secret_id secret_key
  secret_suffix security_token session_name shared_config_files shared_credentials_file shared_credentials_files
  snapshot sse_customer_key storage_account_name storage_custom_endpoint sts_endpoint sts_region subscription_id
  table_name tablestore_endpoint tablestore_table tenant_id token unlock_address unlock_method update_method username
  workspace_dir workspace_key_prefix workspaces`);
/** The many switches, such as `use_lockfile` and `skip_region_validation`. */
const BACKEND_SWITCH = /^(?:use|skip)_/;

const VARIABLES_ENDING = /\.tfvars(?:\.json)?$/;
export const SETTINGS_ENDING = /\.(?:tfvars\.json|tfvars|tfbackend|backend|hcl|conf|config|cfg|json)$/;

/** What the project's root modules declare. */
export interface Declared {
  backendTypes: string[];
  variables: string[];
}

export const declaredIn = (modules: string[]): Declared => ({
  backendTypes: [...new Set(modules.flatMap((module) => declaredBackend(module, true)?.type ?? []))],
  variables: modules.flatMap((module) => Object.keys(declarationsOf(module, true).variable)),
});

function isBackendFile(path: string, { backendTypes, variables }: Declared): boolean {
  const { settings = {}, expressions = [] } = readSettingsBlock(path) ?? {};
  const keys = [...Object.keys(settings), ...expressions];
  const names = keys.map((key) => key.split('.')[0] ?? '');
  const locatesState = keys.some((key) => backendTypes.some((type) => locates(type, key)));
  if (!locatesState || !names.every((name) => BACKEND_SETTINGS.has(name) || BACKEND_SWITCH.test(name))) return false;
  // A module may have a variable called bucket or prefix too.
  const mayBeVariables = VARIABLES_ENDING.test(path) && names.every((name) => variables.includes(name));
  return !mayBeVariables || /backend/.test(basename(path));
}

/** Undefined for a file that is neither. */
export function kindOfFile(path: string, declared: Declared): FileKind | undefined {
  if (path.endsWith('.tfbackend') || isBackendFile(path, declared)) return 'backend_config';
  return VARIABLES_ENDING.test(path) ? 'var_files' : undefined;
}
