import type { Environment } from '../system/environment.js';
import { decodeText, readUserBytes, readUserText, realPath } from '../system/files.js';
import { displayPath } from '../system/paths.js';
import { scalarOf } from './env-tag.js';
import { isAtmosFile, MAX_FILES, tooManyFiles } from './find-files.js';
import { baseOf, baseOfVariable, declaresBase, type Place } from './imports/base.js';
import { type FoundImport, findImport, type Importer } from './imports/find.js';
import { describeSkipped } from './ownership.js';
import type { ParseCache } from './parse-cache.js';
import { type Problem, raise, type Source } from './problems.js';
import { isMap, type KeyPath, type ValueMap } from './value.js';

const OUR_KEYS = ['auth', 'import', 'base_path', 'profiles', 'plugins'];

export interface SourceReader {
  sources: Source[];
  /** Warnings about imports, which unless urgent only `validate` shows. */
  problems: Problem[];
  /** Appends the files, each after its imports. `isOfAtmos` is for files whose names do not show it. */
  add(files: string[], isOfAtmos?: boolean): Promise<void>;
}

/** Reading a file once per layer ends import cycles, and keeps a shared import from overriding its importers. */
function isFirstVisit(file: string, seen: Set<string>): boolean {
  const { size } = seen;
  return seen.add(realPath(file)).size > size;
}

const signsIn = ({ root: { auth } }: Source): boolean => isMap(auth) && Boolean(auth.providers ?? auth.identities);

/** Where the imports of a layer's file start. The files of one folder of Atmos's have one base path between them. */
function baseInLayer(source: Source, layer: Source[], isOfAtmos: boolean, place: Place): string | undefined {
  const declaring = layer.filter(({ file }) => file === source.file || isAtmosFile(file)).findLast(declaresBase);
  if (!declaring && !isOfAtmos) return undefined;
  return baseOfVariable(source, place) ?? baseOf(declaring ?? source, place);
}

export function createSourceReader(cwd: string, env: Environment, cache: ParseCache): SourceReader {
  const sources: Source[] = [];
  const problems: Problem[] = [];
  /** The problems that are urgent only as the likely reason why there is no identity. */
  const minor: Problem[] = [];
  const place = { cwd, env };
  let filesRead = 0;

  async function read(file: string): Promise<Source> {
    if (++filesRead > MAX_FILES) throw tooManyFiles();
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

  function noteMinor(problem: Problem): void {
    minor.push(problem);
    problems.push(problem);
  }

  function noteUnread({ passedOver, untrusted }: FoundImport, source: Source, path: KeyPath): void {
    const warning = { severity: 'warning', source, path } as const;
    for (const file of untrusted) problems.push({ ...warning, message: describeSkipped(file), urgent: true });
    for (const file of passedOver) {
      const message = `${displayPath(file, cwd)} is not read, as this import is found in the base path first`;
      const urgent = /^(?:auth|import):/m.test(readUserText(file));
      problems.push({
        ...warning,
        message,
        hint: 'To read it, give its path from there. If it is not needed, remove it.',
        urgent,
      });
    }
  }

  async function importsOf(importer: Importer, mayBeMissing: boolean): Promise<string[]> {
    const { source } = importer;
    const listed = source.root.import ?? [];
    const files: string[] = [];
    for (const [index, item] of (Array.isArray(listed) ? listed : [listed]).entries()) {
      const path = ['import', index];
      const pattern = scalarOf(isMap(item) ? item.path : item, env);
      const warning = { severity: 'warning', source, path } as const;
      if (!pattern) await refuse(source, path, 'must be a path or a pattern', 'Write it like: import: [auth/*.yaml]');
      else if (/^[a-z][\w+.-]+:[:/]|^github\.com\//i.test(pattern))
        noteMinor({ ...warning, message: 'remote imports are not fetched' });
      else {
        const found = await findImport(pattern, importer, place);
        const { absence } = found;
        noteUnread(found, source, path);
        if (absence?.isMissing && !mayBeMissing)
          await refuse(source, path, absence.message, 'Paths are relative to this file.');
        else if (absence && importer.isOfAtmos)
          problems.push({ ...warning, message: `${absence.message}, and is left out`, urgent: true });
        else if (absence) noteMinor({ ...warning, message: absence.message });
        if (files.length + found.files.length > MAX_FILES) throw tooManyFiles();
        files.push(...found.files);
      }
    }
    return files;
  }

  async function add(importer: Importer, seen: Set<string>, mayBeMissing: boolean): Promise<void> {
    for (const file of await importsOf(importer, mayBeMissing)) {
      if (!isFirstVisit(file, seen)) continue;
      const source = await read(file);
      const base = declaresBase(source) ? baseOf(source, place) : importer.base;
      await add({ ...importer, source, base, trail: [...importer.trail, file] }, seen, mayBeMissing);
    }
    const { source } = importer;
    const { auth } = source.root;
    if (auth && !isMap(auth)) await refuse(source, ['auth'], 'must be one map', 'Write it once, with no tag.');
    sources.push(source);
  }

  async function addLayer(files: string[], isOfAtmos = files.some(isAtmosFile)): Promise<void> {
    const before = sources.length;
    const seen = new Set<string>();
    const layer: Source[] = [];
    for (const file of files) layer.push(await read(file));
    for (const source of layer) {
      if (!isFirstVisit(source.file, seen)) continue;
      const base = source.root.import ? baseInLayer(source, layer, isOfAtmos, place) : undefined;
      await add({ source, base, isOfAtmos, trail: [source.file] }, seen, files.some(isAtmosFile));
    }
    if (isOfAtmos) for (const source of sources.slice(before)) source.isOfAtmos = true;
    const urgent = minor.length > 0 && !sources.some(signsIn);
    for (const problem of minor) problem.urgent = urgent;
  }

  return { sources, problems, add: addLayer };
}
