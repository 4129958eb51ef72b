// The user's own profiles, for a shell in which one name has to mean the identity and all others what they meant before.
import type { Environment } from '../../system/environment.js';
import { readUserSections } from '../user-settings.js';
import { type ConfigSection, settingLines, userConfigPath, userCredentialsPath } from './config-file.js';
import type { ProcessKeys } from './credential-process.js';
import { profileSettings, unquoted } from './shared-config.js';

const SECRET = /^\s*\w*(?:secret|password|token|key|key_id)\s*[=:]/i;

/** The sections of both files as one configuration file would have them. The credentials file has the last word. */
export function readUserProfiles(env: Environment): ConfigSection[] {
  const sections = readUserSections(userConfigPath(env)).filter(({ type }) => type !== '');
  for (const section of readUserSections(userCredentialsPath(env))) {
    const same = sections.find(({ type, name }) => type === 'profile' && name === section.name);
    if (same) same.settings = new Map([...same.settings, ...section.settings]);
    else sections.push({ ...section, type: 'profile' });
  }
  return sections;
}

function headerOf({ type, name }: ConfigSection): string {
  if (type === 'profile' && name === 'default') return '[default]';
  return `[${type} ${/\s/.test(name) ? `"${name}"` : name}]`;
}

/** All but the profiles `replaced`. No secret is copied: a profile with keys gets the helper `lineFor`, which reads them. */
export function renderOtherSections(
  sections: ConfigSection[],
  replaced: string[],
  lineFor: (profile: string) => string,
): string {
  const render = (section: ConfigSection): string => {
    const settings = new Map(section.settings);
    if (settings.has('aws_access_key_id'))
      settings.set('credential_process', { value: lineFor(section.name), nested: [] });
    return `${[headerOf(section), ...settingLines(settings).filter((line) => !SECRET.test(line))].join('\n')}\n`;
  };
  return sections
    .filter(({ type, name }) => type !== 'profile' || !replaced.includes(name))
    .map(render)
    .join('\n');
}

export function keysOfUserProfile(env: Environment, profile: string): ProcessKeys | undefined {
  const settings = profileSettings(env, profile);
  const [accessKeyId, secretAccessKey, sessionToken] = ['access_key_id', 'secret_access_key', 'session_token'].map(
    (key) => unquoted(settings.get(`aws_${key}`) ?? '') || undefined,
  );
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined;
}
