// `tfauth exec dev -- …` and `tfauth shell dev`. The word is an identity only where it cannot be the program or a script.

import { matchNames, mayBeDiscovered, namesOf } from '../../../config/entries.js';
import type { Config } from '../../../config/load.js';
import { TfauthError } from '../../../errors.js';
import { posixWord } from '../../../text/quote.js';
import { suggestName } from '../../../text/suggest.js';
import { type Command, type Invocation, invoke } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { globalsOf } from '../../parse/flags.js';
import type { ParsedLine } from '../../parse/parse.js';
import { currentLog, peekConfig } from '../../start.js';
import type { RunFlags } from './flags.js';

export interface BareNameRule {
  /** Whether the word is a program or a script, and so keeps that meaning. */
  isTaken(word: string): boolean;
  /** Whether the operand is far more often a name than anything else, even with no `--` after it. */
  isUsuallyName: boolean;
}

const namesIdentity = (config: Config, word: string): boolean =>
  matchNames(config, 'identities', word).length > 0 || (mayBeDiscovered(config, word) && /^\w/.test(word));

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
  if (at === undefined || !word || fault || options.identity || options.each) return undefined;
  const asTyped = withGlobals(outer, globalsOf(options));
  if (isTaken(word)) return rest.includes('--') ? warnIfAlsoIdentity(word, asTyped) : undefined;
  const named = invoke(command, words.with(at, `--identity=${word}`), outer);
  // With no `--`, a `--profile` after the word may well be the program's own.
  const config = await peekConfig(isUsuallyName || rest.includes('--') ? named.context : asTyped);
  if (namesIdentity(config, word)) return named;
  const hint = isUsuallyName || rest[0] === '--' ? suggestName(word, namesOf(config, 'identities')) : undefined;
  if (hint) throw new TfauthError('not-found', `${word} is neither an identity nor a program`, { hint });
  return undefined;
}
