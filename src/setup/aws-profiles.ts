// The profiles of ~/.aws, as the AWS CLI and aws-vault put them together.

import { type ConfigSection, parseConfigFile } from '../clouds/aws/config-file.js';
import { commandLineOf, unquoted } from '../clouds/aws/shared-config.js';
import { TfauthError } from '../errors.js';
import { isFile, readUserText } from '../system/files.js';

/** Only their presence is ever looked at. */
const SECRETS = /^aws_(?:access_key_id|secret_access_key|session_token|security_token)$/;
/** With these keys go the remarks that saml2aws, aws-mfa and the like write beside them. */
const OF_TEMPORARY_KEYS = new RegExp(`${SECRETS.source}|^x_|expir|^assumed_role`);

const CREDENTIALS =
  /^(?:aws_access_key_id|credential_(?:process|source)|web_identity_token_file|login_session|sso_\w+)$/;
const VAULT_INHERITS =
  /^(?:mfa_serial|mfa_process|duration_seconds|region|external_id|role_session_name|source_identity|session_tags)$/;
/** Each profile walks its own chain, so a long one is read once for every link. */
const MOST_VISITED = 5_000_000;

export type ProfileSettings = Map<string, string>;

export interface AwsProfiles {
  profiles: Map<string, ProfileSettings>;
  ssoSessions: Map<string, ProfileSettings>;
  /** The profiles that had temporary keys beside their own way to get credentials, and are given without those keys. */
  withLeftovers: Set<string>;
  /** What could not be read. */
  notes: string[];
}

/** The value of a secret is replaced by the name of the file that has it. */
function settingsOf({ settings }: ConfigSection, file: 'config' | 'credentials'): ProfileSettings {
  const plain = (key: string, value: string): string =>
    key.endsWith('_process') ? commandLineOf(value) : unquoted(value);
  return new Map(
    [...settings].map(([key, { value }]) => [
      key.replace(/^granted_(?=sso_)/, ''),
      SECRETS.test(key) ? value && file : plain(key, value),
    ]),
  );
}

const holdsTemporaryKeys = ({ settings }: ConfigSection): boolean =>
  Boolean(settings.get('aws_session_token')?.value || settings.get('aws_security_token')?.value) ||
  unquoted(settings.get('aws_access_key_id')?.value ?? '').startsWith('ASIA');

type Lookup = (name: string | undefined) => ProfileSettings | undefined;

/** Finds the profiles that others refer to, and counts their settings against the limit. */
function lookupIn(profiles: Map<string, ProfileSettings>): Lookup {
  let visited = 0;
  return (name) => {
    const profile = profiles.get(name ?? '');
    visited += profile?.size ?? 0;
    if (visited <= MOST_VISITED) return profile;
    throw new TfauthError('config', 'the AWS profiles inherit more than the limit of 5,000,000 settings in all', {
      hint: 'Shorten the chains of include_profile and source_profile.',
    });
  };
}

/** aws-vault's `include_profile`. */
function withIncluded(own: ProfileSettings, lookUp: Lookup): ProfileSettings {
  const layers = new Set([own]);
  for (const layer of layers) {
    const included = lookUp(layer.get('include_profile') ?? layer.get('parent_profile'));
    if (included) layers.add(included);
  }
  return new Map(
    [...layers].reverse().flatMap((layer) => [...layer].filter(([key]) => layer === own || !SECRETS.test(key))),
  );
}

const withoutEmpty = (settings: ProfileSettings): ProfileSettings =>
  new Map([...settings].filter(([key, value]) => value !== '' || key === 's3'));

export const namesCredentials = (profile: ProfileSettings): boolean =>
  [...profile.keys()].some((key) => CREDENTIALS.test(key));

/** Whether only aws-vault can use a profile, since its chain of sources ends at one whose keys are in that tool's keyring. */
function restsOnVault(profile: ProfileSettings, lookUp: Lookup): boolean {
  const chain = new Set([profile]);
  for (const each of chain) {
    if (namesCredentials(each)) return false;
    const source = lookUp(each.get('source_profile'));
    if (source) chain.add(source);
  }
  return true;
}

/** The AWS CLI takes nothing from `[default]`. aws-vault does. */
function withVaultDefaults(profile: ProfileSettings, lookUp: Lookup): ProfileSettings {
  if (!restsOnVault(profile, lookUp)) return profile;
  const inherited = [...(lookUp('default') ?? [])].filter(([key]) => VAULT_INHERITS.test(key));
  return new Map([...inherited, ...profile]);
}

/**
 * The SDKs prefer keys to most other settings, for as long as they are there. Temporary ones are soon dead, so what
 * lasts of a profile is the way in which it gets new ones. Without such a way, it is marked by a session token.
 */
function markTemporary(profiles: Map<string, ProfileSettings>, temporary: Set<string>): Set<string> {
  const withLeftovers = new Set<string>();
  for (const [name, profile] of profiles) {
    if (!temporary.has(name)) continue;
    if (namesCredentials(profile) || (profile.get('source_profile') ?? name) !== name) withLeftovers.add(name);
    else profile.set('aws_access_key_id', 'temporary').set('aws_session_token', 'temporary');
  }
  return withLeftovers;
}

/** Both files' sections, merged by name. Temporary keys are left out, and `temporary` names the profiles that had them. */
function readSections(
  configPath: string,
  credentialsPath: string,
): Omit<AwsProfiles, 'withLeftovers'> & { temporary: Set<string> } {
  const profiles = new Map<string, ProfileSettings>();
  const temporary = new Set<string>();
  const ssoSessions = new Map<string, ProfileSettings>();
  const notes: string[] = [];
  for (const path of [configPath, ...(isFile(credentialsPath) ? [credentialsPath] : [])]) {
    const { sections, unreadLines } = parseConfigFile(readUserText(path), path);
    if (unreadLines.length > 0) {
      notes.push(
        `${path}: cannot read line ${unreadLines.slice(0, 10).join(', ')}${unreadLines.length > 10 ? ' and more' : ''}`,
      );
    }
    for (const section of sections) {
      const { type, name, line } = section;
      const settings = settingsOf(section, path === configPath ? 'config' : 'credentials');
      if (type === 'sso-session') ssoSessions.set(name, settings);
      else if (type === 'profile' || (type === '' && path === credentialsPath)) {
        const isTemporary = holdsTemporaryKeys(section);
        if (isTemporary) temporary.add(name);
        const lasting = [...settings].filter(([key]) => !isTemporary || !OF_TEMPORARY_KEYS.test(key));
        profiles.set(name, new Map([...(profiles.get(name) ?? []), ...lasting]));
      } else notes.push(`${path}:${line}: skipped [${`${type} ${name}`.trim()}], which is not a profile`);
    }
  }
  return { profiles, ssoSessions, notes, temporary };
}

export function readAwsProfiles(configPath: string, credentialsPath: string): AwsProfiles {
  const { profiles, ssoSessions, notes, temporary } = readSections(configPath, credentialsPath);
  const asWritten = lookupIn(profiles);
  const whole = new Map([...profiles].map(([name, own]) => [name, withoutEmpty(withIncluded(own, asWritten))]));
  const withLeftovers = markTemporary(whole, temporary);
  const asWhole = lookupIn(whole);
  return {
    profiles: new Map([...whole].map(([name, own]) => [name, withVaultDefaults(own, asWhole)])),
    ssoSessions,
    withLeftovers,
    notes,
  };
}
