// Helmfile ignores operands, and works on its working folder. So each operand is the component, or the line is refused.

import { resolve } from 'node:path';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { isWithin } from '../../system/paths.js';
import { type Operand, readHelmfileCommand, type Word } from './command-line.js';
import { CHANGING, SUBCOMMANDS, WITH_OPERANDS } from './known-words.js';

const mistake = (message: string, hint: string): TfauthError => new TfauthError('usage', message, { hint });

function ignored({ text }: Operand, subcommand: Word, hint: string): TfauthError {
  if (SUBCOMMANDS.has(subcommand.text)) return mistake(`helmfile would ignore "${text}"`, hint);
  return misplaced(subcommand);
}

const misplaced = ({ text }: Word): TfauthError =>
  mistake(
    `helmfile would take "${text}" for its subcommand`,
    'Write the subcommand first, and then the component and the flags.',
  );

/** Where the component stands among `words`, or -1. `trailing` is what followed tfauth's own `--`. */
export function componentIndex(words: string[], trailing: string[]): number {
  const { subcommand, operands } = readHelmfileCommand([...words, ...trailing]);
  if (!subcommand || WITH_OPERANDS.has(subcommand.text)) return -1;
  const [component, surplus] = operands.filter(({ unknownFlag }) => !unknownFlag);
  if (!component) {
    const [doubtful] = operands;
    if (!doubtful) return -1;
    const { text, unknownFlag } = doubtful;
    throw mistake(
      `cannot tell whether "${text}" is the value of ${unknownFlag} or a component, since tfauth does not know that flag`,
      `Write ${unknownFlag}=VALUE, or put the component before the flag.`,
    );
  }
  const isSwapped = SUBCOMMANDS.has(component.text) && !SUBCOMMANDS.has(subcommand.text);
  if (component.at < subcommand.at || isSwapped) throw misplaced(subcommand);
  if (surplus) throw ignored(surplus, subcommand, 'Name one component, or use --all. To choose releases, use -l.');
  if (component.at >= words.length) throw ignored(component, subcommand, 'Put the component before the "--".');
  return component.at;
}

/** Helmfile works where its file is, so a file from elsewhere would change other releases than those of `folder`. */
export function checkFileIsIn(folder: string, args: string[], env: Environment): void {
  const { subcommand, file: typed } = readHelmfileCommand(args);
  const file = typed || env.HELMFILE_FILE_PATH;
  if (!file || !CHANGING.has(subcommand?.text ?? '')) return;
  const path = resolve(folder, file);
  if (isWithin(path, folder) || isWithin(realPath(path), realPath(folder))) return;
  throw mistake(
    `${typed ? '-f' : 'HELMFILE_FILE_PATH'} names a file outside ${folder}, so helmfile would change other releases than that folder's`,
    'Name a file in that folder, relative to it. To use this file, name no component and drop --all.',
  );
}
