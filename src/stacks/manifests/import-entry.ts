// One item under `import`, and the files that it names.

import { dirname, extname, resolve } from 'node:path';
import { broken, unsupported } from '../faults.js';
import type { ProjectFiles } from '../files.js';
import { findFiles, isGlob } from '../glob.js';
import { isNull, type MapNode, mapAt, type Node, nodeAt, type Place } from '../node.js';
import { asText, flagOf, sectionOf, textOf } from '../shapes.js';
import { isRemote, startsAtItsFile } from './include.js';

export const EXTENSIONS = ['.yaml', '.yml', '.yaml.tmpl', '.yml.tmpl'];

export interface ImportEntry extends Place {
  path: string;
  context: MapNode;
  mayBeMissing: boolean;
  skipsTemplates: boolean;
  toleratesMissing: boolean;
}

export function readImportEntry(item: Node): ImportEntry {
  const path = item.kind === 'map' || isNull(item) ? textOf(item, 'path') : asText(item, 'an import');
  if (!path) throw broken(item, 'an import needs a path', 'Write it like: - catalog/vpc');
  return {
    file: item.file,
    line: item.line,
    path,
    context: item.kind === 'map' && !isNull(nodeAt(item, 'context')) ? sectionOf(item, 'context') : mapAt(item),
    mayBeMissing: flagOf(item, 'skip_if_missing') ?? false,
    skipsTemplates: flagOf(item, 'skip_templates_processing') ?? false,
    toleratesMissing: flagOf(item, 'ignore_missing_template_values') ?? false,
  };
}

/** The names to try, the first that exists winning. */
function spellingsOf(path: string): string[] {
  const extension = extname(path);
  if (extension === '') return (isGlob(path) ? ['.yaml'] : EXTENSIONS).map((each) => path + each);
  return ['.yaml', '.yml'].includes(extension) && !isGlob(path) ? [`${path}.tmpl`, path] : [path];
}

export function filesOfImport(entry: ImportEntry, importer: string, stacksPath: string, files: ProjectFiles): string[] {
  const { path, mayBeMissing } = entry;
  if (isRemote(path)) throw unsupported(entry, 'a remote import is not supported', 'Copy its files into the project.');
  if (path.includes('{{'))
    throw broken(entry, 'the path of an import is a template', 'Set templates.settings.enabled to true.');
  const base = startsAtItsFile(path) ? dirname(importer) : stacksPath;
  // As in Atmos, a leading slash does not lead out of the stacks.
  const names = spellingsOf(path.replace(/^\/+/, ''));
  const existing = (): string[] => {
    const found = names.map((name) => resolve(base, name)).find((file) => files.read(file) !== undefined);
    return found ? [found] : [];
  };
  const matches = isGlob(path) ? findFiles(names[0] ?? '', base, files, entry) : existing();
  if (matches.length > 0 || mayBeMissing) return matches;
  const hint = 'A path starts at stacks.base_path, or with ./ at this file. If it may be missing, set skip_if_missing.';
  throw broken(entry, `the import ${path} matches no file`, hint);
}
