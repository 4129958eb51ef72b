import type { Command } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { print } from '../../terminal/streams.js';
import { addExamples } from '../options.js';

export function define(command: Command): void {
  command.description('print the version').action(() => print(manifest.version));
  addExamples(command, 'tfauth version');
}
