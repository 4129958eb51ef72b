// Finds a project's Terraform environments in its folders, files and workspaces, for `init` to offer.

import { join, posix } from 'node:path';
import { listFolder } from '../../config/find-files.js';
import { isFile, isFolder } from '../../system/files.js';
import { selectedWorkspace } from '../../terraform/files/module.js';
import { foldersFrom, hasModule, type Layer, rootModulesAmong } from '../../terraform/states/layers.js';
import { escapeRegExp } from '../../text/pattern.js';
import { environmentOfFile, environmentOfFolder } from './environment-names.js';
import { declaredIn, type FileKind, kindOfFile, SETTINGS_ENDING } from './file-kinds.js';

/** Braces and wildcards would mean something in the configuration. */
const PLAIN_PATH = /^(?:\w[\w.-]*(?:\/|$))+$/;
const LOADED_BY_TERRAFORM = /^(?:terraform|[^/]*\.auto)\.tfvars(?:\.json)?$/;

export type FileEntry = string | { file: string; optional: true };

/** An identity's `terraform` block. */
export interface FoundBinding {
  folders?: string[];
  workspace?: string;
  var_files?: FileEntry[];
  backend_config?: FileEntry[];
}

export interface FoundProject {
  /** The root modules, with `.` for the project's own folder. */
  roots: Layer[];
  environments: Map<string, FoundBinding>;
}

interface FoundFile {
  environment: string;
  kind: FileKind;
  /** As the configuration would name it. */
  written: string;
  /** The module that it lies in or below. */
  holder: Layer | undefined;
}

const environmentOfModule = ({ name }: Layer): ReturnType<typeof environmentOfFolder> =>
  PLAIN_PATH.test(name) ? environmentOfFolder(name.split('/')) : undefined;

/** A file outside the layers may be named after one, as `env/dev/vpc.tfvars` is. The longest name that fits counts. */
function withLayerNamed(path: string, modules: Layer[]): string {
  const names = modules.filter((module) => !environmentOfModule(module)).map(({ name }) => name);
  const pattern = names
    .sort((left, right) => right.length - left.length)
    .map((name) => new RegExp(`(?<=^|[/._-])${escapeRegExp(name)}(?=[/._-])`))
    .find((each) => each.test(path));
  return pattern ? path.replace(pattern, '{layer}') : path;
}

/** Undefined for a file that is no one environment's. `path` starts at the project's folder. */
function placeOfFile(path: string, modules: Layer[]): Omit<FoundFile, 'kind'> | undefined {
  const holder = modules.findLast(({ name }) => path.startsWith(`${name}/`));
  const inner = holder ? path.slice(holder.name.length + 1) : withLayerNamed(path, modules);
  if (LOADED_BY_TERRAFORM.test(inner)) return undefined;
  const named = environmentOfFile(inner.replace(SETTINGS_ENDING, '').split('/'));
  const ofFolder = holder && environmentOfModule(holder)?.name;
  const environment = named === '' ? ofFolder : named;
  if (!environment || (ofFolder && environment !== ofFolder)) return undefined;
  return { environment, holder, written: holder ? `{module}/${inner}` : inner };
}

function findFiles(root: string, folders: Layer[], modules: Layer[]): FoundFile[] {
  const declared = declaredIn(modules.map(({ path }) => path));
  const paths = folders.flatMap(({ name, path }) => listFolder(path).map((file) => posix.join(name, file)));
  return paths
    .filter((path) => SETTINGS_ENDING.test(path) && PLAIN_PATH.test(path) && isFile(join(root, path)))
    .flatMap((path) => {
      const place = placeOfFile(path, modules);
      const kind = place && kindOfFile(join(root, path), declared);
      return place && kind ? { ...place, kind } : [];
    });
}

/** A file that each layer has for itself is optional if one that the environment may use has none. */
function entryOf({ written, environment }: FoundFile, root: string, roots: Layer[]): FileEntry {
  const usable = roots.filter((module) => (environmentOfModule(module)?.name ?? environment) === environment);
  const isLacking = ({ name }: Layer): boolean => !isFile(join(root, written.replace(/\{(?:module|layer)\}/, name)));
  return usable.some(isLacking) ? { file: written, optional: true } : written;
}

function workspacesIn({ path }: Layer): string[] {
  const states = join(path, 'terraform.tfstate.d');
  const names = [...(isFolder(states) ? listFolder(states) : []), selectedWorkspace(join(path, '.terraform'))];
  return names.filter((name) => name !== 'default' && PLAIN_PATH.test(name));
}

export function findProject(root: string): FoundProject {
  const folders = foldersFrom(root);
  const modules = folders.filter(({ path }) => hasModule(path));
  const files = findFiles(root, folders, modules);
  const known = new Set(rootModulesAmong(modules));
  const isRoot = (module: Layer): boolean =>
    known.has(module) || Boolean(environmentOfModule(module)) || files.some(({ holder }) => holder === module);
  const roots = modules.filter(isRoot);

  const environments = new Map<string, FoundBinding>();
  const add = (name: string, more: (found: FoundBinding) => FoundBinding): unknown => {
    const found = environments.get(name) ?? {};
    return environments.set(name, { ...found, ...more(found) });
  };
  for (const module of roots) {
    const { name, depth } = environmentOfModule(module) ?? {};
    const pattern = posix.join(...module.name.split('/').slice(0, depth), '**');
    if (name) add(name, ({ folders = [] }) => ({ folders: [...new Set([...folders, pattern])] }));
  }
  for (const file of new Map(files.map((each) => [`${each.environment} ${each.written}`, each])).values())
    add(file.environment, (found) => ({ [file.kind]: [...(found[file.kind] ?? []), entryOf(file, root, roots)] }));
  for (const workspace of roots.flatMap(workspacesIn)) add(workspace, () => ({ workspace }));
  return { roots, environments };
}
