import type { Command } from 'commander';
import { addExamples, takeWordsAsTyped } from '../../options.js';
import { runCustomCommand } from './declare.js';

export function define(command: Command): void {
  command
    .description("run one of the project's custom commands, even if a built-in has its name")
    .usage('<command> [its arguments]');
  takeWordsAsTyped(command, (words) =>
    words[0] === undefined || /^-(?:h|-help)$/.test(words[0])
      ? command.help({ error: words.length === 0 })
      : runCustomCommand(command, words),
  );
  addExamples(command, 'tfauth run db dump public --gzip');
}
