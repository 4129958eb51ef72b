// The files that one item under `import` names.
import { dirname, join, sep } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { isFile, isFolder } from '../../system/files.js';
import { resolvePath } from '../../system/paths.js';
import { listFolder, yamlFilesUnder } from '../find-files.js';

export const isPattern = (text: string): boolean => /[*?[{]/.test(text);

const isYaml = (name: string): boolean => /\.ya?ml$/.test(name);

/** Undefined where a plain path leads nowhere. */
export async function matchImport(pattern: string, folder: string, env: Environment): Promise<string[] | undefined> {
  const path = resolvePath(pattern, folder, env);
  const file = [path, `${path}.yaml`, `${path}.yml`].find(isFile);
  if (file) return [file];
  if (isFolder(path)) return yamlFilesUnder(path);
  if (!isPattern(pattern)) return undefined;

  // The usual pattern needs no glob library, whose loading would slow every run.
  const [, ending] = /^[^*?[{]*?(?:^|\/)\*((?:\.ya?ml)?)$/.exec(pattern) ?? [];
  if (ending !== undefined) {
    const names = isFolder(dirname(path)) ? listFolder(dirname(path)) : [];
    const matches = names.filter((name) => !name.startsWith('.') && isYaml(name) && name.endsWith(ending));
    return matches.map((name) => join(dirname(path), name)).filter(isFile);
  }
  const { globSync } = await import('tinyglobby');
  const glob = pattern.startsWith('~') ? path.replaceAll('\\', '/') : pattern;
  const globs = isYaml(glob) ? [glob] : [glob, `${glob}.yaml`, `${glob}.yml`];
  return globSync(globs, { cwd: folder, absolute: true, expandDirectories: false }).filter(isYaml).sort();
}

/** Atmos merges deeper files later, and passes over a `.yml` that has a `.yaml` beside it. */
export function inOrderOfAtmos(files: string[]): string[] {
  const all = new Set(files);
  const depthOf = (file: string): number => join(file).split(sep).length;
  return files
    .filter((file) => !file.endsWith('.yml') || !all.has(file.replace(/\.yml$/, '.yaml')))
    .sort((left, right) => depthOf(left) - depthOf(right));
}
