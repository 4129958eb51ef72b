import { dirname, join } from 'node:path';
import type { Environment } from '../system/environment.js';
import { decodeText, isFile, isFolder, readUserBytes, realPath } from '../system/files.js';
import { displayPath, resolvePath } from '../system/paths.js';
import { scalarOf } from './env-tag.js';
import { isAtmosFile, listFolder, MAX_FILES, tooManyFiles, yamlFilesUnder } from './find-files.js';
import type { ParseCache } from './parse-cache.js';
import { type Problem, raise, type Source } from './problems.js';
import { isMap, type KeyPath, type ValueMap } from './value.js';

const OUR_KEYS = ['auth', 'import', 'profiles', 'plugins'];

export interface SourceReader {
  sources: Source[];
  /** Warnings about imports, which unless urgent only `validate` shows: in an Atmos project most imports are not about `auth`. */
  problems: Problem[];
  /** Appends the files, each after its imports. `areOfAtmos` is for files whose names do not show it. */
  add(files: string[], areOfAtmos?: boolean): Promise<void>;
}

async function matchImport(pattern: string, folder: string, env: Environment): Promise<string[] | undefined> {
  const path = resolvePath(pattern, folder, env);
  const file = [path, `${path}.yaml`, `${path}.yml`].find(isFile);
  if (file) return [file];
  if (isFolder(path)) return yamlFilesUnder(path);
  if (!/[*?[{]/.test(pattern)) return undefined;

  const isYaml = (name: string): boolean => /\.ya?ml$/.test(name);
  // The usual pattern needs no glob library, whose loading would slow every run.
  const [, ending] = /^[^*?[{]*?(?:^|\/)\*((?:\.ya?ml)?)$/.exec(pattern) ?? [];
  if (ending !== undefined) {
    const names = isFolder(dirname(path)) ? listFolder(dirname(path)) : [];
    const matches = names.filter((name) => !name.startsWith('.') && isYaml(name) && name.endsWith(ending));
    return matches.map((name) => join(dirname(path), name)).filter(isFile);
  }
  const { globSync } = await import('tinyglobby');
  const glob = pattern.startsWith('~') ? path.replaceAll('\\', '/') : pattern;
  return globSync(glob, { cwd: folder, absolute: true, expandDirectories: false }).filter(isYaml).sort();
}

export function createSourceReader(cwd: string, env: Environment, cache: ParseCache): SourceReader {
  const sources: Source[] = [];
  const problems: Problem[] = [];
  let filesRead = 0;

  async function read(file: string): Promise<Source> {
    const bytes = readUserBytes(file);
    let decoded: string | undefined;
    const text = (): string => {
      decoded ??= decodeText(bytes);
      return decoded;
    };
    const root = await cache.parse(bytes, text, async () => {
      const whole = (await import('./yaml.js')).parseYaml(text(), displayPath(file, cwd));
      // Other keys are kept by name only, so that `validate` can point at a mistyped one.
      return Object.fromEntries(Object.keys(whole).map((key) => [key, OUR_KEYS.includes(key) ? whole[key] : null]));
    });
    return { file, root: root as ValueMap, text };
  }

  const refuse = (source: Source, path: KeyPath, message: string, hint: string): Promise<void> =>
    raise([{ severity: 'error', source, path, message, hint }], { sources, cwd });

  async function importsOf(source: Source, underAtmos: boolean): Promise<string[]> {
    const listed = source.root.import ?? [];
    const files: string[] = [];
    for (const [index, item] of (Array.isArray(listed) ? listed : [listed]).entries()) {
      const path = ['import', index];
      const pattern = scalarOf(isMap(item) ? item.path : item, env);
      const warn = (message: string): number => problems.push({ severity: 'warning', source, path, message });
      if (!pattern) await refuse(source, path, 'must be a path or a pattern', 'Write it like: import: [auth/*.yaml]');
      else if (/^[a-z][\w+.-]+:[:/]|^github\.com\//i.test(pattern)) warn('remote imports are not fetched');
      else {
        const matches = await matchImport(pattern, dirname(source.file), env);
        if (!matches && underAtmos)
          problems.push({
            severity: 'warning',
            source,
            path,
            message: `${pattern} does not exist, and is left out`,
            urgent: true,
          });
        else if (!matches) await refuse(source, path, `${pattern} does not exist`, 'Paths are relative to this file.');
        else if (matches.length === 0) warn(`${pattern} matches no file`);
        else if (files.length + matches.length > MAX_FILES) throw tooManyFiles();
        else files.push(...matches);
      }
    }
    return files;
  }

  async function add(files: string[], seen: Set<string>, underAtmos: boolean): Promise<void> {
    for (const file of files) {
      // Reading a file once per layer ends import cycles, and keeps a shared import from overriding its importers.
      const real = realPath(file);
      if (seen.has(real)) continue;
      seen.add(real);
      if (++filesRead > MAX_FILES) throw tooManyFiles();
      const source = await read(file);
      await add(await importsOf(source, underAtmos), seen, underAtmos);
      const { auth } = source.root;
      if (auth && !isMap(auth)) await refuse(source, ['auth'], 'must be one map', 'Write it once, with no tag.');
      sources.push(source);
    }
  }

  async function addLayer(files: string[], areOfAtmos = files.some(isAtmosFile)): Promise<void> {
    const before = sources.length;
    await add(files, new Set(), files.some(isAtmosFile));
    if (areOfAtmos) for (const source of sources.slice(before)) source.isOfAtmos = true;
  }

  return { sources, problems, add: addLayer };
}
