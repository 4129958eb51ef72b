import { isFile, readUserText } from '../system/files.js';
import { type ConfigSection, parseConfigFile } from './aws/config-file.js';

const MAY_BE_SECRET = /secret|token|password|key|credential|connection_string/;

/** A cloud CLI's own settings file. A broken one must not stop a run that does not depend on it. */
export function readUserSections(path: string): ConfigSection[] {
  try {
    return isFile(path) ? parseConfigFile(readUserText(path)).sections : [];
  } catch {
    return [];
  }
}

/** The user's settings for a private copy of gcloud's or az's folder. `dropped` is matched against `section/key`. */
export function carriedSettings(path: string, dropped: RegExp, added: Record<string, string[]>): string {
  const sections = new Map(Object.entries(added));
  for (const { name, settings } of readUserSections(path)) {
    const kept = [...settings].filter(([key]) => !MAY_BE_SECRET.test(key) && !dropped.test(`${name}/${key}`));
    sections.set(name, [...(sections.get(name) ?? []), ...kept.map(([key, { value }]) => `${key} = ${value}`)]);
  }
  return [...sections].map(([name, lines]) => `[${name}]\n${lines.join('\n')}\n`).join('\n');
}
