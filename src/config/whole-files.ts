// The top-level keys that a sign-in has no use for. They are parsed only by the commands that need them.

import { displayPath, ownVariable, resolvePath } from '../system/paths.js';
import { text } from '../text/setting.js';
import { check } from './check.js';
import { folderSpokenFor } from './find-files.js';
import type { Config } from './load.js';
import type { Source } from './problems.js';
import { raise } from './problems.js';
import type { ValueMap } from './value.js';
import { valueAt } from './value.js';

const parsed = new WeakMap<Source['text'], ValueMap>();

/** The files that have a key, with all that they say. */
export async function sourcesWith({ sources, cwd }: Config, key: string): Promise<Source[]> {
  const having = sources.filter(({ root }) => Object.hasOwn(root, key));
  if (having.length === 0) return [];
  const { parseYaml } = await import('./yaml.js');
  return having.map((source) => {
    const root = parsed.get(source.text) ?? parseYaml(source.text(), displayPath(source.file, cwd));
    parsed.set(source.text, root);
    return { ...source, root };
  });
}

export interface TopSetting {
  value: string;
  /** That of the file which sets it. */
  folder: string;
}

/** As in Atmos, a variable such as ATMOS_WORKFLOWS_BASE_PATH beats the files. */
export async function topSetting(config: Config, path: [string, ...string[]]): Promise<TopSetting | undefined> {
  const inVariable = ownVariable(config.env, path.join('_').toUpperCase());
  if (inVariable) return { value: inVariable, folder: config.folder };
  const sources = await sourcesWith(config, path[0]);
  const source = sources.findLast(({ root }) => valueAt(root, path));
  if (!source) return undefined;
  const { outputs, problems } = check(valueAt(source.root, path), [text], path, config.env);
  await raise(
    problems.map((problem) => ({ ...problem, source })),
    config,
  );
  return { value: outputs[0] as string, folder: folderSpokenFor(source.file) };
}

/** The top-level `base_path`, if there is one. */
export async function basePath(config: Config): Promise<string | undefined> {
  const base = await topSetting(config, ['base_path']);
  return base && resolvePath(base.value, base.folder, config.env);
}

/** A setting such as `workflows.base_path`, as an absolute path. */
export async function folderSetting(config: Config, path: [string, ...string[]]): Promise<string | undefined> {
  const setting = await topSetting(config, path);
  return setting && resolvePath(setting.value, (await basePath(config)) ?? setting.folder, config.env);
}

/** The components of such a project get their settings from its manifests. */
export const hasStacks = ({ sources }: Config): boolean => sources.some(({ root }) => Object.hasOwn(root, 'stacks'));
