// The identity that one AWS profile becomes, and the entries that it rests on.
import { partitionOfRegion, regionFor } from '../clouds/aws/partition.js';
import { callsTfauth } from '../clouds/aws/profiles.js';
import type { AwsProfiles, ProfileSettings } from './aws-profiles.js';
import { namesCredentials } from './aws-profiles.js';
import { startUrlOf } from './sso-sessions.js';

const MAY_HOLD_SECRET =
  /(?:pass(?:word|phrase)?|secret|token|(?:api|access)[-_]?key)\w{0,200}["']?[ =:]+["']?[^\s-]|:\/\/[^\s/:]*:[^\s/]*@/i;
export const FROM_TFAUTH = 'it already gets its credentials from tfauth';
const CREDENTIAL_SOURCES = new Map([
  ['environment', 'environment'],
  ['ecscontainer', 'container'],
  ['ec2instancemetadata', 'instance'],
]);

export interface Entry {
  kind: string;
  [key: string]: unknown;
}

export interface Conversion {
  providers: Map<string, Entry>;
  identities: Map<string, Entry>;
  /** By profile, the reason. */
  skipped: Map<string, string>;
  notes: string[];
}

export type ConversionState = AwsProfiles &
  Conversion & {
    sources: Set<string | undefined>;
    shared: Map<string, string>;
    sessionsByPortal: Map<string, string[]>;
  };

/** Adds an entry that several profiles may need, under a free name, and returns that name. */
function share(
  state: ConversionState,
  section: 'providers' | 'identities',
  wanted: string,
  entry: Entry,
  key = JSON.stringify(entry),
): string {
  const isTaken = (name: string): boolean =>
    state[section].has(name) || (section === 'identities' && state.profiles.has(name));
  let name = state.shared.get(key);
  if (name) return name;
  name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted}-${count}`;
  state[section].set(name, entry);
  state.shared.set(key, name);
  return name;
}

function permissionSet(state: ConversionState, profile: ProfileSettings): Entry | string {
  const sessionName = profile.get('sso_session');
  const portal = sessionName ? state.ssoSessions.get(sessionName) : profile;
  if (!portal) return `there is no [sso-session ${sessionName}]`;
  const missing =
    ['sso_start_url', 'sso_region'].find((key) => !portal.get(key)) ??
    ['sso_account_id', 'sso_role_name'].find((key) => !profile.get(key));
  if (missing) return `it has no ${missing}`;
  const start_url = startUrlOf(portal);
  const wanted = sessionName ?? /\/\/([\w-]+)/.exec(start_url)?.[1] ?? 'sso';
  const provider = share(state, 'providers', wanted, {
    kind: 'aws/iam-identity-center',
    start_url,
    region: portal.get('sso_region'),
    // Without a name, the provider shares the sign-in that other projects have for its portal.
    sso_session: (state.sessionsByPortal.get(start_url)?.length ?? 0) > 1 ? sessionName : undefined,
  });
  const principal = {
    name: profile.get('sso_role_name'),
    account: { id: profile.get('sso_account_id') },
    region: profile.get('region'),
  };
  return { kind: 'aws/permission-set', via: { provider }, principal };
}

const signingOf = (profile: ProfileSettings): object => ({
  region: profile.get('region'),
  mfa_arn: profile.get('mfa_serial'),
  mfa_process: profile.get('mfa_serial') && profile.get('mfa_process'),
});

const user = (profile: ProfileSettings, keys_from?: string): Entry => ({
  kind: 'aws/user',
  credentials: { keys_from, ...signingOf(profile) },
});

const onProfile = (name: string, profile: ProfileSettings): Entry => ({
  kind: 'aws/ambient',
  principal: { profile: name, region: profile.get('region') },
});

function helper(name: string, profile: ProfileSettings, credential_process: string): Entry | string {
  if (callsTfauth(credential_process)) return FROM_TFAUTH;
  // The new file belongs in git, so such a line stays where it is.
  if (MAY_HOLD_SECRET.test(credential_process)) return onProfile(name, profile);
  return { kind: 'aws/process', credentials: { credential_process, ...signingOf(profile) } };
}

/** What a profile is without its role, in the order in which the AWS CLI chooses. A string says why there is no entry. */
function ownCredentials(state: ConversionState, name: string, profile: ProfileSettings): Entry | string {
  const [line, keysIn] = [profile.get('credential_process'), profile.get('aws_access_key_id')];
  if (profile.has('sso_account_id') || profile.has('sso_role_name')) return permissionSet(state, profile);
  if (keysIn !== 'credentials' && profile.has('login_session'))
    return {
      kind: 'aws/login',
      principal: { login_session: profile.get('login_session'), region: profile.get('region') },
    };
  if (keysIn !== 'credentials' && line) return helper(name, profile, line);
  if (profile.has('aws_session_token')) return 'it holds temporary keys that another tool wrote';
  if (keysIn) return user(profile);
  if (namesCredentials(profile)) return 'it names no role to take';
  // aws-vault keeps such a profile's keys in a keyring of its own.
  return profile.has('mfa_serial') || state.sources.has(name) ? user(profile) : 'it names no credentials';
}

interface RoleSource {
  via: { provider: string } | { identity: string };
  /** The source's own session has passed the role's MFA, so that one code serves all its roles. */
  hasMfa?: boolean;
}

function sourceProfile(
  state: ConversionState,
  name: string,
  profile: ProfileSettings,
  isItself: boolean,
  role: ProfileSettings,
): RoleSource | string {
  const isRole = profile.has('role_arn');
  // The AWS CLI takes a source's keys, where it has any, and not its role.
  if (isRole && !isItself && (!profile.has('aws_access_key_id') || profile.has('web_identity_token_file')))
    return { via: { identity: name } };
  const entry = isRole ? ownCredentials(state, name, profile) : identityOf(state, name, profile);
  if (typeof entry === 'string') return isRole ? entry : { via: { identity: name } };
  const identity = isRole ? share(state, 'identities', `${name}-user`, entry, name) : name;
  const { mfa_arn, mfa_process: _, ...credentials } = { ...(entry.credentials as Record<string, unknown> | undefined) };
  if (!mfa_arn) return { via: { identity } };
  // A role that follows a session lasts an hour at most, and a helper's keys may be a session that takes no MFA.
  if (
    entry.kind === 'aws/user' &&
    mfa_arn === role.get('mfa_serial') &&
    !(Number(role.get('duration_seconds')) > 3600)
  ) {
    return { via: { identity }, hasMfa: true };
  }
  const plain = {
    kind: entry.kind,
    credentials:
      entry.kind === 'aws/user' ? { ...credentials, keys_from: credentials.keys_from ?? identity } : credentials,
  };
  return { via: { identity: share(state, 'identities', `${name}-keys`, plain) } };
}

function sourceOf(state: ConversionState, name: string, profile: ProfileSettings): RoleSource | string {
  const [source, kind, file_path] = ['source_profile', 'credential_source', 'web_identity_token_file'].map((key) =>
    profile.get(key),
  );
  if (file_path) {
    return {
      via: {
        provider: share(state, 'providers', 'web-identity', {
          kind: 'oidc/token',
          token_source: { type: 'file', file_path },
        }),
      },
    };
  }
  if (source && kind) return 'it has both source_profile and credential_source';
  if (source) {
    const found = state.profiles.get(source);
    return found
      ? sourceProfile(state, source, found, source === name, profile)
      : `its source_profile ${source} does not exist`;
  }
  if (!kind) return 'its role has no source_profile, credential_source or web_identity_token_file';
  const only = CREDENTIAL_SOURCES.get(kind.toLowerCase());
  if (!only) return 'its credential_source is none of Environment, EcsContainer and Ec2InstanceMetadata';
  // STS has to be asked in the role's own partition.
  const region = regionFor(profile.get('role_arn') ?? '', profile.get('region'));
  const principal = { source: only, region: partitionOfRegion(region).name === 'aws' ? undefined : region };
  return { via: { identity: share(state, 'identities', only, { kind: 'aws/ambient', principal }) } };
}

function role(state: ConversionState, name: string, profile: ProfileSettings): Entry | string {
  const source = sourceOf(state, name, profile);
  if (typeof source === 'string') return source;
  const tags = profile
    .get('session_tags')
    ?.split(',')
    .map((pair) => pair.split(/=(.*)/).map((part) => part.trim()));
  const mfa_arn = source.hasMfa || 'provider' in source.via ? undefined : profile.get('mfa_serial');
  const principal = {
    assume_role: profile.get('role_arn'),
    region: profile.get('region'),
    session_name: profile.get('role_session_name'),
    duration: profile.get('duration_seconds'),
    external_id: profile.get('external_id'),
    source_identity: profile.get('source_identity'),
    session_tags: tags && Object.fromEntries(tags),
    mfa_arn,
    mfa_process: mfa_arn && profile.get('mfa_process'),
  };
  return { kind: 'aws/assume-role', via: source.via, principal };
}

/** To aws-vault, `source_profile` without `role_arn` means the source's credentials, under this profile's other settings. */
function borrowed(state: ConversionState, name: string, profile: ProfileSettings): Entry | string {
  const seen = new Set([name]);
  let [owner, source]: [string, ProfileSettings | undefined] = [name, profile];
  while (source?.has('source_profile') && !source.has('role_arn') && !namesCredentials(source)) {
    const next: string = source.get('source_profile') ?? '';
    if (next === owner) break;
    if (seen.has(next)) return 'its source_profile leads back to it';
    seen.add(next);
    [owner, source] = [next, state.profiles.get(next)];
  }
  if (!source) return `its source_profile ${owner} does not exist`;
  const own = [...profile].filter(([key]) => key === 'region' || (key.startsWith('mfa_') && !source.has('role_arn')));
  const merged = new Map([...source, ...own]);
  const entry = source.has('role_arn') ? role(state, owner, merged) : ownCredentials(state, owner, merged);
  return typeof entry === 'object' && entry.kind === 'aws/user' && owner !== name ? user(merged, owner) : entry;
}

export function identityOf(state: ConversionState, name: string, profile: ProfileSettings): Entry | string {
  if (profile.has('role_arn')) return role(state, name, profile);
  return (profile.has('source_profile') ? borrowed : ownCredentials)(state, name, profile);
}
