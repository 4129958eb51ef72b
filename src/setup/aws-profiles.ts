// The profiles of ~/.aws, as the AWS CLI and aws-vault put them together.
import { type ConfigSection, parseConfigFile } from '../clouds/aws/config-file.js';
import { isFile, readUserText } from '../system/files.js';

/** Only their presence is ever looked at. */
const SECRETS = /^aws_(?:access_key_id|secret_access_key|session_token|security_token)$/;

export type Settings = Map<string, string>;

export interface AwsProfiles {
  profiles: Map<string, Settings>;
  ssoSessions: Map<string, Settings>;
  /** What could not be read. */
  notes: string[];
}

function settingsOf({ settings }: ConfigSection): Settings {
  return new Map(
    [...settings].map(([key, { value }]) => [
      key.replace(/^granted_(?=sso_)/, ''),
      // Terraform's SDK drops quotes around a value.
      SECRETS.test(key) ? 'present' : value.replace(/^(["'])([^"']*)\1$/, '$2'),
    ]),
  );
}

/** aws-vault's `include_profile`. */
function withIncluded(own: Settings, profiles: Map<string, Settings>): Settings {
  const layers = new Set([own]);
  for (const layer of layers) {
    const included = profiles.get(layer.get('include_profile') ?? layer.get('parent_profile') ?? '');
    if (included) layers.add(included);
  }
  return new Map(
    [...layers].reverse().flatMap((layer) => [...layer].filter(([key]) => layer === own || !SECRETS.test(key))),
  );
}

export function readAwsProfiles(configPath: string, credentialsPath: string): AwsProfiles {
  const profiles = new Map<string, Settings>();
  const ssoSessions = new Map<string, Settings>();
  const notes: string[] = [];
  for (const path of [configPath, ...(isFile(credentialsPath) ? [credentialsPath] : [])]) {
    const { sections, unreadLines } = parseConfigFile(readUserText(path));
    if (unreadLines.length > 0) {
      notes.push(
        `${path}: cannot read line ${unreadLines.slice(0, 10).join(', ')}${unreadLines.length > 10 ? ' and more' : ''}`,
      );
    }
    for (const section of sections) {
      const { type, name, line } = section;
      if (type === 'sso-session') ssoSessions.set(name, settingsOf(section));
      else if (type === 'profile' || (type === '' && path === credentialsPath)) {
        profiles.set(name, new Map([...(profiles.get(name) ?? []), ...settingsOf(section)]));
      } else notes.push(`${path}:${line}: skipped [${`${type} ${name}`.trim()}], which is not a profile`);
    }
  }
  return {
    profiles: new Map([...profiles].map(([name, own]) => [name, withIncluded(own, profiles)])),
    ssoSessions,
    notes,
  };
}
