// Where a backend keeps state. Only the settings that say so are compared, and only the harmless ones are ever shown.

import type { BackendBlock, Settings } from './module.js';

const REMOTE = ['hostname', 'organization', 'workspaces.name', 'workspaces.prefix', 'workspaces.project'];
const LOCATING: Record<string, string[]> = {
  local: ['path', 'workspace_dir'],
  s3: ['bucket', 'key', 'workspace_key_prefix'],
  gcs: ['bucket', 'prefix'],
  azurerm: ['storage_account_name', 'container_name', 'key'],
  remote: REMOTE,
  cloud: REMOTE,
  http: ['address'],
  consul: ['address', 'datacenter', 'path'],
  pg: ['conn_str', 'schema_name', 'table_name'],
  kubernetes: ['host', 'config_context', 'namespace', 'secret_suffix'],
  oss: ['bucket', 'prefix', 'key'],
  cos: ['bucket', 'prefix', 'key'],
  oci: ['namespace', 'bucket', 'key', 'workspace_key_prefix'],
};
const ALL_LOCATING = new Set(Object.values(LOCATING).flat());
/** URLs, which may hold a password. */
const NEVER_SHOWN = ['address', 'conn_str', 'host'];

export interface Backend {
  type: string;
  /** The settings that locate state, as far as they are known. */
  location: Settings;
  /** See `ownSignIn`. */
  signsInBy?: string[];
}

/** The settings that could locate state, under any type of backend. */
export function locatingSettings(settings: Settings): Settings {
  const kept = Object.entries(settings).filter(([key, value]) => ALL_LOCATING.has(key) && value !== '');
  return Object.fromEntries(
    kept.map(([key, value]) => [key, key === 'prefix' ? value.replace(/^\/+|(?<!\/)\/+$/g, '') : value]),
  );
}

export const locates = (type: string, key: string): boolean =>
  Object.hasOwn(LOCATING, type) ? (LOCATING[type] as string[]).includes(key) : ALL_LOCATING.has(key);

/** Whether `backend` has each setting of `wanted` that locates state under its type. */
export function hasSettings({ type, location }: Backend, wanted: Settings): boolean {
  return Object.entries(wanted).every(([key, value]) => !locates(type, key) || location[key] === value);
}

export const isSameBackend = (left: Backend, right: Backend): boolean =>
  left.type === right.type && hasSettings(left, right.location) && hasSettings(right, left.location);

export function describeBackend({ type, location }: Backend): string {
  const parts = Object.entries(location)
    .filter(([key]) => locates(type, key))
    .map(([key, value]) => `${key} ${NEVER_SHOWN.includes(key) ? 'not shown' : value}`);
  return parts.length > 0 ? `${type} (${parts.join(', ')})` : type;
}

/** Backends and providers spell these alike. */
export const AWS_FILES = ['shared_credentials_files', 'shared_credentials_file', 'shared_config_files'];
export const GOOGLE_SECRETS = ['credentials', 'access_token'];
export const ENTRA_SECRETS = [
  'client_secret',
  'client_secret_file_path',
  'client_certificate',
  'client_certificate_path',
  'oidc_token',
  'oidc_token_file_path',
];

const SIGN_IN_SETTINGS: Record<string, string[]> = {
  s3: ['access_key'],
  gcs: GOOGLE_SECRETS,
  azurerm: ['access_key', 'sas_token', ...ENTRA_SECRETS],
};

/** The names of the settings by which a backend signs in as somebody of its own, whatever the environment says. */
export function ownSignIn({ type, settings, expressions }: BackendBlock): string[] {
  const has = (key: string): boolean => Boolean(settings[key]) || expressions.includes(key);
  const files = type === 's3' && has('profile') ? AWS_FILES : [];
  return [...(Object.hasOwn(SIGN_IN_SETTINGS, type) ? (SIGN_IN_SETTINGS[type] as string[]) : []), ...files].filter(has);
}
