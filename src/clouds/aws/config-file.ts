// AWS's INI dialect nests settings by indentation and allows dots in section names, which general INI parsers get wrong.
import { join } from 'node:path';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { homeFolder, resolvePath } from '../../system/paths.js';

const MOST_LINES = 1_000_000;
/** Bounded, since callers put a section's name before each of its keys. */
const HEADER = /^\[([^\]]{0,4096})\]/;
/** What may start a quoted text or a comment. */
const MARK = /"|(?<!\w)'|(?:^|\s)[#;]/g;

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

/** The index of the double quote that closes the one at `start`, or -1. */
function closingQuote(line: string, start: number): number {
  for (let at = start + 1; at < line.length; at += line[at] === '\\' ? 2 : 1) if (line[at] === '"') return at;
  return -1;
}

/** A `#` or `;` between quotes is text, and so is a quote that is not closed. */
function withoutComment(line: string): string {
  // Once a double quote is not closed, no later one can be.
  let mayClose = true;
  MARK.lastIndex = 0;
  for (let found = MARK.exec(line); found; found = MARK.exec(line)) {
    const { 0: mark, index } = found;
    let end = -1;
    if (mark === "'") end = line.indexOf("'", index + 1);
    else if (mark !== '"') return line.slice(0, index);
    else if (mayClose) {
      end = closingQuote(line, index);
      mayClose = end >= 0;
    }
    if (end >= 0) MARK.lastIndex = end + 1;
  }
  return line;
}

function linesOf(text: string, file: string): string[] {
  const lines = text.split('\n', MOST_LINES + 2);
  if (lines.at(-1) === '') lines.pop();
  if (lines.length <= MOST_LINES) return lines;
  throw new TfauthError('config', `${file} is longer than the limit of 1,000,000 lines`, {
    hint: 'Check that it is the right file, or remove the profiles that you do not use.',
  });
}

export function parseConfigFile(text: string, file = 'an INI file'): ConfigFile {
  const sections = new Map<string, ConfigSection>();
  const unreadLines: number[] = [];
  let section: ConfigSection | undefined;
  let open: { indent: number; setting: ConfigSetting } | undefined;

  for (const [index, raw] of linesOf(text, file).entries()) {
    const line = withoutComment(raw).trim();
    if (line === '') continue;
    const indent = raw.length - raw.trimStart().length;
    const header = HEADER.exec(line)?.[1];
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
