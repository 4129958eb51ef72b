import { join, relative, resolve, sep } from 'node:path';
import { listFolder } from '../config/find-files.js';
import { ownersOfWorkingFolder } from '../config/folders.js';
import type { Config } from '../config/load.js';
import { valueAt } from '../config/value.js';
import { folderSetting } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import type { Session } from '../resolver/session.js';
import { isFolder, realPath } from '../system/files.js';
import { withSlashes } from '../system/paths.js';
import { isCachedSource } from '../terraform/terragrunt/folders.js';
import { suggestName } from '../text/suggest.js';
import type { ComponentProgram } from './programs.js';

const NEVER_A_LAYER = /^(?:\..*|modules|node_modules)$/;
const MOST_FOLDERS = 50_000;

export interface Layer {
  /** Its path from where the search began, with forward slashes. */
  name: string;
  path: string;
}

/** `2-` comes before `10-`, and a folder before those in it. */
function naturally(left: Layer, right: Layer): number {
  const key = ({ name }: Layer): string =>
    name.replace(/\d+/g, (digits) => digits.padStart(20, '0')).replaceAll('/', '\0');
  return key(left) < key(right) ? -1 : 1;
}

export function findLayers(root: string, { isLayer }: ComponentProgram): Layer[] {
  const [folders, seen] = [[root], new Set([realPath(root)])];
  for (const folder of folders) {
    for (const path of listFolder(folder)
      .filter((name) => !NEVER_A_LAYER.test(name))
      .map((name) => join(folder, name))) {
      if (
        !isFolder(path) ||
        isCachedSource(path) ||
        seen.has(realPath(path)) ||
        `${realPath(root)}${sep}`.startsWith(`${realPath(path)}${sep}`)
      )
        continue;
      seen.add(realPath(path));
      folders.push(path);
    }
    if (folders.length > MOST_FOLDERS)
      throw new TfauthError('usage', `${root} has more than 50,000 folders`, {
        hint: 'Run it in the folder that holds the layers.',
      });
  }
  return folders
    .slice(1)
    .filter(isLayer)
    .map((path) => ({ name: withSlashes(relative(root, path)), path }))
    .sort(naturally);
}

export interface Target {
  folder: string;
  /** The program's arguments, without what named the folder. */
  words: string[];
  /** The operand is no component yet, and cannot be anything else. */
  missing?: TfauthError;
}

export async function findTarget(
  config: Config,
  program: ComponentProgram,
  typed: string[],
  all: boolean,
): Promise<Target> {
  const chdir = /^--?chdir=(.*)/s.exec(typed[0] ?? '')?.[1];
  const [start, words] = [resolve(config.cwd, chdir ?? '.'), chdir === undefined ? typed : typed.slice(1)];
  if (!isFolder(start))
    return {
      folder: start,
      words,
      missing: new TfauthError('usage', `the folder ${start} does not exist`, { hint: 'Check its name.' }),
    };
  const at = program.operandIndex(words);
  const operand = words[at];
  if (operand === undefined && !all) return { folder: start, words };
  const base = await folderSetting(config, ['components', program.name, 'base_path']);
  const places = [start, ...(base && isFolder(base) ? [base] : [])];
  if (operand === undefined)
    return { folder: places.find((place) => findLayers(place, program).length > 0) ?? start, words };

  const folder = places.map((place) => resolve(place, operand)).find(all ? isFolder : program.isComponent);
  if (folder) return { folder, words: words.toSpliced(at, 1) };
  if (!program.needsComponent(words, resolve(start, operand)) || (all && words[0] === 'apply'))
    return { folder: start, words };
  const known = places.flatMap((place) => listFolder(place).filter((name) => program.isComponent(join(place, name))));
  const hint =
    suggestName(operand, known) ??
    `Name a folder of ${program.name} files, here or under components.${program.name}.base_path.`;
  return { folder: start, words, missing: new TfauthError('usage', `there is no component "${operand}"`, { hint }) };
}

/** Whether only other identities own the folder, or its own configuration removes this one. */
export function belongsToOthers({ config }: Session, name: string): boolean {
  const owners = ownersOfWorkingFolder(config);
  return valueAt(config.auth, ['identities', name]) === null || (owners.length > 0 && !owners.includes(name));
}
