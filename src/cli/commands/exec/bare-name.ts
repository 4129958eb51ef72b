// `tfauth exec dev -- …` and `tfauth shell dev`. The word is an identity only where it cannot be the program or a script.

import type { Command } from 'commander';
import { matchNames, mayBeDiscovered, namesOf } from '../../../config/entries.js';
import { TfauthError } from '../../../errors.js';
import { posixWord } from '../../../text/quote.js';
import { suggestName } from '../../../text/suggest.js';
import type { RunFlags } from '../../options.js';
import { scanGlobalOptions } from '../../options.js';
import { currentLog, globalOptions, peekConfig } from '../../start.js';

/** Returns the operands that remain. If the first names an identity, it and the flags after it become the command's options. */
export async function takeBareName(
  command: Command,
  operands: string[],
  isTaken: (word: string) => boolean,
): Promise<string[]> {
  const [word, ...rest] = operands;
  const followsDashes = process.argv.at(-operands.length - 1) === '--';
  if (!word || followsDashes || command.opts<RunFlags>().identity || command.opts<RunFlags>().each) return operands;
  const [taken, dashes] = [isTaken(word), rest.includes('--')];
  if (taken && !dashes) return operands;
  const config = await peekConfig({
    ...globalOptions(command),
    ...scanGlobalOptions(dashes || command.name() === 'shell' ? rest : []),
  });
  const isIdentity =
    matchNames(config, 'identities', word).length > 0 || (mayBeDiscovered(config, word) && /^\w/.test(word));
  if (taken) {
    if (isIdentity)
      currentLog().warn(`${word} is taken for a program; to run as the identity ${word}, write -i ${posixWord(word)}`);
    return operands;
  }
  if (!isIdentity) {
    const hint =
      rest[0] === '--' || command.name() === 'shell' ? suggestName(word, namesOf(config, 'identities')) : undefined;
    if (hint) throw new TfauthError('not-found', `${word} is neither an identity nor a program`, { hint });
    return operands;
  }
  command.setOptionValue('identity', [word]);
  const { operands: remaining, unknown } = command.parseOptions(rest);
  if (unknown.length > 0)
    throw new TfauthError('usage', `unknown option '${unknown[0]}'`, { hint: 'For usage, add --help.' });
  return remaining;
}
