// The provider blocks of one module, as they are written, in HCL or in JSON.
import { join } from 'node:path';
import { fromHcl, fromModuleJson } from './declarations.js';
import { type HclMap, parseHcl } from './hcl.js';
import { parseJson } from './json.js';
import { isOverrideFile, moduleFiles, readIfSound } from './module.js';

/** It spares the parser most files. An argument `provider = …` or `providers = …` does not match. */
const MAY_HOLD_ONE = /\bprovider\b(?![^\S\n]*=)/;

export interface WrittenProvider {
  /** The local name, which `required_providers` may give to any provider. */
  name: string;
  file: string;
  values: HclMap;
}

type Block = Omit<WrittenProvider, 'file'>;

function blocksInHcl(text: string): Block[] {
  return parseHcl(text)
    .blocks.filter(({ type }) => type === 'provider')
    .map(({ labels: [name = ''], body }) => ({ name, values: fromHcl(body) }));
}

/** Each level may be an object, or a list of them. */
const entriesOf = (value: unknown): [string, unknown][] =>
  [value].flat().flatMap((each) => (typeof each === 'object' && each ? Object.entries(each) : []));

function settingsInJson(block: unknown): HclMap {
  const isTexts = (value: unknown): value is string[] =>
    Array.isArray(value) && value.every((item) => typeof item === 'string');
  return Object.fromEntries(
    entriesOf(block).map(([key, value]) => [key, fromModuleJson(isTexts(value) ? value.join(',') : value)]),
  );
}

function blocksInJson(text: string): Block[] {
  return entriesOf(parseJson(text))
    .flatMap(([type, providers]) => (type === 'provider' ? entriesOf(providers) : []))
    .flatMap(([name, blocks]) => [blocks].flat().map((block) => ({ name, values: settingsInJson(block) })));
}

function blocksInFile(module: string, file: string): Block[] {
  const read = file.endsWith('.json') ? blocksInJson : blocksInHcl;
  return readIfSound(join(module, file), (text) => (MAY_HOLD_ONE.test(text) ? read(text) : [])) ?? [];
}

/** A block in an override file replaces single settings of the one with the same name and alias. */
export function providerBlocksOf(module: string, tofu: boolean): WrittenProvider[] {
  const found = new Map<string, WrittenProvider>();
  for (const file of moduleFiles(module, tofu)) {
    for (const { name, values } of blocksInFile(module, file)) {
      const key = JSON.stringify([name, values.alias]);
      const earlier = isOverrideFile(file) ? found.get(key) : undefined;
      found.set(key, { name, file: earlier?.file ?? file, values: { ...earlier?.values, ...values } });
    }
  }
  return [...found.values()];
}
