// Turns AWS profiles into providers and identities of the same names.
import { FALSE_PATTERN } from '../text/setting.js';
import type { AwsProfiles, Settings } from './aws-profiles.js';

const CARRIED =
  /^(?:sso_\w+|role_arn|role_session_name|source_profile|credential_source|credential_process|web_identity_token_file|external_id|duration_seconds|mfa_serial|mfa_process|source_identity|session_tags|region|endpoint_url|login_session|include_profile|parent_profile|aws_\w+)$/;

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

type ConversionState = AwsProfiles & Conversion & { sources: Set<string | undefined>; shared: Map<string, string> };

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

function permissionSet(state: ConversionState, profile: Settings): Entry | string {
  const sessionName = profile.get('sso_session');
  const portal = sessionName ? state.ssoSessions.get(sessionName) : profile;
  if (!portal) return `there is no [sso-session ${sessionName}]`;
  const missing =
    ['sso_start_url', 'sso_region'].find((key) => !portal.get(key)) ??
    ['sso_account_id', 'sso_role_name'].find((key) => !profile.get(key));
  if (missing) return `it has no ${missing}`;
  const start_url = portal.get('sso_start_url')?.replace(/\/*(?:#.*)?$/, '') ?? '';
  const wanted = sessionName ?? /\/\/([\w-]+)/.exec(start_url)?.[1] ?? 'sso';
  const provider = share(state, 'providers', wanted, {
    kind: 'aws/iam-identity-center',
    start_url,
    region: portal.get('sso_region'),
  });
  const principal = {
    name: profile.get('sso_role_name'),
    account: { id: profile.get('sso_account_id') },
    region: profile.get('region'),
  };
  return { kind: 'aws/permission-set', via: { provider }, principal };
}

function user(profile: Settings): Entry {
  const credentials = {
    region: profile.get('region'),
    mfa_arn: profile.get('mfa_serial'),
    mfa_process: profile.get('mfa_process'),
  };
  return { kind: 'aws/user', credentials };
}

function viaOf(
  state: ConversionState,
  name: string,
  profile: Settings,
): { provider: string } | { identity: string } | string {
  const source = profile.get('source_profile');
  const file_path = profile.get('web_identity_token_file');
  if (source === name) return { identity: share(state, 'identities', `${name}-user`, user(profile), name) };
  if (source) return state.profiles.has(source) ? { identity: source } : `its source_profile ${source} does not exist`;
  if (file_path)
    return {
      provider: share(state, 'providers', 'web-identity', {
        kind: 'oidc/token',
        token_source: { type: 'file', file_path },
      }),
    };
  if (profile.get('credential_source'))
    return { identity: share(state, 'identities', 'ambient', { kind: 'aws/ambient' }) };
  return 'its role has no source_profile, credential_source or web_identity_token_file';
}

function role(state: ConversionState, name: string, profile: Settings): Entry | string {
  const via = viaOf(state, name, profile);
  if (typeof via === 'string') return via;
  const source = state.profiles.get(profile.get('source_profile') ?? '');
  // The user's own session then carries the MFA, and one code serves all its roles.
  const userHasMfa =
    source?.get('mfa_serial') === profile.get('mfa_serial') && (source === profile || !source?.has('role_arn'));
  if (profile.has('mfa_process') && !userHasMfa)
    state.notes.push(`${name}: mfa_process works on a user only, so this role will ask`);
  const tags = profile
    .get('session_tags')
    ?.split(',')
    .map((pair) => pair.split(/=(.*)/).map((part) => part.trim()));
  const principal = {
    assume_role: profile.get('role_arn'),
    region: profile.get('region'),
    session_name: profile.get('role_session_name'),
    duration: profile.get('duration_seconds'),
    external_id: profile.get('external_id'),
    source_identity: profile.get('source_identity'),
    session_tags: tags && Object.fromEntries(tags),
    mfa_arn: userHasMfa ? undefined : profile.get('mfa_serial'),
  };
  return { kind: 'aws/assume-role', via, principal };
}

/** In the order in which the AWS CLI would choose among a profile's settings. A string says why there is no entry. */
function identityOf(state: ConversionState, name: string, profile: Settings): Entry | string {
  const helper = profile.get('credential_process');
  if (profile.has('role_arn')) return role(state, name, profile);
  if ([...profile.keys()].some((key) => key.startsWith('sso_'))) return permissionSet(state, profile);
  if (profile.has('aws_session_token') || profile.has('aws_security_token'))
    return 'it holds temporary keys that another tool wrote';
  if (profile.has('aws_access_key_id')) return user(profile);
  if (helper && /\btfauth\b/.test(helper)) return 'it already gets its credentials from tfauth';
  if (helper || profile.has('login_session'))
    return { kind: 'aws/ambient', principal: { profile: name, region: profile.get('region') } };
  // aws-vault keeps such a profile's keys in a keyring of its own.
  return profile.has('mfa_serial') || state.sources.has(name) ? user(profile) : 'it names no credentials';
}

export function convertProfiles(read: AwsProfiles): Conversion {
  const sources = new Set([...read.profiles.values()].map((profile) => profile.get('source_profile')));
  const state: ConversionState = {
    ...read,
    sources,
    shared: new Map(),
    providers: new Map(),
    identities: new Map(),
    skipped: new Map(),
  };
  for (const [name, written] of read.profiles) {
    const profile = new Map([...written].filter(([, value]) => value !== ''));
    const entry = /^__proto__$|^$|[\p{Cc}\uFFFD]/u.test(name)
      ? 'its name is not valid text'
      : identityOf(state, name, profile);
    if (typeof entry === 'string') {
      state.skipped.set(name, entry);
      continue;
    }
    state.identities.set(name, {
      ...entry,
      default: name === 'default' || undefined,
      spec: { endpoint_url: profile.get('endpoint_url') },
    });
    if (FALSE_PATTERN.test(name))
      state.notes.push(`${name}: -i ${name} switches tfauth off, so give this identity another name`);
    const dropped = [...written.keys()].filter((key) => !CARRIED.test(key));
    if (dropped.length > 0)
      state.notes.push(`${name}: left out ${dropped.join(', ')}; a run takes such settings from [default] only`);
  }
  return state;
}
