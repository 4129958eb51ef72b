// What a module declares, in the shape that Terraform's JSON syntax gives it, whichever syntax its files are in.
import { join, resolve } from 'node:path';
import { realPath } from '../../system/files.js';
import { isMap, keyOf } from './expressions.js';
import { type HclBody, type HclMap, type HclValue, parseHcl } from './hcl.js';
import { parseJson } from './json.js';
import { moduleFiles, readIfSound } from './module.js';

/** Each is a map by name. `terraform` holds `backend`, `encryption` and so on. */
export type Declarations = Record<'terraform' | 'variable' | 'locals' | 'module' | 'data', HclMap>;

const asMap = (value: HclValue | undefined): HclMap => (isMap(value) ? value : {});

/** A later value replaces an earlier one, unless both are maps. Those are gathered first, so that each is copied once. */
function merged(maps: HclMap[]): HclMap {
  const all: HclMap = Object.create(null);
  const gathered = new Map<string, HclMap[]>();
  for (const [key, value] of maps.flatMap(Object.entries)) {
    const earlier = all[key];
    if (isMap(earlier) && isMap(value)) {
      const alike = gathered.get(key) ?? [earlier];
      alike.push(value);
      gathered.set(key, alike);
    } else {
      all[key] = value;
      gathered.delete(key);
    }
  }
  for (const [key, alike] of gathered) all[key] = merged(alike);
  return all;
}

export function fromHcl({ attributes, blocks }: HclBody): HclMap {
  const nested = blocks.map(({ type, labels, body }) =>
    [type, ...labels].reduceRight((inner, name) => ({ [name]: inner }), fromHcl(body)),
  );
  return merged([...nested, attributes]);
}

/** In a module's JSON, a string is a template, whose inner strings have no backslash before their quotes. */
function templateOf(text: string): HclValue {
  if (!text.includes('${')) return text;
  const escaped = (part: string): string => JSON.stringify(part).slice(1, -1);
  // After the last brace, each `${` would be searched to the end of the text in vain.
  const closed = text.lastIndexOf('}') + 1;
  const quoted = text
    .slice(0, closed)
    .split(/(\$\{[^}]*\})/)
    .map((part, index) => (index % 2 ? part : escaped(part)));
  return parseHcl(`value = "${quoted.join('')}${escaped(text.slice(closed))}"`).attributes.value ?? null;
}

/** A list of objects is a list of blocks. Any other list is not read. */
function fromJson(value: unknown, readText: (text: string) => HclValue): HclValue {
  if (Array.isArray(value)) return merged(value.map((item) => asMap(fromJson(item, readText))));
  if (typeof value !== 'object') return readText(String(value));
  return value && Object.fromEntries(Object.entries(value).map(([key, item]) => [key, fromJson(item, readText)]));
}

export const fromModuleJson = (value: unknown): HclValue => fromJson(value, templateOf);

export const readHclText = (text: string): HclMap => fromHcl(parseHcl(text));

function readFile(path: string, readText: (text: string) => HclValue): HclMap {
  const read = path.endsWith('.json') ? (text: string) => fromJson(parseJson(text), readText) : readHclText;
  return asMap(readIfSound(path, read));
}

export const readVariableFile = (path: string): HclMap => readFile(path, String);

export const valuesOfFiles = (paths: string[]): HclMap => Object.assign({}, ...paths.map(readVariableFile));

export function declarationsOf(module: string, tofu: boolean): Declarations {
  const all = merged(moduleFiles(module, tofu).map((name) => readFile(join(module, name), templateOf)));
  return {
    terraform: asMap(all.terraform),
    variable: asMap(all.variable),
    locals: asMap(all.locals),
    module: asMap(all.module),
    data: asMap(all.data),
  };
}

/** The folder of a module that is called by a literal relative path. */
export function localSourceOf(module: string, call: HclValue): string | undefined {
  const source = keyOf(call, 'source');
  return typeof source === 'string' && /^\.\.?[/\\]/.test(source) ? realPath(resolve(module, source)) : undefined;
}
