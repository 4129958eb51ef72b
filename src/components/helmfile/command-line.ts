// Reads a command line as Helmfile does: it first finds the subcommand, and then reads the other words without it.

import { GLOBAL_SWITCHES, SUBCOMMANDS, SWITCHES, VALUE_FLAGS } from './known-words.js';

export interface Word {
  text: string;
  /** Its place in the line. */
  at: number;
}

export interface Operand extends Word {
  /** The flag before it, where that is unknown and so may take it as its value. */
  unknownFlag?: string;
}

export interface HelmfileCommand {
  subcommand: Word | undefined;
  operands: Operand[];
  /** The last value of `--file`. */
  file: string | undefined;
}

interface Flag {
  name: string;
  /** The value that stands in the same word. */
  value?: string;
}

const isKnownFlag = (name: string): boolean => VALUE_FLAGS.has(name) || SWITCHES.has(name);
const isFlag = (word: string): boolean => word.length > 1 && word.startsWith('-');

/** Of a group such as `-qedev`, this is the one flag that may have a value. */
function lastFlagIn(word: string): Flag {
  if (word.startsWith('--')) {
    const [name = '', value] = word.split(/=(.*)/s);
    return { name, value };
  }
  let at = 1;
  while (at < word.length - 1 && SWITCHES.has(`-${word[at]}`) && word[at + 1] !== '=') at++;
  const rest = word.slice(at + 1);
  return { name: `-${word[at]}`, value: rest === '' ? undefined : rest.replace(/^=/, '') };
}

export function takesNextWord(word: string): boolean {
  if (!isFlag(word)) return false;
  const { name, value } = lastFlagIn(word);
  return VALUE_FLAGS.has(name) && value === undefined;
}

/** In this search Helmfile knows only its global switches, and does not look into a group of letters. */
function hidesNextWord(word: string, next: string): boolean {
  const isOneFlag = /^(?:--[^=]+|-[^=])$/.test(word);
  if (!isOneFlag || GLOBAL_SWITCHES.has(word)) return false;
  // An unknown flag may be a later version's global switch.
  return isKnownFlag(word) || !(SUBCOMMANDS.has(next) || next === 'deploy' || isFlag(next));
}

function findSubcommand(words: string[]): Word | undefined {
  for (let at = 0; at < words.length && words[at] !== '--'; at++) {
    const text = words[at] as string;
    if (text !== '' && !text.startsWith('-')) return { text, at };
    if (hidesNextWord(text, words[at + 1] ?? '')) at++;
  }
  return undefined;
}

export function readHelmfileCommand(words: string[]): HelmfileCommand {
  const subcommand = findSubcommand(words);
  const command: HelmfileCommand = { subcommand, operands: [], file: undefined };
  const rest = words.map((text, at) => ({ text, at })).filter(({ at }) => at !== subcommand?.at);
  for (let index = 0; index < rest.length; index++) {
    const word = rest[index] as Word;
    if (word.text === '--') return { ...command, operands: [...command.operands, ...rest.slice(index + 1)] };
    if (!isFlag(word.text)) {
      command.operands.push(word);
      continue;
    }
    const { name, value: joined } = lastFlagIn(word.text);
    const value = takesNextWord(word.text) ? rest[++index]?.text : joined;
    if (name === '-f' || name === '--file') command.file = value;
    const next = rest[index + 1];
    // An unknown flag that stands right before the subcommand has turned out to be a switch.
    if (isKnownFlag(name) || value !== undefined || next?.at !== word.at + 1 || isFlag(next.text)) continue;
    const standsBeforeSubcommand = subcommand && next.at < subcommand.at;
    if (!standsBeforeSubcommand) command.operands.push({ ...next, unknownFlag: name });
    index++;
  }
  return command;
}
