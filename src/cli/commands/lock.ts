import { forgetKeys } from '../../store/unlocked.js';
import { print } from '../../terminal/streams.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';

async function lock({ inherited }: Context): Promise<void> {
  const wasRemembered = await forgetKeys(inherited);
  print(wasRemembered ? 'Locked. The next command will ask for the password.' : 'No password was remembered.');
}

export const command: Command = declareCommand({
  name: 'lock',
  description: "forget the file keyring's password",
  examples: ['tfauth lock'],
  plan: planOf((_, context) => lock(context)),
});
