import type { Command } from 'commander';
import { TfauthError } from '../../errors.js';
import { pluginContext } from '../../resolver/context.js';
import { noteKeysStored, placeForKeys } from '../../resolver/stored-keys.js';
import { confirm } from '../../terminal/confirm.js';
import { hasTerminal } from '../../terminal/streams.js';
import { markSecretsIn } from '../../text/redact.js';
import { chooseIdentity } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';

async function configure({ identity }: IdentityOptions, command: Command): Promise<void> {
  const session = await startSession(globalOptions(command));
  const hop = await chooseIdentity(session, identity);
  if (!hop.plugin.askForKeys) {
    throw new TfauthError('usage', `${hop.name} is of kind ${hop.plugin.kind}, which has no keys to store`, {
      hint: 'Name an IAM user with -i.',
    });
  }
  if (!hasTerminal()) {
    throw new TfauthError('usage', 'there is no terminal to ask for the keys on', {
      hint: 'Run this in a terminal, or pass the keys in variables with !env.',
    });
  }
  const store = await session.store();
  if (store.type === 'memory') {
    throw new TfauthError('store', 'the memory keyring cannot keep keys', { hint: 'Use the system or file keyring.' });
  }
  const name = placeForKeys(session, store, hop);
  // Taking the lock opens the keyring, so that a fault there shows before anything is typed.
  (await store.lock(name, () => {}))();
  if (store.names('keys').includes(name) && !(await confirm(`${hop.name} already has stored keys. Replace them?`))) {
    return session.log.info('kept the stored keys');
  }
  const keys = await hop.plugin.askForKeys(hop.settings, pluginContext(session, hop, { interaction: 'asked' }));
  markSecretsIn(keys);
  await store.write('keys', name, keys);
  await noteKeysStored(session, hop, name);
  session.log.info(`stored the keys of ${hop.name} under the ${store.type} keyring`);
}

export function define(command: Command): void {
  command.description("manage an IAM user's long-lived keys");
  const subcommand = command
    .command('configure')
    .description("ask for an IAM user's keys, and store them")
    .addOption(identityOption())
    .action(configure);
  for (const each of [command, subcommand]) addExamples(each, 'tfauth user configure -i break-glass');
}
