import { type Command, declareCommand, planOf, showHelp } from '../../command.js';
import { withGlobals } from '../../context.js';
import { globalsOf } from '../../parse/flags.js';
import { readCustomLine } from './find.js';

export const command: Command = declareCommand<{ words: string[] }>({
  name: 'run',
  description: "run one of the project's custom commands, even if a built-in has its name",
  usage: '<command> [its arguments]',
  grammar: { flagsFirst: true },
  arguments: [{ name: 'words', many: true, hidden: true }],
  examples: ['tfauth run db dump public --gzip'],
  sharesScope: true,
  async reinterpret({ options, fault }, context) {
    return fault || options.words.length === 0
      ? undefined
      : readCustomLine(options.words, withGlobals(context, globalsOf(options)));
  },
  plan: planOf(() => showHelp(command, true)),
});
