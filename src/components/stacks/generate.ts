// `terraform generate varfile` and `generate backend`, which leave one file for Terraform to be run by hand.

import { join, resolve } from 'node:path';
import type { Batch } from '../../batch/batch.js';
import { messageOf, TfauthError } from '../../errors.js';
import { endedWith } from '../../run/process/child.js';
import { type Component, titleOf } from '../../stacks/components/component.js';
import { checkEvaluable } from '../../stacks/components/functions.js';
import { folderOf } from '../../stacks/components/values.js';
import { broken } from '../../stacks/faults.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import { type MapNode, mapAt, type Node, nodeAt, withEntries } from '../../stacks/node.js';
import { sectionOf, textOf } from '../../stacks/shapes.js';
import { backendFileOf, variableFileName } from '../../stacks/terraform/generated.js';
import { checkHasModule } from '../../stacks/terraform/requirements.js';
import { writeJson } from '../../stacks/yaml/write.js';
import { displayPath } from '../../system/paths.js';
import { replaceFile } from '../../system/replace-file.js';
import { BACKEND_FILE } from '../../terraform/ownership/component.js';
import { onlyInAtmos, takeFlag } from './command-line.js';
import { planValues } from './outputs.js';
import type { StackPlanning } from './planning.js';
import { whileFolderIsFree } from './work-folder.js';

const USAGE = 'Write: tfauth terraform generate varfile|backend COMPONENT -s STACK';

export interface GenerateLine {
  section: 'vars' | 'backend';
  component: string | undefined;
  file: string | undefined;
}

/** Undefined for any other command. `terraform varfile` is Atmos's older spelling. */
export function readGenerateLine(words: string[]): GenerateLine | undefined {
  if (words[0] !== 'generate' && words[0] !== 'varfile') return undefined;
  const [[kind = '', component, surplus], file] = takeFlag(
    words.slice(words[0] === 'generate' ? 1 : 0),
    '-f',
    '--file',
  );
  if (['varfiles', 'backends', 'files', 'planfile'].includes(kind)) throw onlyInAtmos(`terraform generate ${kind}`);
  if (kind !== 'varfile' && kind !== 'backend')
    throw new TfauthError('usage', 'generate needs varfile or backend', { hint: USAGE });
  if (surplus !== undefined)
    throw new TfauthError('usage', `generate ${kind} takes one component, and -f FILE`, { hint: USAGE });
  return { section: kind === 'varfile' ? 'vars' : 'backend', component, file };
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

function write(path: string, content: Node | undefined): void {
  try {
    replaceFile(path, `${writeJson(content as MapNode)}\n`, 0o600);
  } catch (cause) {
    throw new TfauthError('store', `cannot write ${path}: ${messageOf(cause)}`, {
      hint: 'Name another file with -f.',
      cause,
    });
  }
}

export async function planGenerate(
  planning: StackPlanning,
  whole: Component,
  { section, file }: GenerateLine,
): Promise<Batch> {
  const { stacks, scope } = planning;
  const { log, config } = scope.session;
  const component = withOnly(section, whole);
  const folder = folderOf(component, stacks);
  if (file === undefined) checkHasModule(component, folder);
  const usual = join(folder, section === 'vars' ? variableFileName(component, stacks) : BACKEND_FILE);
  const path = file === undefined ? usual : resolve(config.cwd, file);
  const shown = displayPath(path, process.cwd());
  const { needs, read } = await planValues(planning, component);

  async function run(confirmed: readonly string[]): ReturnType<Batch['run']> {
    const values = await read({}, confirmed);
    const save = (): void => write(path, section === 'vars' ? sectionOf(values, 'vars') : backendFileOf(values));
    if (path !== join(folder, BACKEND_FILE)) save();
    else await whileFolderIsFree(folder, () => log.info('waiting for the run that has this folder'), save);
    log.info(`wrote ${shown}`);
    return endedWith(0);
  }
  return { needs, outline: [`write ${shown}  (${titleOf(component)})`], run };
}
