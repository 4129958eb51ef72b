import type { AwsCredentials } from '../../credentials.js';
import type { Environment } from '../../system/environment.js';
import { namesMatching, sameValue, unsetting, type Variables } from '../../system/environment.js';
import type { Cloud, CloudIdentities, CloudIdentity, DeliveryTarget, HelperTarget, StaticTarget } from '../cloud.js';
import { helperLine } from './helper-line.js';
import { answerContainer, keysFromServer, keysFromVariable, type ProfileKeys } from './in-container.js';
import { type Profile, profileNames, readUserDefaults, renderProfiles, type UserDefaults } from './profiles.js';
import { accountId } from './settings.js';
import { readUserProfiles, renderOtherSections } from './user-profiles.js';

const COMPETING = `ACCESS_KEY_ID SECRET_ACCESS_KEY SESSION_TOKEN ACCOUNT_ID ACCESS_KEY SECRET_KEY SECURITY_TOKEN
  CREDENTIAL_EXPIRATION PROFILE DEFAULT_PROFILE CREDENTIAL_FILE WEB_IDENTITY_TOKEN_FILE ROLE_ARN ROLE_SESSION_NAME
  CONTAINER_CREDENTIALS_RELATIVE_URI CONTAINER_CREDENTIALS_FULL_URI CONTAINER_AUTHORIZATION_TOKEN
  CONTAINER_AUTHORIZATION_TOKEN_FILE SHARED_CONFIG_FILE`
  .split(/\s+/)
  .map((name) => `AWS_${name}`);

const PROFILE_VARIABLES = ['AWS_PROFILE', 'AWS_DEFAULT_PROFILE'];

function regionOf(identity: CloudIdentity<AwsCredentials>, env: Environment): string | undefined {
  return (
    identity.region ??
    (env.AWS_REGION || env.AWS_DEFAULT_REGION || identity.providerRegion || identity.credentials.profileRegion)
  );
}

function location(identity: CloudIdentity<AwsCredentials>, env: Environment): Variables {
  return {
    ...sameValue(regionOf(identity, env), 'AWS_REGION', 'AWS_DEFAULT_REGION'),
    ...sameValue(identity.credentials.endpointUrl, 'AWS_ENDPOINT_URL'),
  };
}

function profileOf(
  name: string,
  identity: CloudIdentity<AwsCredentials>,
  env: Environment,
  defaults: UserDefaults,
): Profile {
  return { name, region: regionOf(identity, env) ?? defaults.region, endpointUrl: identity.credentials.endpointUrl };
}

/** With both files ours and instance metadata off, nothing else on the machine can supply a principal. */
function ownFiles(profiles: Profile[], defaults: UserDefaults, { writeFile }: DeliveryTarget): Variables {
  return {
    AWS_CONFIG_FILE: writeFile('aws-config', renderProfiles(profiles, defaults)),
    AWS_SHARED_CREDENTIALS_FILE: writeFile('aws-credentials', ''),
    AWS_SDK_LOAD_CONFIG: '1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

/** A variable beats every profile, so it is set only for what all the identities agree on. */
function sharedLocation([first, ...others]: CloudIdentities<AwsCredentials>, env: Environment): Variables {
  const variables = location(first, env);
  const differing = others.flatMap((other) => {
    const theirs = location(other, env);
    return Object.keys({ ...variables, ...theirs }).filter((name) => variables[name] !== theirs[name]);
  });
  return { ...variables, ...unsetting(differing) };
}

function profilesFor(
  identities: CloudIdentities<AwsCredentials>,
  target: HelperTarget,
  helper: ProfileKeys = helperLine(target),
): Variables {
  const { env } = target;
  const defaults = readUserDefaults(env);
  const named = profileNames(identities);
  const [plain = ''] = [...named].find(([, identity]) => identity === identities[0]) ?? [];
  // Terraform code that names the user's own files would otherwise find their section of this name.
  let first = plain;
  while (defaults.signingIn.has(first) || (first !== plain && named.has(first))) first = `tfauth-${first}`;
  named.set(first, identities[0]);

  const shared = sharedLocation(identities, env);
  const profiles = [...named].map(([name, identity]) => {
    const profile = profileOf(name, identity, env, defaults);
    const inherited =
      'AWS_ENDPOINT_URL' in shared && URL.canParse(env.AWS_ENDPOINT_URL ?? '') ? env.AWS_ENDPOINT_URL : undefined;
    return {
      ...profile,
      endpointUrl: profile.endpointUrl ?? inherited,
      credentialProcess: helper.lineFor(identity.name),
    };
  });
  return {
    AWS_PROFILE: first,
    ...undeletableProfiles(first, target),
    ...ownFiles(profiles, defaults, target),
    ...shared,
    ...helper.variables,
  };
}

/** botocore fails on an empty profile variable, so one that cannot be unset must name a profile that exists. */
function undeletableProfiles(profile: string, { undeletable = {} }: DeliveryTarget): Variables {
  return Object.fromEntries(PROFILE_VARIABLES.filter((name) => undeletable[name]).map((name) => [name, profile]));
}

/**
 * A client that is told a profile ignores the keys in the variables. The identity's own profiles therefore have a helper
 * that hands those keys back. The user's shell keeps its files unless they, or the code there, have such a name.
 */
function profilesBesideKeys(identity: CloudIdentity<AwsCredentials>, target: StaticTarget): Variables {
  const { env, shell, writeFile } = target;
  const defaults = readUserDefaults(env);
  const helper = target.inContainer ? keysFromVariable(identity.credentials) : helperLine(target);
  const names = [...profileNames([identity]).keys()];
  const credentialProcess = helper.lineFor(identity.name);
  const own = names.map((name) => ({ ...profileOf(name, identity, env, defaults), credentialProcess }));

  const undeletable = undeletableProfiles('default', target);
  if (!shell || defaults.redirects || Object.keys(undeletable).length > 0) {
    const plain = names.includes('default') ? [] : [profileOf('default', identity, env, defaults)];
    return { ...undeletable, ...ownFiles([...plain, ...own], defaults, target), ...helper.variables };
  }
  const sections = readUserProfiles(env);
  const isInFiles = sections.some(({ type, name }) => type === 'profile' && names.includes(name));
  if (!isInFiles && !shell.wantedProfiles().some((name) => names.includes(name))) return {};
  const others = renderOtherSections(sections, names, helperLine({ credentialProcess: shell.userKeysProcess }).lineFor);
  return {
    AWS_CONFIG_FILE: writeFile('aws-config', `${renderProfiles(own, defaults)}\n${others}`),
    AWS_SHARED_CREDENTIALS_FILE: writeFile('aws-credentials', ''),
    ...helper.variables,
  };
}

export const aws: Cloud<AwsCredentials> = {
  title: 'AWS',
  accountNoun: 'account',
  accountSchema: accountId,
  several: true,
  competing: (env) => [...COMPETING, ...namesMatching(env, /^AWS_BEARER_TOKEN_\w+$/)],
  accountOf: ({ accountId }) => accountId,
  regionOf,

  static(identity, target) {
    const { accessKeyId, secretAccessKey, sessionToken, expiresAt } = identity.credentials;
    return {
      AWS_ACCESS_KEY_ID: accessKeyId,
      AWS_SECRET_ACCESS_KEY: secretAccessKey,
      AWS_SESSION_TOKEN: sessionToken,
      AWS_CREDENTIAL_EXPIRATION: expiresAt === undefined ? undefined : new Date(expiresAt).toISOString(),
      ...location(identity, target.env),
      ...profilesBesideKeys(identity, target),
    };
  },

  throughHelper: profilesFor,
  renewing: (identities, target) =>
    profilesFor(identities, target, target.inContainer ? keysFromServer(identities, target) : undefined),

  answer: answerContainer,

  consoleLink: async (...request) => (await import('./console.js')).consoleLink(...request),

  verify: async (credentials, context) => (await import('./sts.js')).getCallerIdentity(credentials, context),
};
