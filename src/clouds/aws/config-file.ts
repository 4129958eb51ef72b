// AWS's INI dialect nests settings by indentation and allows dots in section names, which general INI parsers get wrong.
import { join } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { homeFolder, resolvePath } from '../../system/paths.js';

export interface ConfigSetting {
  value: string;
  /** The indented lines beneath it, as under `s3 =`. */
  nested: string[];
}

export interface ConfigSection {
  /** `profile`, `sso-session`, `services`, or empty when the header has only a name. */
  type: string;
  name: string;
  line: number;
  settings: Map<string, ConfigSetting>;
}

export interface ConfigFile {
  sections: ConfigSection[];
  /** Lines that are neither a header, a setting nor a comment. */
  unreadLines: number[];
}

export function userConfigPath(env: Environment): string {
  return env.AWS_CONFIG_FILE ? resolvePath(env.AWS_CONFIG_FILE, '.', env) : join(homeFolder(env), '.aws', 'config');
}

export function userCredentialsPath(env: Environment): string {
  const chosen = env.AWS_SHARED_CREDENTIALS_FILE;
  return chosen ? resolvePath(chosen, '.', env) : join(homeFolder(env), '.aws', 'credentials');
}

function parseHeader(header: string): Pick<ConfigSection, 'type' | 'name'> {
  if (header === 'default') return { type: 'profile', name: 'default' };
  const [, type = '', name = header] = /^(profile|sso-session|services)\s+(.+)$/.exec(header) ?? [];
  return { type, name: name.replace(/^(["'])(.*)\1$/, '$2') };
}

/** A `#` or `;` between quotes is text. */
const withoutComment = (line: string): string =>
  line.replace(/("(?:\\.|[^"\\])*"|(?<!\w)'[^']*')|(?:^|\s)[#;].*/gs, (_, quoted) => quoted ?? '');

export function parseConfigFile(text: string): ConfigFile {
  const sections = new Map<string, ConfigSection>();
  const unreadLines: number[] = [];
  let section: ConfigSection | undefined;
  let open: { indent: number; setting: ConfigSetting } | undefined;

  for (const [index, raw] of text.split('\n').entries()) {
    const line = withoutComment(raw).trim();
    if (line === '') continue;
    const indent = raw.length - raw.trimStart().length;
    const header = /^\[([^\]]*)\]/.exec(line)?.[1];
    const separator = line.search(/[=:]/);
    if (header !== undefined) {
      const { type, name } = parseHeader(header.trim());
      section = sections.get(`${type} ${name}`) ?? { type, name, line: index + 1, settings: new Map() };
      sections.set(`${type} ${name}`, section);
      open = undefined;
    } else if (open && indent > open.indent && open.setting.value === '') {
      open.setting.nested.push(line);
    } else if (section && separator > 0 && !line.startsWith('[')) {
      open = { indent, setting: { value: line.slice(separator + 1).trim(), nested: [] } };
      section.settings.set(line.slice(0, separator).trim().toLowerCase(), open.setting);
    } else {
      unreadLines.push(index + 1);
      // What follows a broken header must not be taken for the previous section's.
      if (line.startsWith('[')) section = open = undefined;
    }
  }
  return { sections: [...sections.values()], unreadLines };
}

export function settingLines(settings: Iterable<[string, ConfigSetting]>): string[] {
  return [...settings].flatMap(([key, { value, nested }]) => [
    `${key} = ${value}`,
    ...nested.map((line) => `  ${line}`),
  ]);
}
