import type { AwsCredentials } from '../../credentials.js';
import type { Environment } from '../../paths.js';
import {
  type Cloud,
  type Destination,
  type Holder,
  type Holders,
  type PointerDestination,
  sameValue,
  type Variables,
} from '../cloud.js';
import { type Profile, profileNames, readUserDefaults, renderProfiles, type UserDefaults } from './profiles.js';

const COMPETING = `ACCESS_KEY_ID SECRET_ACCESS_KEY SESSION_TOKEN ACCOUNT_ID ACCESS_KEY SECRET_KEY SECURITY_TOKEN
  CREDENTIAL_EXPIRATION PROFILE DEFAULT_PROFILE CREDENTIAL_FILE WEB_IDENTITY_TOKEN_FILE ROLE_ARN ROLE_SESSION_NAME
  CONTAINER_CREDENTIALS_RELATIVE_URI CONTAINER_CREDENTIALS_FULL_URI CONTAINER_AUTHORIZATION_TOKEN
  CONTAINER_AUTHORIZATION_TOKEN_FILE`
  .split(/\s+/)
  .map((name) => `AWS_${name}`);

const PROFILE_VARIABLES = ['AWS_PROFILE', 'AWS_DEFAULT_PROFILE'];

function regionOf(holder: Holder<AwsCredentials>, env: Environment): string | undefined {
  return holder.region ?? (env.AWS_REGION || env.AWS_DEFAULT_REGION || holder.providerRegion);
}

function location(holder: Holder<AwsCredentials>, env: Environment): Variables {
  return {
    ...sameValue(regionOf(holder, env), 'AWS_REGION', 'AWS_DEFAULT_REGION'),
    ...sameValue(holder.credentials.endpointUrl, 'AWS_ENDPOINT_URL'),
  };
}

function profileOf(name: string, holder: Holder<AwsCredentials>, env: Environment, defaults: UserDefaults): Profile {
  return { name, region: regionOf(holder, env) ?? defaults.region, endpointUrl: holder.credentials.endpointUrl };
}

/** With both files ours and instance metadata off, nothing else on the machine can supply a principal. */
function ownFiles(profiles: Profile[], defaults: UserDefaults, { writeFile }: Destination): Variables {
  return {
    AWS_CONFIG_FILE: writeFile('aws-config', renderProfiles(profiles, defaults)),
    AWS_SHARED_CREDENTIALS_FILE: writeFile('aws-credentials', ''),
    AWS_SDK_LOAD_CONFIG: '1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

function profilesFor(holders: Holders<AwsCredentials>, destination: PointerDestination): Variables {
  const { env } = destination;
  const defaults = readUserDefaults(env);
  const named = [...profileNames(holders)];
  const profiles = named.map(([name, holder]) => ({
    ...profileOf(name, holder, env, defaults),
    credentialProcess: destination.credentialProcess(holder.name),
  }));
  const first = named.find(([, holder]) => holder === holders[0])?.[0] as string;
  return {
    AWS_PROFILE: first,
    ...stuckProfiles(first, destination),
    ...ownFiles(profiles, defaults, destination),
    ...location(holders[0], env),
  };
}

/** botocore fails on an empty profile variable, so one that cannot be unset must name a profile that exists. */
function stuckProfiles(profile: string, { stuck = {} }: Destination): Variables {
  return Object.fromEntries(PROFILE_VARIABLES.filter((name) => stuck[name]).map((name) => [name, profile]));
}

export const aws: Cloud<AwsCredentials> = {
  title: 'AWS',
  accountNoun: 'account',
  several: true,
  competing: (env) => [...COMPETING, ...Object.keys(env).filter((name) => /^AWS_BEARER_TOKEN_\w+$/.test(name))],
  accountOf: ({ accountId }) => accountId,
  regionOf,

  fixed(holder, destination) {
    const { env, confined } = destination;
    const { accessKeyId, secretAccessKey, sessionToken, expiresAt } = holder.credentials;
    const variables = {
      AWS_ACCESS_KEY_ID: accessKeyId,
      AWS_SECRET_ACCESS_KEY: secretAccessKey,
      AWS_SESSION_TOKEN: sessionToken,
      AWS_CREDENTIAL_EXPIRATION: expiresAt === undefined ? undefined : new Date(expiresAt).toISOString(),
      ...location(holder, env),
    };
    const stuck = stuckProfiles('default', destination);
    if (!confined && Object.keys(stuck).length === 0) return variables;
    const defaults = readUserDefaults(env);
    return {
      ...variables,
      ...stuck,
      ...ownFiles([profileOf('default', holder, env, defaults)], defaults, destination),
    };
  },

  pointer: profilesFor,
  renewing: profilesFor,

  consoleLink: async (...request) => (await import('./console.js')).consoleLink(...request),

  verify: async (credentials, context) => (await import('./sts.js')).getCallerIdentity(credentials, context),
};
