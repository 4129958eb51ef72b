// `tfauth exec dev -- …` and `tfauth shell dev`. The word is an identity only where it cannot be the program or a script.

import { dirname } from 'node:path';
import { matchNames, mayBeDiscovered, namesOf } from '../../../config/entries.js';
import type { Config } from '../../../config/load.js';
import { isTfauthError, TfauthError } from '../../../errors.js';
import { isFolder } from '../../../system/files.js';
import { posixWord } from '../../../text/quote.js';
import { suggestName } from '../../../text/suggest.js';
import { type Command, type Invocation, invoke } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { globalsOf } from '../../parse/flags.js';
import type { ParsedLine } from '../../parse/parse.js';
import { currentLog, peekConfig } from '../../start.js';
import type { RunFlags } from './flags.js';
import { mayBeRun, strayWord } from './stray-word.js';

export interface BareNameRule {
  /** Whether the word is a program or a script, and so keeps that meaning. */
  isTaken(word: string): boolean;
  /** Whether the operand is far more often a name than anything else, even with no `--` after it. */
  isUsuallyName: boolean;
}

const FILE_ENDING = /\.[a-z]{1,4}\d?$/;
/** A path, or an option of the shell. */
const NEVER_A_NAME = /^[./~+-]|\\/;

const namesIdentity = (config: Config, word: string): boolean => matchNames(config, 'identities', word).length > 0;

/** Whether the word reads as an account and a role that a provider may list, rather than as a path. */
function mayBeNewIdentity(
  config: Config,
  word: string,
  { line, context }: Invocation,
  isMeantAsName: boolean,
): boolean {
  if (!mayBeDiscovered(config, word) || !/^[\p{L}\w]/u.test(word)) return false;
  if (config.undiscovered) return true;
  if (line.fault || FILE_ENDING.test(word)) return false;
  return isMeantAsName || !(isFolder(dirname(word)) || context.step?.scope.early);
}

/** If the providers do not have it either, the word may have been a program, whose absence has a status of its own. */
function asNewIdentity(named: Invocation, word: string): Invocation {
  const plan: Command['plan'] = (...given) =>
    named.command.plan(...given).catch(async (error) => {
      if (!isTfauthError(error, 'config')) throw error;
      const config = await peekConfig(named.context);
      if (config.undiscovered || namesIdentity(config, word)) throw error;
      throw new TfauthError('not-found', `${error.message}, and there is no such file`, { hint: error.hint });
    });
  return { ...named, command: { ...named.command, plan } };
}

async function warnIfAlsoIdentity(word: string, context: Context): Promise<undefined> {
  if (context.step?.isTrial || !namesIdentity(await peekConfig(context), word)) return;
  currentLog().warn(`${word} is taken for a program; to run as the identity ${word}, write -i ${posixWord(word)}`);
}

/** If the first operand names an identity, returns the line with `--identity=` before it. The flags after it are then ours. */
export async function readBareName(
  command: Command,
  { words, options, firstOperandAt: at, fault }: ParsedLine<RunFlags>,
  outer: Context,
  { isTaken, isUsuallyName }: BareNameRule,
): Promise<Invocation | undefined> {
  const [word, ...rest] = at === undefined ? [] : words.slice(at);
  if (at === undefined || word === undefined || fault || options.identity || options.each) return undefined;
  const asTyped = withGlobals(outer, globalsOf(options));
  if (isTaken(word)) return rest.includes('--') ? warnIfAlsoIdentity(word, asTyped) : undefined;
  const named = invoke(command, words.with(at, `--identity=${word}`), outer);
  // With no `--`, a `--profile` after the word may well be the program's own.
  const isMeantAsName = isUsuallyName || rest.includes('--');
  const config = await peekConfig(isMeantAsName ? named.context : asTyped);
  if (namesIdentity(config, word)) return named;
  // Only now has `--chdir` been entered.
  if (mayBeRun(word, config, outer.inherited, isUsuallyName)) return undefined;
  if (mayBeNewIdentity(config, word, named, isMeantAsName))
    return outer.step?.isTrial ? named : asNewIdentity(named, word);
  if (config.sources.length === 0 || NEVER_A_NAME.test(word)) return undefined;
  // An earlier step may yet make the program, so only a likely slip is refused ahead.
  const isSlip = (isUsuallyName || rest[0] === '--') && suggestName(word, namesOf(config, 'identities'));
  if (outer.step?.isTrial && !isSlip) return undefined;
  throw strayWord(word, config, isUsuallyName, isMeantAsName);
}
