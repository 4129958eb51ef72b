import type { Command } from 'commander';
import { Option } from 'commander';
import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { hopsOf } from '../../resolver/chain.js';
import { pluginContext } from '../../resolver/context.js';
import { rotateKeys } from '../../resolver/rotation.js';
import type { Session } from '../../resolver/session.js';
import { noteKeysStored, placeForKeys } from '../../resolver/stored-keys.js';
import { confirm } from '../../terminal/confirm.js';
import { hasTerminal, print } from '../../terminal/streams.js';
import { markSecretsIn, printable } from '../../text/redact.js';
import { chooseIdentity, chooseProvider } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  provider?: string;
}

/** Keys belong to the start of a chain, so any identity that rests on them may be named. */
async function chooseOwner(
  session: Session,
  { identity, provider }: Flags,
  has: 'askForKeys' | 'rotation',
): Promise<Hop> {
  const named = provider ? await chooseProvider(session, provider) : (await chooseIdentity(session, identity)).hop;
  const owner = hopsOf(named).find(({ plugin }) => plugin[has]);
  if (owner) return owner;
  throw new TfauthError(
    'usage',
    `${named.name} is of kind ${named.plugin.kind}, which has no keys to ${has === 'rotation' ? 'rotate' : 'store'}`,
    { hint: 'Name an IAM user with -i.' },
  );
}

async function rotate(flags: Flags, command: Command): Promise<void> {
  const session = await startSession(globalOptions(command));
  print(printable(await rotateKeys(session, await chooseOwner(session, flags, 'rotation'))));
}

async function configure(flags: Flags, command: Command): Promise<void> {
  const session = await startSession(globalOptions(command));
  const hop = await chooseOwner(session, flags, 'askForKeys');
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
  const keys = await hop.plugin.askForKeys?.(hop.settings, pluginContext(session, hop, { interaction: 'asked' }));
  markSecretsIn(keys);
  // A rotation under way would write the old key back.
  const release = await store.lock(name, () => {});
  await store.write('keys', name, keys).finally(release);
  await noteKeysStored(session, hop, name);
  session.log.info(`stored the keys of ${hop.name} under the ${store.type} keyring`);
}

export function define(command: Command): void {
  command.description('store and rotate long-lived keys');
  const subcommand = command
    .command('configure')
    .description("ask for an IAM user's keys or an application's secret, and store them")
    .addOption(identityOption())
    .addOption(new Option('-p, --provider <name>', 'a service principal').conflicts('identity'))
    .action(configure);
  const rotating = command
    .command('rotate')
    .description("replace an IAM user's stored key")
    .addOption(identityOption())
    .action(rotate);
  addExamples(rotating, 'tfauth user rotate -i break-glass');
  for (const each of [command, subcommand]) addExamples(each, 'tfauth user configure -i break-glass');
}
