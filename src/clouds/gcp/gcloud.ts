// gcloud's folder: the user's own, which is only read, and the private one that a run gets.

import { join } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { sameValue, type Variables } from '../../system/environment.js';
import { isFile, readUserText } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import type { DeliveryTarget } from '../cloud.js';
import { carriedSettings, readUserSections } from '../user-settings.js';
import { schemaOnlyDatabase } from './sqlite.js';

const NOT_CARRIED = /^(?:auth\/|billing\/|core\/(?:account|project|disable_file_logging)$)/;

const TOKEN_COLUMNS = `account_id access_token token_expiry rapt_token id_token regional_access_boundary
  regional_access_boundary_expiry`.split(/\s+/);

/** gcloud has no switch to stop it writing each token here in clear, so its table is one that holds nothing. */
const EMPTY_TOKEN_CACHE = [
  `CREATE VIEW access_tokens AS SELECT ${TOKEN_COLUMNS.map((column) => `0 ${column}`).join(', ')} WHERE 0`,
  'CREATE TRIGGER on_insert INSTEAD OF INSERT ON access_tokens BEGIN SELECT 0; END',
  'CREATE TRIGGER on_delete INSTEAD OF DELETE ON access_tokens BEGIN SELECT 0; END',
];

export function gcloudFolder(env: Environment): string {
  if (env.CLOUDSDK_CONFIG) return env.CLOUDSDK_CONFIG;
  return join((process.platform === 'win32' && env.APPDATA) || join(homeFolder(env), '.config'), 'gcloud');
}

function activeProperties(env: Environment): string {
  const marker = join(gcloudFolder(env), 'active_config');
  const name = env.CLOUDSDK_ACTIVE_CONFIG_NAME || (isFile(marker) && readUserText(marker).trim()) || 'default';
  return join(gcloudFolder(env), 'configurations', `config_${name}`);
}

export function gcloudProperty(env: Environment, section: string, key: string): string | undefined {
  return readUserSections(activeProperties(env))
    .find(({ name }) => name === section)
    ?.settings.get(key)?.value;
}

/** For gcloud in the user's own folder: an empty variable overrides the saved property. */
export const OVERRIDDEN_PROPERTIES: Variables = {
  CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT: '',
  CLOUDSDK_AUTH_AUTHORIZATION_TOKEN_FILE: '',
  CLOUDSDK_AUTH_AUTHORITY_SELECTOR: '',
};

/**
 * A folder that has the user's preferences, and none of their accounts. `account` is only a label: newer versions of
 * `config config-helper`, which the GKE plugin runs, fail without one.
 */
export function privateGcloud({ env, writeFolder }: DeliveryTarget, account?: string): Variables {
  const CLOUDSDK_CONFIG = writeFolder('gcloud', {
    'configurations/config_default': carriedSettings(activeProperties(env), NOT_CARRIED, {
      core: ['disable_file_logging = True', ...(account ? [`account = ${account.replace(/[^\w@.+-]/g, '-')}`] : [])],
    }),
    active_config: 'default',
    'access_tokens.db': schemaOnlyDatabase('access_tokens', EMPTY_TOKEN_CACHE),
  });
  return {
    CLOUDSDK_CONFIG,
    CLOUDSDK_ACTIVE_CONFIG_NAME: undefined,
    // No password is copied to a file, and gcloud crashes on a proxy's user name without one.
    ...sameValue(env.CLOUDSDK_PROXY_PASSWORD || gcloudProperty(env, 'proxy', 'password'), 'CLOUDSDK_PROXY_PASSWORD'),
  };
}
