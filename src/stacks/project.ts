// A project's top manifests, and the components that each gives.

import { extname } from 'node:path';
import type { Config } from '../config/load.js';
import type { Environment } from '../system/environment.js';
import { withSlashes } from '../system/paths.js';
import { matchesAny } from '../text/pattern.js';
import { type Entry, entriesOf, entryOfBroken } from './components/component.js';
import { broken, caught, ManifestError } from './faults.js';
import { filesOnDisk, type ProjectFiles, remembering } from './files.js';
import { expressionsOf, findFiles } from './glob.js';
import { EXTENSIONS } from './manifests/import-entry.js';
import { createIncluder } from './manifests/include.js';
import { type Manifest, readManifest } from './manifests/manifest.js';
import type { MapNode } from './node.js';
import { readSettings, type StackSettings } from './settings.js';
import { readYamlMap } from './yaml/read.js';

export interface TopManifest {
  manifest: Manifest;
  entries: Entry[];
  /** What it has read. `usesVariables` is set where that is more than files. */
  inputs: { files: Set<string>; folders: Set<string>; usesVariables: boolean };
}

export interface Project {
  config: Config;
  settings: StackSettings;
  files: ProjectFiles;
  /** Their paths, in order. */
  topFiles: string[];
  /** Each is read when it is first asked for. */
  read(file: string): TopManifest;
}

function findTopFiles({ included, excluded, stacksPath, place }: StackSettings, files: ProjectFiles): string[] {
  if (included.length === 0)
    throw broken(
      place,
      'stacks.included_paths is not set',
      'List the patterns of the top manifests, such as orgs/**/*.',
    );
  const left = excluded.flatMap((pattern) => expressionsOf(pattern.text, stacksPath, pattern));
  const found = included.flatMap((pattern) =>
    (extname(pattern.text) ? [''] : EXTENSIONS).flatMap((end) =>
      findFiles(pattern.text + end, stacksPath, files, pattern),
    ),
  );
  return [...new Set(found)].filter((file) => !matchesAny(left, [withSlashes(file)])).sort();
}

function noting(files: ProjectFiles, inputs: TopManifest['inputs']): ProjectFiles {
  return {
    read(path) {
      inputs.files.add(path);
      return files.read(path);
    },
    list(folder) {
      inputs.folders.add(folder);
      return files.list(folder);
    },
    variable(name) {
      inputs.usesVariables = true;
      return files.variable(name);
    },
  };
}

/** The same project as other files give it. */
export function projectFrom(config: Config, settings: StackSettings, outside: ProjectFiles): Project {
  const parsedFile = remembering((file: string) => caught(() => readYamlMap(outside.read(file) ?? '', file)));

  function read(file: string): TopManifest {
    const inputs = { files: new Set<string>(), folders: new Set<string>(), usesVariables: false };
    const files = noting(outside, inputs);
    function parse(text: string, path: string): MapNode {
      // What a file includes has to be noted for each manifest that reaches it.
      const isShared = text === outside.read(path) && !text.includes('!include');
      const root = isShared ? parsedFile(path) : readYamlMap(text, path, createIncluder(files, settings.basePath));
      if (root instanceof ManifestError) throw root;
      return root;
    }
    const merged = readManifest(file, settings, { files, parse });
    const found = caught(() => entriesOf(merged, settings, files.variable));
    const manifest = found instanceof ManifestError ? { ...merged, faults: [...merged.faults, found] } : merged;
    const entries = found instanceof ManifestError ? [] : found;
    const isHidden = manifest.faults.length > 0 && !entries.some(({ isAbstract, stack }) => !isAbstract && stack);
    return { manifest, inputs, entries: isHidden ? [entryOfBroken(manifest, settings, files.variable)] : entries };
  }

  return { config, settings, files: outside, topFiles: findTopFiles(settings, outside), read: remembering(read) };
}

/** `env` is what templates and `!env` see. */
export const openProject = (config: Config, env: Environment = config.env): Project =>
  projectFrom(config, readSettings(config), filesOnDisk(env));
