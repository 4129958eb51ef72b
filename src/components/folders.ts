import { join, resolve } from 'node:path';
import { matchNames } from '../config/entries.js';
import { listFolder } from '../config/find-files.js';
import type { Config } from '../config/load.js';
import { folderSetting } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import { isFolder } from '../system/files.js';
import { findCommand, TERRAFORM_COMMANDS, TERRAGRUNT_COMMANDS } from '../terraform/cli/known-commands.js';
import { findLayers } from '../terraform/states/layers.js';
import { posixWord } from '../text/quote.js';
import { suggestName } from '../text/suggest.js';
import type { ComponentProgram } from './programs.js';

export interface Target {
  folder: string;
  /** The program's arguments, without what named the folder. */
  words: string[];
  /** Whether an operand named the folder. */
  isComponent?: boolean;
  /** The operand is no component yet, and cannot be anything else. */
  missing?: TfauthError;
}

/** Terragrunt's, which may stand in for Terraform. */
const BEFORE_A_COMMAND = ['run', 'run-all'];

/** In `terraform staging plan`, the default identity would sign in for a line that cannot run. */
function checkSubcommandIsFirst(config: Config, [first = '', second = '']: string[]): void {
  const isCommand = (word: string): boolean =>
    BEFORE_A_COMMAND.includes(word) ||
    [TERRAFORM_COMMANDS, TERRAGRUNT_COMMANDS].some((commands) => findCommand(commands, [word]));
  if (first.startsWith('-') || isCommand(first) || !Object.hasOwn(TERRAFORM_COMMANDS, second)) return;
  const isIdentity = matchNames(config, 'identities', first).length > 0;
  throw new TfauthError('usage', `terraform would take "${first}" for its subcommand`, {
    hint: isIdentity
      ? `Write the subcommand first, as in: tfauth terraform ${second} -i ${posixWord(first)}`
      : 'Write the subcommand first, and then a component, or -i NAME for an identity.',
  });
}

export async function findTarget(
  config: Config,
  program: ComponentProgram,
  typed: string[],
  all: boolean,
  trailing: string[] = [],
): Promise<Target> {
  const chdir = /^--?chdir=(.*)/s.exec(typed[0] ?? '')?.[1];
  const [start, words] = [resolve(config.cwd, chdir ?? '.'), chdir === undefined ? typed : typed.slice(1)];
  if (program.name === 'terraform') checkSubcommandIsFirst(config, words);
  if (!isFolder(start))
    return {
      folder: start,
      words,
      missing: new TfauthError('usage', `the folder ${start} does not exist`, { hint: 'Check its name.' }),
    };
  const at = program.operandIndex(words, trailing);
  const operand = words[at];
  if (operand === undefined && !all) return { folder: start, words };
  const base = await folderSetting(config, ['components', program.name, 'base_path']);
  const places = [start, ...(base && isFolder(base) ? [base] : [])];
  if (operand === undefined)
    return { folder: places.find((place) => findLayers(place, program.isLayer).length > 0) ?? start, words };

  // An empty word, as from an unset variable, would resolve to the working folder.
  const candidates = operand === '' ? [] : places.map((place) => resolve(place, operand));
  const folder = candidates.find(all ? isFolder : program.isComponent);
  if (folder) return { folder, words: words.toSpliced(at, 1), isComponent: true };
  if (!program.needsComponent(words, resolve(start, operand), all)) return { folder: start, words };
  const known = places.flatMap((place) => listFolder(place).filter((name) => program.isComponent(join(place, name))));
  const hint =
    suggestName(operand, known) ??
    `Name a folder of ${program.name} files, here or under components.${program.name}.base_path.`;
  return { folder: start, words, missing: new TfauthError('usage', `there is no component "${operand}"`, { hint }) };
}
