// `generate varfile` and `generate backend`, which leave one file for the program to be run by hand.

import { join, resolve } from 'node:path';
import type { Batch } from '../../batch/batch.js';
import { messageOf, TfauthError } from '../../errors.js';
import { endedWith } from '../../run/process/child.js';
import { type Component, titleOf } from '../../stacks/components/component.js';
import { checkEvaluable } from '../../stacks/components/functions.js';
import { checkHasFiles } from '../../stacks/components/requirements.js';
import { folderOf } from '../../stacks/components/values.js';
import { broken } from '../../stacks/faults.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import { type MapNode, mapAt, type Node, nodeAt, withEntries } from '../../stacks/node.js';
import type { ComponentType } from '../../stacks/settings.js';
import { sectionOf, textOf } from '../../stacks/shapes.js';
import { backendFileOf, variableFileName } from '../../stacks/terraform/generated.js';
import { writeJson, writeYaml } from '../../stacks/yaml/write.js';
import { displayPath } from '../../system/paths.js';
import { replaceFile } from '../../system/replace-file.js';
import { BACKEND_FILE } from '../../terraform/ownership/component.js';
import { type ComponentFlags, layerFlagIn } from '../arguments.js';
import { onlyInAtmos, takeFlag } from './command-line.js';
import { planValues } from './outputs.js';
import { componentNamed, type StackPlanning } from './planning.js';
import { fetchAhead } from './sources/for-runs.js';
import { whileFolderIsFree } from './work-folder.js';

const KINDS = { terraform: ['varfile', 'backend'], helmfile: ['varfile'] };

interface GenerateLine {
  section: 'vars' | 'backend';
  operand: string | undefined;
  file: string | undefined;
}

function readGenerateLine(type: ComponentType, flags: ComponentFlags, words: string[]): GenerateLine {
  const hint = `Write: tfauth ${type} generate ${KINDS[type].join('|')} COMPONENT -s STACK`;
  const [[kind = '', operand, surplus], file] = takeFlag(words, '-f', '--file');
  if (['varfiles', 'backends', 'files', 'planfile'].includes(kind)) throw onlyInAtmos(`${type} generate ${kind}`);
  if (!KINDS[type].includes(kind))
    throw new TfauthError('usage', `generate needs ${KINDS[type].join(' or ')}`, { hint });
  if (surplus !== undefined || flags.all || layerFlagIn(flags))
    throw new TfauthError('usage', `generate ${kind} takes one component, and -f FILE`, { hint });
  return { section: kind === 'varfile' ? 'vars' : 'backend', operand, file };
}

/** No other component is read for a section that the file does not hold. `!env` may still look at `env`. */
function withOnly(section: string, component: Component): Component {
  const { values, stack, manifest } = component;
  withinManifest(manifest, () => {
    checkEvaluable(nodeAt(values, section), stack);
    if (section === 'backend' && textOf(values, 'backend_type') === '')
      throw broken(values, `${titleOf(component)} has no backend_type`, 'Set it, with its settings under backend.');
  });
  const others = ['vars', 'backend', 'providers'].filter((key) => key !== section);
  return { ...component, values: withEntries(values, Object.fromEntries(others.map((key) => [key, mapAt(values)]))) };
}

function write(path: string, text: string): void {
  try {
    replaceFile(path, `${text}\n`, 0o600);
  } catch (cause) {
    throw new TfauthError('store', `cannot write ${path}: ${messageOf(cause)}`, {
      hint: 'Name another file with -f.',
      cause,
    });
  }
}

function contentOf({ type }: Component, section: GenerateLine['section'], values: MapNode): string {
  if (section === 'backend') return writeJson(backendFileOf(values) as Node);
  return (type === 'helmfile' ? writeYaml : writeJson)(sectionOf(values, 'vars'));
}

/** `words` are those after `generate`. */
export async function planGenerate(
  planning: StackPlanning,
  type: ComponentType,
  flags: ComponentFlags,
  words: string[],
): Promise<Batch> {
  const { section, operand, file } = readGenerateLine(type, flags, words);
  const { stacks, scope } = planning;
  const { log, config } = scope.session;
  const component = withOnly(section, componentNamed(planning, type, operand));
  const folder = folderOf(component, stacks);
  const needsFiles = file === undefined && !(await fetchAhead(planning, component, false));
  if (needsFiles) checkHasFiles(component, folder);
  const usual = join(folder, section === 'vars' ? variableFileName(component, stacks) : BACKEND_FILE);
  const path = file === undefined ? usual : resolve(config.cwd, file);
  const shown = displayPath(path, process.cwd());
  const { needs, read } = await planValues(planning, component);

  async function run(confirmed: readonly string[]): ReturnType<Batch['run']> {
    const values = await read({}, confirmed);
    const save = (): void => write(path, contentOf(component, section, values));
    if (path !== join(folder, BACKEND_FILE)) save();
    else await whileFolderIsFree(folder, () => log.info('waiting for the run that has this folder'), save);
    log.info(`wrote ${shown}`);
    return endedWith(0);
  }
  return { needs, outline: [`write ${shown}  (${titleOf(component)})`], run };
}
