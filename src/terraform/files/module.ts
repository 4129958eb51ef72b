// What the files of a root module say. One that cannot be read says nothing here, and Terraform will report it.
import { readdirSync } from 'node:fs';
import { isAbsolute, join, sep } from 'node:path';
import { TfauthError } from '../../errors.js';
import { isFile, readUserText } from '../../system/files.js';
import { type HclBody, type HclMap, isExpression, parseHcl, textsOf } from './hcl.js';
import { parseJson } from './json.js';

/** Each nested setting repeats the keys above it, so a small file can stand for gigabytes of names. */
const MOST_NAME_CHARACTERS = 64 * 1024 * 1024;

export type Settings = Record<string, string>;

/** A backend with all its settings, some of which may be secret. Nested ones are named like `workspaces.name`. */
export interface BackendBlock {
  type: string;
  settings: Settings;
  /** The settings whose value is not a literal. */
  expressions: string[];
}

/** Not `resolve`, which would drop a `..` that follows a symlink before the system sees it. */
export const under = (folder: string, path: string): string => (isAbsolute(path) ? path : `${folder}${sep}${path}`);

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

function namesTooLong(): TfauthError {
  return new TfauthError('config', 'the full names of nested Terraform keys are past the limit of 64 MiB', {
    hint: 'Shorten the keys in the backend block or the variable file, or nest them less.',
  });
}

export function leavesOf(root: unknown): [string, unknown][] {
  const leaves: [string, unknown][] = [];
  let characters = 0;
  function visit(value: unknown, name: string): void {
    // In a saved plan, bytes describe a type, and are no setting.
    if (value === null || value === undefined || ArrayBuffer.isView(value)) return;
    if (!isObject(value) || isExpression(value)) {
      characters += name.length;
      if (characters > MOST_NAME_CHARACTERS) throw namesTooLong();
      leaves.push([name, value]);
    } else if (Array.isArray(value)) {
      // A block may be stored as a list of one.
      visit(isObject(value[0]) ? value[0] : value.join(',') || null, name);
    } else for (const key of Object.keys(value)) visit(value[key], name ? `${name}.${key}` : key);
  }
  visit(root, '');
  return leaves;
}

export function backendBlock(type: string, config: unknown): BackendBlock {
  const leaves = leavesOf(config);
  return {
    type,
    settings: Object.fromEntries(
      leaves.filter(([, value]) => !isExpression(value)).map(([key, value]) => [key, String(value)]),
    ),
    expressions: leaves.filter(([, value]) => isExpression(value)).map(([key]) => key),
  };
}

/** As in JSON, a list in a backend stands as its items with commas between. */
export function backendInValues(type: string, values: HclMap): BackendBlock {
  const leaves = leavesOf(values).map(([key, value]) => [key, (isExpression(value) && textsOf(value)) || value]);
  return backendBlock(type, Object.fromEntries(leaves));
}

function valuesIn({ attributes, blocks }: HclBody): HclMap {
  return { ...Object.fromEntries(blocks.map(({ type, body }) => [type, valuesIn(body)])), ...attributes };
}

export function readIfSound<Content>(path: string, read: (text: string) => Content): Content | undefined {
  try {
    return isFile(path) ? read(readUserText(path)) : undefined;
  } catch {
    return undefined;
  }
}

/** What a `.tfbackend` or `.tfvars` file says, if it can be read. */
export function readSettingsBlock(path: string): BackendBlock | undefined {
  return readIfSound(path, (text) =>
    backendBlock('', path.endsWith('.json') ? parseJson(text) : valuesIn(parseHcl(text))),
  );
}

export function readBackendFile(path: string): BackendBlock | undefined {
  if (path.endsWith('.json')) return readSettingsBlock(path);
  return readIfSound(path, (text) => backendInValues('', valuesIn(parseHcl(text))));
}

export const readSettingsFile = (path: string): Settings => readSettingsBlock(path)?.settings ?? {};

function backendInHcl(text: string): BackendBlock | undefined {
  const block = parseHcl(text)
    .blocks.flatMap(({ type, body }) => (type === 'terraform' ? body.blocks : []))
    .find(({ type }) => type === 'backend' || type === 'cloud');
  return block && backendInValues(block.labels[0] ?? block.type, valuesIn(block.body));
}

function backendInJson(text: string): BackendBlock | undefined {
  // Each level may be an object, or a list of them.
  const objectsAt = (value: unknown, key: string): Record<string, unknown>[] =>
    [value].flat().flatMap((each) => (isObject(each) ? [each[key]].flat().filter(isObject) : []));
  const blocks = objectsAt(parseJson(text), 'terraform');
  const [cloud] = objectsAt(blocks, 'cloud');
  const [entry] = objectsAt(blocks, 'backend')
    .flatMap(Object.entries)
    .filter(([type]) => type !== '//');
  return entry ? backendBlock(...entry) : cloud && backendBlock('cloud', cloud);
}

const backendIn = (path: string, text: string): BackendBlock | undefined =>
  path.endsWith('.json') ? backendInJson(text) : backendInHcl(text);

export const isOverrideFile = (name: string): boolean => /(?:^|_)override\.(?:tf|tofu)(?:\.json)?$/.test(name);

/** The names of a module's own files, in the order in which they apply. */
export function moduleFiles(module: string, tofu: boolean): string[] {
  let names: string[];
  try {
    names = readdirSync(module).filter((name) => !/^[.#]/.test(name));
  } catch {
    return [];
  }
  const ours = names.filter((name) => (tofu ? /\.(?:tf|tofu)(?:\.json)?$/ : /\.tf(?:\.json)?$/).test(name));
  const present = new Set(ours);
  // OpenTofu reads a .tofu file in place of the .tf file of the same name.
  const read = ours
    .filter((name) => !/\.tf(?:\.json)?$/.test(name) || !present.has(name.replace(/\.tf(?=(?:\.json)?$)/, '.tofu')))
    .sort();
  return [...read.filter((name) => !isOverrideFile(name)), ...read.filter(isOverrideFile)];
}

/** The `backend` or `cloud` block. One in an override file replaces the other whole. */
export function declaredBackend(
  module: string,
  tofu: boolean,
  names = moduleFiles(module, tofu),
): BackendBlock | undefined {
  const mayHoldOne = (name: string, text: string): boolean => name.endsWith('.json') || /backend|cloud/.test(text);
  return names
    .map((name) =>
      readIfSound(join(module, name), (text) => (mayHoldOne(name, text) ? backendIn(name, text) : undefined)),
    )
    .findLast(Boolean);
}

/** The backend that `init` recorded in a data folder. */
export function recordedBackend(dataFolder: string): BackendBlock | undefined {
  return readIfSound(under(dataFolder, 'terraform.tfstate'), (text) => {
    const state = parseJson(text);
    const backend = isObject(state) ? state.backend : undefined;
    return isObject(backend) && typeof backend.type === 'string' && backend.type
      ? backendBlock(backend.type, backend.config)
      : undefined;
  });
}

export function selectedWorkspace(dataFolder: string): string {
  return readIfSound(under(dataFolder, 'environment'), (text) => text.trim()) || 'default';
}

/** The paths of the module's files that our own reader cannot make sense of, among those whose text has `word`. */
export function unparsedFiles(module: string, tofu: boolean, word = /^/): string[] {
  const isSound = (path: string): boolean | undefined =>
    readIfSound(path, (text) => {
      // A backend that is past a limit must not pass for none.
      if (word.test(text)) backendIn(path, text);
      return true;
    });
  return moduleFiles(module, tofu)
    .map((name) => join(module, name))
    .filter((path) => isFile(path) && !isSound(path));
}

/** A file that cannot be parsed may well hold a backend. */
export const unparsedBackendFile = (module: string, tofu: boolean): string | undefined =>
  unparsedFiles(module, tofu, /\b(?:backend|cloud)\b/)[0];
