import { takesNextWord } from '../../../components/helmfile/command-line.js';
import { PROGRAMS } from '../../../components/programs.js';
import { TfauthError } from '../../../errors.js';
import { type Command, declareCommand } from '../../command.js';
import { sortWords } from '../../parse/words.js';
import { type ComponentOptions, declarationOf } from './declare.js';
import { readSubcommand } from './subcommands.js';

/** Once tfauth has taken its flag out of `--args --yes app`, Helmfile would read the component as the value. */
function checkValuesAreNotOurs(words: string[]): void {
  const ours = words.includes('--') ? words.slice(0, words.indexOf('--')) : words;
  for (const [at, word] of ours.entries()) {
    if (!takesNextWord(word) || sortWords(command, [word]).flags.length > 0) continue;
    const [next] = sortWords(command, ours.slice(at + 1, at + 2)).flags;
    if (!next) continue;
    throw new TfauthError('usage', `${word} has no value before ${next.spelling}, which is a flag of tfauth's`, {
      hint: `Give it one. If that word is its value, write ${word}=${next.spelling}.`,
    });
  }
}

export const command: Command = declareCommand<ComponentOptions>({
  ...declarationOf(PROGRAMS.helmfile),
  description: "run Helmfile on an identity's clusters",
  examples: [
    'tfauth helmfile diff ingress -i dev',
    'tfauth helmfile -e prod deploy ingress -i prod',
    'tfauth helmfile apply ingress -s plat-dev',
    'tfauth helmfile generate varfile ingress -s plat-dev',
    'tfauth helmfile source pull ingress -s plat-dev',
  ],
  async reinterpret(line, context) {
    const own = await readSubcommand(command, 'helmfile', line, context);
    if (!own) checkValuesAreNotOurs(line.words);
    return own;
  },
});
