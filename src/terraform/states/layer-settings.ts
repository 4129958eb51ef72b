// `depends_on` and `exclude`, under `components.terraform` and `components.helmfile`. Those of all files add up.

import * as v from 'valibot';
import { check } from '../../config/check.js';
import type { Config } from '../../config/load.js';
import { type Problem, raise, type Source } from '../../config/problems.js';
import { isMap, type KeyPath, valueAt } from '../../config/value.js';
import { folderSetting, sourcesWith } from '../../config/whole-files.js';
import { isWithin } from '../../system/paths.js';
import { listOf, text } from '../../text/setting.js';
import { nearMiss } from '../../text/suggest.js';
import { createLayerMatcher, type LayerPattern } from './layer-patterns.js';
import type { Layer } from './layers.js';
import { declaringFolder, projectRoot } from './project.js';

export type LayerProgram = 'terraform' | 'helmfile';

const layerSettingsSchema = v.object({
  depends_on: v.optional(
    v.pipe(
      v.unknown(),
      v.check((value) => !Array.isArray(value), 'must be a map, such as { app: [vpc] }'),
      v.record(v.string(), v.optional(listOf(text), [])),
    ),
    {},
  ),
  exclude: v.optional(listOf(text), []),
});
const KEYS = Object.keys(layerSettingsSchema.entries);

export interface WrittenPattern extends LayerPattern {
  source: Source;
  path: KeyPath;
}

export interface LayerSettings {
  dependencies: { waiting: WrittenPattern; awaited: WrittenPattern[] }[];
  excluded: WrittenPattern[];
}

/** Atmos has many other keys here, so only a slip for one of ours is a fault. */
function slipsIn(source: Source, path: KeyPath, keys: string[]): Problem[] {
  return keys.flatMap((key) => {
    const meant = KEYS.includes(key) ? undefined : nearMiss(key, KEYS, 2);
    const hint = `Did you mean "${meant}"?`;
    return meant ? { severity: 'error', source, path: [...path, key], message: 'unknown key', hint } : [];
  });
}

/** A file in a subfolder does not speak for the components elsewhere. */
async function basesOf({ file }: Source, config: Config, program: LayerProgram): Promise<string[]> {
  const folder = declaringFolder(config, file);
  const base = await folderSetting(config, ['components', program, 'base_path']);
  return base && (folder === projectRoot(config) || isWithin(base, folder)) ? [folder, base] : [folder];
}

async function settingsIn(source: Source, config: Config, program: LayerProgram): Promise<LayerSettings> {
  const path = ['components', program];
  const written = valueAt(source.root, path);
  const all = isMap(written) ? written : {};
  const ours = Object.fromEntries(Object.entries(all).filter(([key]) => KEYS.includes(key)));
  const { outputs, problems } = check(ours, [layerSettingsSchema], path, config.env);
  const slips = slipsIn(source, path, Object.keys(all));
  await raise([...slips, ...problems.map((problem) => ({ ...problem, source }))], config);

  const { depends_on, exclude } = outputs[0] as v.InferOutput<typeof layerSettingsSchema>;
  const bases = await basesOf(source, config, program);
  const patternAt = (text: string, ...keys: KeyPath): WrittenPattern => ({
    text,
    bases,
    source,
    path: [...path, ...keys],
  });
  return {
    dependencies: Object.entries(depends_on).map(([name, awaited]) => ({
      waiting: patternAt(name, 'depends_on', name),
      awaited: awaited.map((each) => patternAt(each, 'depends_on', name)),
    })),
    excluded: exclude.map((each) => patternAt(each, 'exclude')),
  };
}

/** A file that several of the configurations share is read once. */
export async function readLayerSettings(configs: Config[], program: LayerProgram): Promise<LayerSettings> {
  const byFile = new Map<string, LayerSettings>();
  for (const config of configs) {
    for (const source of await sourcesWith(config, 'components'))
      if (!byFile.has(source.file)) byFile.set(source.file, await settingsIn(source, config, program));
  }
  const all = [...byFile.values()];
  return {
    dependencies: all.flatMap(({ dependencies }) => dependencies),
    excluded: all.flatMap(({ excluded }) => excluded),
  };
}

/** A pattern excludes what it matches from any of its bases, so that it does not depend on where the search began. */
export function withoutExcluded(layers: Layer[], { excluded }: LayerSettings): Layer[] {
  if (excluded.length === 0) return layers;
  const match = createLayerMatcher(layers);
  const left = new Set(excluded.flatMap(({ text, bases }) => bases.flatMap((base) => match({ text, bases: [base] }))));
  return layers.filter((layer) => !left.has(layer));
}
