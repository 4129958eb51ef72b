import type { AwsCredentials } from '../../credentials.js';
import type { Environment } from '../../system/environment.js';
import { awsCommandLine } from '../../text/quote.js';
import type { CloudIdentity } from '../cloud.js';
import { readUserSections } from '../user-settings.js';
import { type ConfigSection, settingLines, userConfigPath } from './config-file.js';

/** Settings that name a principal or may hold a secret, including those that other brokers write. */
const NOT_CARRIED =
  /secret|token|password|key|credential|^(?:aws|sso|role|mfa|login|granted|x)_|^(?:source_profile|external_id|duration_seconds|region|services)$/;

export interface UserDefaults {
  region: string | undefined;
  /** The `[default]` profile's other settings. */
  lines: string[];
  /** The `[services]` section that they refer to. */
  servicesLines: string[];
}

export function readUserDefaults(env: Environment): UserDefaults {
  const sections = readUserSections(userConfigPath(env));
  const find = (wanted: string, named: string | undefined): ConfigSection | undefined =>
    sections.find(({ type, name }) => type === wanted && name === named);
  const settings = find('profile', 'default')?.settings ?? new Map();
  const services = find('services', settings.get('services')?.value);
  const lines = settingLines([...settings].filter(([key]) => !NOT_CARRIED.test(key)));
  return {
    region: settings.get('region')?.value,
    lines: services ? [...lines, 'services = carried-over'] : lines,
    servicesLines: services ? ['[services carried-over]', ...settingLines(services.settings)] : [],
  };
}

/** The SDKs disagree on how to quote a section name, so only characters that need no quoting are kept. */
export function profileNames(identities: CloudIdentity<AwsCredentials>[]): Map<string, CloudIdentity<AwsCredentials>> {
  const profiles = new Map<string, CloudIdentity<AwsCredentials>>();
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
  credentialProcess?: string[];
}

export function renderProfiles(profiles: Profile[], defaults: UserDefaults): string {
  const sections = profiles.map(({ name, region, endpointUrl, credentialProcess }) => [
    name === 'default' ? '[default]' : `[profile ${name}]`,
    ...defaults.lines.filter((line) => !(endpointUrl && line.startsWith('endpoint_url '))),
    ...(region && /^[\w-]+$/.test(region) ? [`region = ${region}`] : []),
    ...(endpointUrl ? [`endpoint_url = ${new URL(endpointUrl).href.replace(/\/$/, '')}`] : []),
    ...(credentialProcess ? [`credential_process = ${awsCommandLine(credentialProcess)}`] : []),
  ]);
  return `${[...sections, defaults.servicesLines].map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
