// What atmos.yaml or tfauth.yaml says about stacks.

import { dirname, isAbsolute, resolve } from 'node:path';
import { scalarOf } from '../config/env-tag.js';
import { folderSpokenFor, gitRootOf } from '../config/find-files.js';
import type { Config } from '../config/load.js';
import { tagged } from '../config/value.js';
import { isFolder } from '../system/files.js';
import { isWithin, ownVariable, resolvePath } from '../system/paths.js';
import { FALSE_PATTERN, TRUE_PATTERN } from '../text/setting.js';
import { broken, checkSound, unsupported } from './faults.js';
import { isNull, type MapNode, mapAt, type Node, nodeAt, type Place, printedOf, scalarAt } from './node.js';
import { asMap, asText } from './shapes.js';
import { callIn } from './tags.js';
import { LIST_STRATEGIES, type ListStrategy, mergeMaps } from './yaml/merge.js';
import { readYamlMap } from './yaml/read.js';

const TOP_KEYS = ['base_path', 'stacks', 'settings', 'templates', 'components', 'env', 'integrations'];

export const COMPONENT_TYPES = ['terraform', 'helmfile'] as const;
export type ComponentType = (typeof COMPONENT_TYPES)[number];

export interface Setting extends Place {
  text: string;
}

export interface TemplateSettings {
  isEnabled: boolean;
  evaluations: number;
  delimiters: [left: string, right: string];
  toleratesMissing: boolean;
  env: MapNode;
}

export interface StackSettings {
  /** Where `stacks` is written. */
  place: Place;
  basePath: string;
  stacksPath: string;
  included: Setting[];
  excluded: Setting[];
  nameTemplate: Setting | undefined;
  namePattern: Setting | undefined;
  inherits: { metadata: boolean; source: boolean };
  lists: ListStrategy;
  templates: TemplateSettings;
  env: MapNode;
  /** Atmos adds it to the settings of every component. */
  github: MapNode;
  programs: Record<ComponentType, { basePath: string; command: Setting | undefined }>;
  terraform: {
    generatesBackend: boolean;
    reconfigures: boolean;
    approvesApply: boolean;
    hasWorkspaces: boolean;
    prefixSeparator: string;
    /** A setting that changes every run, and that tfauth does not have. */
    unsupported: Setting | undefined;
  };
  /** `usesEks` is given only where it is true. */
  helmfile: Record<
    'usesEks' | 'kubeconfigPath' | 'clusterName' | 'clusterTemplate' | 'clusterPattern' | 'profilePattern',
    Setting | undefined
  >;
}

interface Reader {
  config: Config;
  root: MapNode;
}

const variableFor = ({ env }: Config, path: string): string | undefined =>
  ownVariable(env, path.replaceAll('.', '_').toUpperCase());

/** A variable such as ATMOS_STACKS_BASE_PATH beats the files. */
function nodeFor({ config, root }: Reader, path: string): Node | undefined {
  const [given, written] = [variableFor(config, path), nodeAt(root, ...path.split('.'))];
  if (given !== undefined) return scalarAt(written ?? nodeAt(root, 'stacks') ?? root, given);
  return isNull(written) ? undefined : written;
}

function settingOf({ config }: Reader, node: Node, path: string): Setting {
  const call = callIn(node);
  if (call && call.tag !== '!env') throw unsupported(node, `${call.tag} is not supported in ${path}`);
  const text = call ? (scalarOf(tagged('!env', call.text), config.env) ?? '') : printedOf(node);
  return { file: node.file, line: node.line, text: text ?? asText(node, path) };
}

function textAt(reader: Reader, path: string): Setting | undefined {
  const node = nodeFor(reader, path);
  const setting = node && settingOf(reader, node, path);
  return setting?.text ? setting : undefined;
}

function listFor(reader: Reader, path: string): Setting[] {
  const node = nodeFor(reader, path);
  if (node?.kind === 'list') return node.items.map((item) => settingOf(reader, item, path));
  const single = textAt(reader, path);
  return single ? single.text.split(/,(?![^{]*\})/).map((text) => ({ ...single, text: text.trim() })) : [];
}

function flagAt(reader: Reader, path: string, usual = false): boolean {
  const setting = textAt(reader, path);
  if (!setting) return usual;
  if (TRUE_PATTERN.test(setting.text) || FALSE_PATTERN.test(setting.text)) return TRUE_PATTERN.test(setting.text);
  throw broken(setting, `${path} must be true or false`, 'Write one of the two.');
}

/** Workflows also take `env` as a list of keys and values. */
function mapFor({ root }: Reader, path: string): MapNode {
  const node = nodeAt(root, ...path.split('.'));
  if (node?.kind !== 'list') return node && !isNull(node) ? asMap(node, path) : mapAt(root);
  const entryOf = (item: Node): [string, Node | undefined] => [
    printedOf(nodeAt(item, 'key')) ?? '',
    nodeAt(item, 'value'),
  ];
  return mapAt(node, node.items.map(entryOf));
}

export function strategyOf(setting: Setting): ListStrategy {
  const strategy = LIST_STRATEGIES.find((each) => each === setting.text);
  if (strategy) return strategy;
  throw broken(setting, 'list_merge_strategy names no strategy', 'Use replace, append or merge.');
}

/** To Atmos, a path that does not start with a dot starts at the git root, if the manifests are there. */
function findBasePath(reader: Reader, place: Place, stacksPath: string): string {
  const { config } = reader;
  const setting = textAt(reader, 'base_path');
  const [text, source] = [setting?.text ?? '', config.sources.find(({ file }) => file === (setting ?? place).file)];
  const isFromVariable = variableFor(config, 'base_path') !== undefined;
  const own = setting && !source?.isOfAtmos ? folderSpokenFor(setting.file) : projectFolderOf(config, place);
  const start = isFromVariable && /^\.\.?(?:[/\\]|$)/.test(text) ? config.cwd : own;
  const gitRoot = source?.isOfAtmos && !/^[.~]/.test(text) && !isAbsolute(text) ? gitRootOf(own) : undefined;
  const inGitRoot = gitRoot && resolve(gitRoot, text);
  return inGitRoot && isFolder(resolve(inGitRoot, stacksPath)) ? inGitRoot : resolvePath(text, start, config.env);
}

/** That of the main file which the setting was read for. An import may lie anywhere, and a profile lies below. */
function projectFolderOf({ sources, folder }: Config, place: Place): string {
  const later = sources.slice(sources.findIndex(({ file }) => file === place.file));
  const mains = later.filter(({ file }) => /[/\\]\.?(?:atmos|tfauth)\.ya?ml$/.test(file));
  return mains.map(({ file }) => dirname(file)).find((each) => isWithin(folder, each)) ?? folder;
}

function templateSettingsOf(reader: Reader): TemplateSettings {
  const count = textAt(reader, 'templates.settings.evaluations');
  if (count && !/^(?:\d|10)$/.test(count.text))
    throw broken(count, 'evaluations must be 1 to 10', 'Write such a number.');
  const [left, right, surplus] = listFor(reader, 'templates.settings.delimiters');
  if (left && (!left.text || !right?.text || surplus))
    throw broken(left, 'delimiters must be a left one and a right one', 'Write them like ["{{", "}}"].');
  return {
    isEnabled: flagAt(reader, 'templates.settings.enabled'),
    evaluations: Number(count?.text) || 1,
    delimiters: [left?.text ?? '{{', right?.text ?? '}}'],
    toleratesMissing: flagAt(reader, 'templates.settings.ignore_missing_template_values'),
    env: mapFor(reader, 'templates.settings.env'),
  };
}

function terraformSettingsOf(reader: Reader): StackSettings['terraform'] {
  const at = (key: string): string => `components.terraform.${key}`;
  const beyond = ['rc.enabled', 'cache.enabled'].map(at).find((path) => flagAt(reader, path));
  return {
    generatesBackend: flagAt(reader, at('auto_generate_backend_file')),
    reconfigures: flagAt(reader, at('init_run_reconfigure')),
    approvesApply: flagAt(reader, at('apply_auto_approve')),
    hasWorkspaces: flagAt(reader, at('workspaces_enabled'), true),
    prefixSeparator: textAt(reader, at('workspace.prefix_separator'))?.text ?? '-',
    unsupported: beyond === undefined ? undefined : { ...(textAt(reader, beyond) as Setting), text: beyond },
  };
}

function helmfileSettingsOf(reader: Reader): StackSettings['helmfile'] {
  const at = (key: string): Setting | undefined => textAt(reader, `components.helmfile.${key}`);
  return {
    usesEks: flagAt(reader, 'components.helmfile.use_eks') ? at('use_eks') : undefined,
    kubeconfigPath: at('kubeconfig_path'),
    clusterName: at('cluster_name'),
    clusterTemplate: at('cluster_name_template'),
    clusterPattern: at('cluster_name_pattern'),
    profilePattern: at('helm_aws_profile_pattern'),
  };
}

function programOf(reader: Reader, type: ComponentType, basePath: string): StackSettings['programs'][ComponentType] {
  const usual = isFolder(resolve(basePath, 'components', type)) ? `components/${type}` : '';
  const folder = textAt(reader, `components.${type}.base_path`)?.text ?? usual;
  return {
    basePath: resolvePath(folder, basePath, reader.config.env),
    command: textAt(reader, `components.${type}.command`),
  };
}

function readRoot(config: Config): MapNode {
  const readTag = (tag: string, fallback: string, place: Place): Node | undefined =>
    tag === '!repo-root' ? scalarAt(place, gitRootOf(dirname(place.file)) ?? fallback) : undefined;
  const roots = config.sources
    .filter(({ root }) => TOP_KEYS.some((key) => Object.hasOwn(root, key)))
    .map(({ file, text }) => readYamlMap(text(), file, readTag));
  return mergeMaps([mapAt({ file: config.folder, line: 1 }), ...roots], { lists: 'replace', budget: { steps: 0 } });
}

export function readSettings(config: Config): StackSettings {
  const reader = { config, root: readRoot(config) };
  const stacks = nodeAt(reader.root, 'stacks') ?? reader.root;
  checkSound(stacks);
  const delimiter = textAt(reader, 'settings.yaml.key_delimiter');
  if (delimiter) throw unsupported(delimiter, 'settings.yaml.key_delimiter is not supported');
  const folder = textAt(reader, 'stacks.base_path');
  const basePath = findBasePath(reader, folder ?? stacks, folder?.text ?? 'stacks');
  const strategy = textAt(reader, 'settings.list_merge_strategy');
  return {
    place: { file: stacks.file, line: stacks.line },
    basePath,
    stacksPath: resolvePath(folder?.text ?? 'stacks', basePath, config.env),
    included: listFor(reader, 'stacks.included_paths'),
    excluded: listFor(reader, 'stacks.excluded_paths'),
    nameTemplate: textAt(reader, 'stacks.name_template'),
    namePattern: textAt(reader, 'stacks.name_pattern'),
    inherits: {
      metadata: flagAt(reader, 'stacks.inherit.metadata', true),
      source: flagAt(reader, 'stacks.inherit.source', true),
    },
    lists: strategy ? strategyOf(strategy) : 'replace',
    templates: templateSettingsOf(reader),
    env: mapFor(reader, 'env'),
    github: mapFor(reader, 'integrations.github'),
    programs: {
      terraform: programOf(reader, 'terraform', basePath),
      helmfile: programOf(reader, 'helmfile', basePath),
    },
    terraform: terraformSettingsOf(reader),
    helmfile: helmfileSettingsOf(reader),
  };
}
