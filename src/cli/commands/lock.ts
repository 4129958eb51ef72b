import type { Command } from 'commander';
import { forgetKeys } from '../../store/unlocked.js';
import { print } from '../../terminal/streams.js';
import { addExamples } from '../options.js';
import { inherited } from '../start.js';

export function define(command: Command): void {
  command.description("forget the file keyring's password").action(async () => {
    print(
      (await forgetKeys(inherited))
        ? 'Locked. The next command will ask for the password.'
        : 'No password was remembered.',
    );
  });
  addExamples(command, 'tfauth lock');
}
