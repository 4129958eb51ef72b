// The few settings of the user's own AWS files that tfauth's own calls obey.

import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { resolvePath } from '../../system/paths.js';
import { readUserSections } from '../user-settings.js';
import { userConfigPath, userCredentialsPath } from './config-file.js';
import { REGION } from './settings.js';

export const currentProfile = (env: Environment): string => env.AWS_PROFILE || env.AWS_DEFAULT_PROFILE || 'default';

/** A profile's settings, from both files. */
export function profileSettings(env: Environment, profile: string): Map<string, string> {
  const inConfig = readUserSections(userConfigPath(env)).filter(({ type }) => type === 'profile');
  const sections = [...inConfig, ...readUserSections(userCredentialsPath(env))].filter(({ name }) => name === profile);
  return new Map(sections.flatMap(({ settings }) => [...settings].map(([key, { value }]) => [key, value])));
}

/** `[default]` counts as well, since a run carries its settings over. */
function sharedSetting(env: Environment, key: string): string | undefined {
  return profileSettings(env, currentProfile(env)).get(key) ?? profileSettings(env, 'default').get(key);
}

export function caBundle(env: Environment): string | undefined {
  const path = sharedSetting(env, 'ca_bundle');
  return path && resolvePath(unquoted(path), '.', env);
}

export const usesFips = (env: Environment): boolean =>
  /^true$/i.test(env.AWS_USE_FIPS_ENDPOINT || (sharedSetting(env, 'use_fips_endpoint') ?? ''));

/** Only a name that AWS could have: a profile for MinIO may say anything. */
export const regionOfProfile = (env: Environment, profile: string): string | undefined =>
  REGION.exec(unquoted(profileSettings(env, profile).get('region') ?? ''))?.[0];

export const regionOfVariables = (env: Environment): string | undefined =>
  env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined;

/** Terraform's SDK drops quotes around a value. */
export const unquoted = (value: string): string => value.replace(/^(["'])([^"']*)\1$/, '$2');

/** The same, unless they protect the path of a program. */
export const commandLineOf = (value: string): string => (isFile(unquoted(value)) ? value : unquoted(value));
