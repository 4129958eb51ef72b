import manifest from '../../../package.json' with { type: 'json' };
import { print } from '../../terminal/streams.js';
import { type Command, declareCommand, planOf } from '../command.js';

export const command: Command = declareCommand({
  name: 'version',
  description: 'print the version',
  examples: ['tfauth version'],
  plan: planOf(() => print(manifest.version)),
});
