import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { hopsOf } from '../../resolver/chain.js';
import { pluginContext } from '../../resolver/context.js';
import { rotateKeys } from '../../resolver/rotation.js';
import type { Session } from '../../resolver/session.js';
import { noteKeysStored, placeForKeys } from '../../resolver/stored-keys.js';
import { confirm } from '../../terminal/confirm.js';
import { canAsk, whyNoTerminal } from '../../terminal/presence.js';
import { print } from '../../terminal/streams.js';
import { markSecretsIn, printable } from '../../text/redact.js';
import { chooseIdentity, chooseProvider } from '../choose.js';
import { type Command, declareCommand, declareGroup, planOf } from '../command.js';
import type { Context } from '../context.js';
import { IDENTITY_FLAG, type IdentityOptions, providerFlag } from '../parse/flags.js';
import { startSession } from '../start.js';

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

async function rotate(flags: Flags, context: Context): Promise<void> {
  const session = await startSession(context);
  print(printable(await rotateKeys(session, await chooseOwner(session, flags, 'rotation'))));
}

async function configure(flags: Flags, context: Context): Promise<void> {
  const session = await startSession(context);
  const hop = await chooseOwner(session, flags, 'askForKeys');
  if (!canAsk(session.env)) {
    throw new TfauthError('usage', `there is no terminal to ask for the keys on${whyNoTerminal(session.env)}`, {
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

const CONFIGURE_EXAMPLES = ['tfauth user configure -i break-glass'];

export const command: Command = declareGroup(
  { name: 'user', description: 'store and rotate long-lived keys', examples: CONFIGURE_EXAMPLES },
  declareCommand<Flags>({
    name: 'user configure',
    description: "ask for an IAM user's keys or an application's secret, and store them",
    flags: {
      identity: IDENTITY_FLAG,
      provider: providerFlag('a service principal'),
    },
    examples: CONFIGURE_EXAMPLES,
    // There may be no keys to sign in with yet.
    stepIdentity: { unless: ['provider'], ahead: 'nothing' },
    plan: planOf(configure),
  }),
  declareCommand<Flags>({
    name: 'user rotate',
    description: "replace an IAM user's stored key",
    flags: { identity: IDENTITY_FLAG },
    examples: ['tfauth user rotate -i break-glass'],
    stepIdentity: { ahead: 'sign-in' },
    plan: planOf(rotate),
  }),
);
