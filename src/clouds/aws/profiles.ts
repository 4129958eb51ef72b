import type { Environment } from '../../system/environment.js';
import { environmentWith, unsetting } from '../../system/environment.js';
import { readUserSections } from '../user-settings.js';
import {
  type ConfigSection,
  type ConfigSetting,
  settingLines,
  userConfigPath,
  userCredentialsPath,
} from './config-file.js';
import { isLastingHelperLine } from './helper-line.js';

/** Settings that name a principal or may hold a secret, including those that other brokers write. */
const NOT_CARRIED =
  /secret|token|password|key|credential|^(?:aws|sso|role|mfa|login|granted|x)_|^(?:source_profile|external_id|duration_seconds|region|services)$/;

const SIGNS_IN = /^(?:aws_access_key_id|role_arn|credential_process|login_session|sso_\w+)$/;
/** A VPC or FIPS endpoint is still AWS, where a MinIO or LocalStack is not. */
const AT_AWS = /^endpoint_url\s*=\s*https:\/\/[\w.-]+\.(?:amazonaws\.com(?:\.cn)?|api\.aws)(?:[:/]|$)/;

export interface UserDefaults {
  region: string | undefined;
  /** The `[default]` profile's other settings. */
  lines: string[];
  /** The `[services]` section that they refer to. */
  servicesLines: string[];
  /** Whether `[default]` sends requests elsewhere, which belongs to its own keys and is not carried over. */
  redirects: boolean;
  /** The profiles that have credentials in the user's own files, from anything but tfauth. */
  signingIn: Set<string>;
}

export function callsTfauth(command: string): boolean {
  const at = command.search(/\btfauth\b/);
  return (at >= 0 && command.includes('credential-process', at)) || isLastingHelperLine(command);
}

function profilesSigningIn(env: Environment): Set<string> {
  // Terraform code names the usual paths, whatever the variables say.
  const usual = environmentWith(env, unsetting(['AWS_CONFIG_FILE', 'AWS_SHARED_CREDENTIALS_FILE']));
  const paths = new Set([env, usual].flatMap((each) => [userConfigPath(each), userCredentialsPath(each)]));
  const signsIn = ([key, { value }]: [string, ConfigSetting]): boolean => SIGNS_IN.test(key) && !callsTfauth(value);
  const sections = [...paths].flatMap(readUserSections).filter(({ type }) => type !== 'sso-session');
  return new Set(sections.filter(({ settings }) => [...settings].some(signsIn)).map(({ name }) => name));
}

export function readUserDefaults(env: Environment): UserDefaults {
  const sections = readUserSections(userConfigPath(env));
  const find = (wanted: string, named: string | undefined): ConfigSection | undefined =>
    sections.find(({ type, name }) => type === wanted && name === named);
  const settings = find('profile', 'default')?.settings ?? new Map();
  const services = find('services', settings.get('services')?.value);
  const own = settingLines([...settings].filter(([key]) => !NOT_CARRIED.test(key)));
  const ofServices = settingLines(services?.settings ?? []);
  const stays = (line: string): boolean =>
    !line.trim().startsWith('endpoint_url') || (line.startsWith(' ') && AT_AWS.test(line.trim()));
  // A heading with nothing left beneath it would be read as an empty setting.
  const kept = (lines: string[]): string[] =>
    lines.filter(stays).filter((line, index, all) => !line.endsWith(' = ') || all[index + 1]?.startsWith(' '));
  const servicesLines = kept(ofServices);
  return {
    region: settings.get('region')?.value,
    lines: [...kept(own), ...(servicesLines.length > 0 ? ['services = carried-over'] : [])],
    servicesLines: servicesLines.length > 0 ? ['[services carried-over]', ...servicesLines] : [],
    redirects: ![...own, ...ofServices].every(stays),
    signingIn: profilesSigningIn(env),
  };
}

/** The SDKs disagree on how to quote a section name, so only characters that need no quoting are kept. */
export function profileNames<Named extends { name: string; alias?: string }>(identities: Named[]): Map<string, Named> {
  const profiles = new Map<string, Named>();
  const safe = (name: string): string => name.replace(/[^\w@+.%:/-]/g, '-');
  // Names that need no change come first, so that no altered name or alias can take one of them.
  for (const identity of identities) if (safe(identity.name) === identity.name) profiles.set(identity.name, identity);
  for (const identity of identities) {
    let name = safe(identity.name);
    for (let count = 2; (profiles.get(name) ?? identity) !== identity; count++)
      name = `${safe(identity.name)}-${count}`;
    profiles.set(name, identity);
  }
  for (const identity of identities) {
    if (identity.alias && !profiles.has(safe(identity.alias))) profiles.set(safe(identity.alias), identity);
  }
  return profiles;
}

export interface Profile {
  name: string;
  region: string | undefined;
  endpointUrl: string | undefined;
  credentialProcess?: string;
}

export function profileLines(
  { name, region, endpointUrl, credentialProcess }: Profile,
  carried: string[] = [],
): string[] {
  return [
    name === 'default' ? '[default]' : `[profile ${name}]`,
    ...carried,
    ...(region && /^[\w-]+$/.test(region) ? [`region = ${region}`] : []),
    ...(endpointUrl ? [`endpoint_url = ${new URL(endpointUrl).href.replace(/\/$/, '')}`] : []),
    ...(credentialProcess ? [`credential_process = ${credentialProcess}`] : []),
  ];
}

export function renderProfiles(profiles: Profile[], defaults: UserDefaults): string {
  const sections = profiles.map((profile) => profileLines(profile, defaults.lines));
  return `${[...sections, defaults.servicesLines].map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
