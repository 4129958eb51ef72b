// Finds the project's workflows. A file that cannot be read blocks only those in it.

import { basename, dirname, join, posix, relative, sep } from 'node:path';
import { yamlFilesUnder } from '../config/find-files.js';
import type { Config } from '../config/load.js';
import type { Problem, Source } from '../config/problems.js';
import { isMap, valueAt } from '../config/value.js';
import { basePath, folderSetting, sourcesWith } from '../config/whole-files.js';
import { parseYaml } from '../config/yaml.js';
import { isTfauthError, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { isFolder, readUserText, realPath } from '../system/files.js';
import { displayPath, withSlashes } from '../system/paths.js';
import { suggestName } from '../text/suggest.js';
import type { Step, Written } from './definition.js';
import { checkSteps, checkWritten } from './definition.js';
import type { WorkflowSettings } from './schema.js';
import { workflowSchema } from './schema.js';
import { checkCommands, checkTemplates, type Dialect } from './step-templates.js';

/** In a configuration file, these stand beside any workflows. */
const SETTINGS = ['base_path', 'list'];
const USUAL_FOLDERS = ['workflows', join('stacks', 'workflows')];

export interface WorkflowEntry extends Written {
  name: string;
  /** As `-f` takes it. */
  file: string;
}

export interface Workflows {
  entries: WorkflowEntry[];
  /** Why each file that cannot be read cannot. */
  unreadable: Map<string, string>;
}

export interface Workflow extends Omit<WorkflowSettings, 'steps'> {
  steps: Step[];
}

async function workflowsFolder(config: Config): Promise<string | undefined> {
  const beside = [
    config.folder,
    ...config.sources
      .map(({ file }) => dirname(file))
      .filter((folder) => config.folder.startsWith(folder + sep))
      .reverse(),
  ];
  const named = await folderSetting(config, ['workflows', 'base_path']);
  return (
    named ??
    [(await basePath(config)) ?? [], beside]
      .flat()
      .flatMap((folder) => USUAL_FOLDERS.map((name) => join(folder, name)))
      .find(isFolder)
  );
}

function entriesIn(source: Source, file: string, skipped: string[] = []): WorkflowEntry[] {
  const { workflows } = source.root;
  const names = Object.keys(isMap(workflows) ? workflows : {}).filter((name) => !skipped.includes(name));
  return names.map((name) => ({ name, file, source, path: ['workflows', name], raw: valueAt(workflows, [name]) }));
}

export async function findWorkflows(config: Config): Promise<Workflows> {
  const inline = (await sourcesWith(config, 'workflows')).flatMap((source) =>
    entriesIn(source, basename(source.file), SETTINGS),
  );
  const found: Workflows = {
    entries: [...new Map(inline.map((entry) => [entry.name, entry])).values()],
    unreadable: new Map(),
  };
  const folder = await workflowsFolder(config);
  const isOfAtmos = config.sources.some((source) => source.isOfAtmos);
  for (const path of folder ? yamlFilesUnder(folder) : []) {
    const file = withSlashes(relative(folder ?? '', path));
    try {
      const text = readUserText(path);
      const root = parseYaml(text, displayPath(path, config.cwd));
      if (root.workflows && !isMap(root.workflows))
        found.unreadable.set(
          file,
          `${displayPath(path, config.cwd)}:1: workflows: must be one map from names to workflows`,
        );
      found.entries.push(...entriesIn({ file: path, root, text: () => text, isOfAtmos }, file));
    } catch (error) {
      if (!isTfauthError(error)) throw error;
      found.unreadable.set(file, error.message);
    }
  }
  return found;
}

export function findWorkflow(
  { entries, unreadable }: Workflows,
  name: string,
  file: string | undefined,
): WorkflowEntry {
  const bare = (path: string): string => posix.normalize(withSlashes(path)).replace(/\.ya?ml$/, '');
  const isMeant = (path: string): boolean => file === undefined || bare(path) === bare(file);
  const candidates = entries.filter(
    (entry) => isMeant(entry.file) || (file !== undefined && realPath(file) === realPath(entry.source.file)),
  );
  const [entry, ...others] = candidates.filter((each) => each.name === name);
  if (entry && others.length === 0) return entry;
  if (entry)
    throw new TfauthError(
      'usage',
      `the workflow ${name} is in ${[entry, ...others].map((each) => each.file).join(' and ')}`,
      { hint: 'Choose one with -f.' },
    );
  const reasons = [...unreadable]
    .filter(([path]) => isMeant(path))
    .map(([, reason]) => `\n  It may be in a file that cannot be read: ${reason}`);
  throw new TfauthError('config', `there is no workflow "${name}"${file ? ` in ${file}` : ''}${reasons.join('')}`, {
    hint:
      suggestName(
        name,
        candidates.map((each) => each.name),
      ) ?? 'To see them, run: tfauth list workflows',
  });
}

export function dialectOfWorkflow({ source }: WorkflowEntry): Dialect {
  const fields = { env: undefined, Env: undefined, flags: ['stack'], Flags: ['stack'] };
  return { isOfAtmos: Boolean(source.isOfAtmos), isWorkflow: true, fields };
}

export async function checkWorkflow(
  entry: WorkflowEntry,
  env: Environment | undefined,
  problems: Problem[],
): Promise<Workflow | undefined> {
  const before = problems.length;
  const settings = checkWritten(entry, workflowSchema, env, problems);
  const steps = checkSteps(entry, 'atmos', env, problems);
  const dialect = dialectOfWorkflow(entry);
  checkTemplates(entry, settings?.env ?? [], steps, dialect, problems);
  if (problems.length === before) await checkCommands(steps, dialect, problems);
  return settings && problems.length === before ? { ...settings, steps } : undefined;
}
