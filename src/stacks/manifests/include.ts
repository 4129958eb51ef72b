// `!include` and `!include.raw`, which are read along with the manifest.

import { dirname, extname, resolve } from 'node:path';
import { broken, orFaultNode, unsupported } from '../faults.js';
import type { ProjectFiles } from '../files.js';
import { type Node, type Place, scalarAt } from '../node.js';
import { wordsOf } from '../tags.js';
import { readJson } from '../yaml/json.js';
import { applyQuery, readQuery } from '../yaml/query.js';
import { type ReadTag, readYaml } from '../yaml/read.js';
import { readTfvars } from '../yaml/tfvars.js';

export const isRemote = (path: string): boolean =>
  /^[a-z][\w+.-]+:\/\/|::|^git@|^(?:github\.com|gitlab\.com|bitbucket\.org)\//i.test(path);

export const startsAtItsFile = (path: string): boolean => /^\.\.?(?:[/\\]|$)/.test(path);

function parseByExtension(text: string, file: string, place: Place): Node {
  const extension = extname(file).toLowerCase();
  const json = extension === '.json' && readJson(text, { file, line: 1 });
  if (json === undefined) throw broken(place, `${file} is not valid JSON`, 'Correct it, or use !include.raw.');
  if (json) return json;
  if (['.yaml', '.yml'].includes(extension)) return readYaml(text, file);
  if (['.hcl', '.tf', '.tfvars'].includes(extension)) return readTfvars(text, file);
  if (/(?:^|[/\\])\.env\b|\.env$/.test(file)) throw unsupported(place, 'including a .env file is not supported');
  return scalarAt({ file, line: 1 }, text);
}

function include(tag: string, written: string, place: Place, files: ProjectFiles, basePath: string): Node {
  const [{ value: path = '' } = {}, query] = wordsOf(written);
  if (isRemote(path)) throw unsupported(place, 'including a remote file is not supported');
  const folders = startsAtItsFile(path) ? [dirname(place.file), basePath] : [basePath];
  const file = folders.map((folder) => resolve(folder, path)).find((each) => files.read(each) !== undefined);
  if (!file)
    throw broken(
      place,
      `there is no file "${path}" to include`,
      'A path starts at base_path, or with ./ at this file.',
    );
  const text = files.read(file) ?? '';
  const whole = tag === '!include' ? parseByExtension(text, file, place) : scalarAt({ file, line: 1 }, text);
  return query ? (applyQuery(readQuery(query.rest, place), whole) ?? scalarAt(place, null)) : whole;
}

export function createIncluder(files: ProjectFiles, basePath: string): ReadTag {
  return (tag, text, place) => {
    if (tag !== '!include' && tag !== '!include.raw') return undefined;
    return orFaultNode(() => include(tag, text, place, files, basePath));
  };
}
