import { CLOUDS } from '../../../clouds/index.js';
import { defaultIdentities, matchNames } from '../../../config/entries.js';
import { summaryOf, TfauthError } from '../../../errors.js';
import { cacheLocationOf, locationsFrom } from '../../../resolver/cache.js';
import { allEntries, createWalker, type Hop, hopsOf, labelOf } from '../../../resolver/chain.js';
import { commandFor } from '../../../resolver/context.js';
import { absenceBeneath } from '../../../resolver/discovery/absence.js';
import { entriesBeneath, liveCredentials } from '../../../resolver/logout.js';
import { readCached } from '../../../resolver/resolve.js';
import type { Session } from '../../../resolver/session.js';
import { isAlive } from '../../../resolver/status.js';
import { ownVariable } from '../../../system/paths.js';
import { print } from '../../../terminal/streams.js';
import { formatExpiry } from '../../../text/duration.js';
import { printable } from '../../../text/redact.js';
import { chooseIdentity, chooseProvider, namesProvider } from '../../choose.js';
import { type Command, declareCommand, planOf } from '../../command.js';
import type { Context } from '../../context.js';
import { IDENTITY_FLAG, type IdentityOptions, providerFlag } from '../../parse/flags.js';
import { startSession } from '../../start.js';
import { cacheActions, fileActions, type KeyFlags, keyActions, passwordActions, serviceActions } from './actions.js';

interface Flags extends IdentityOptions, KeyFlags {
  name?: string;
  all?: boolean;
  provider?: string;
}

/** Undefined for everything. */
async function chooseTarget(session: Session, { name, all, provider, identity }: Flags): Promise<Hop | undefined> {
  if (name !== undefined && (all || provider || identity)) {
    throw new TfauthError('usage', 'a name cannot be combined with -i, --provider or --all', {
      hint: 'Give one of them.',
    });
  }
  if (all) return undefined;
  const typed = name && namesProvider(session, name) ? name : provider;
  if (typed) return chooseProvider(session, typed);
  return (await chooseIdentity(session, name === undefined ? identity : [name])).hop;
}

/** The target, and every usable entry whose chain passes through it. */
function affectedBy({ config, plugins }: Session, target: Hop | undefined): Hop[] {
  const { walk } = createWalker(config, plugins, config.env);
  return allEntries(config)
    .flatMap((entry) => walk(entry) ?? [])
    .filter((hop) => !target || hopsOf(hop).some((each) => labelOf(each) === labelOf(target)));
}

/** What to say of the sign-in at the chain's root, where it outlasts this logout. */
async function remainingSignIn(session: Session, target: Hop, cleared: string[]): Promise<string | undefined> {
  const root = locationsFrom(await cacheLocationOf(session, target)).at(-1);
  if (!root || cleared.includes(root.name) || !isAlive(await readCached(session, root))) return undefined;
  return `You are still signed in to ${root.hop.name}, so the next command gets new credentials.\nTo end that too, run: ${commandFor(session, root.hop, 'logout')}`;
}

/** What to say where the target is a role that the user lacks. Its provider's sign-in serves others, and stays. */
function noteOnAbsent(session: Session, { name, all, provider, identity }: Flags): string | undefined {
  const { config, discoveries } = session;
  if (all || provider || (name !== undefined && identity)) return undefined;
  const named = name ?? identity?.[0] ?? ownVariable(config.env, 'IDENTITY');
  const [target, other] = named === undefined ? defaultIdentities(config) : [named];
  const isWritten = target !== undefined && !other && matchNames(config, 'identities', target).length > 0;
  const absence = isWritten ? absenceBeneath(config, target) : undefined;
  if (absence?.reason !== 'not-offered') return undefined;
  const commands = discoveries.map(
    (each) => `To sign out of ${each.provider.name}, run: ${commandFor(session, each.provider, 'logout')}`,
  );
  return [`${target} cannot be used: ${absence.message}.`, ...commands].join('\n');
}

async function logout(flags: Flags, context: Context): Promise<void> {
  const session = await startSession(context, { aboutShell: { isNamed: true } });
  const note = noteOnAbsent(session, flags);
  if (note) return print(printable(note));
  const target = await chooseTarget(session, flags);
  const hops = affectedBy(session, target);
  const store = await session.store();
  const entries = target
    ? await entriesBeneath(session, store, [target, ...hops.filter(({ plugin }) => plugin.yields === 'upstream')])
    : store.names('sessions');
  const live = (await liveCredentials(store, entries)).filter(({ type }) => CLOUDS[type]);
  const actions = [
    ...(await serviceActions(session, hops)),
    ...cacheActions(session, store, entries),
    ...(await keyActions(session, store, hops, flags)),
    ...fileActions(session, hops, !target),
    ...(target ? [] : passwordActions(session)),
  ];
  const remaining = target && (await remainingSignIn(session, target, entries));

  if (!flags.dryRun) store.noteLogout?.();
  if (actions.length === 0)
    print(remaining ? printable(`Nothing is cached for ${target?.name}.`) : 'Already signed out.');
  for (const { planned, done, run, essential } of actions) {
    try {
      if (!flags.dryRun) await run();
      print(printable(flags.dryRun ? `Would ${planned}.` : done));
    } catch (error) {
      if (essential) throw error;
      session.log.warn(`could not ${planned}: ${summaryOf(error)}`);
    }
  }
  if (live.length > 0) print('Credentials that were issued stay valid until they expire:');
  for (const { principal, expiresAt = 0 } of live)
    print(printable(`  ${principal ?? 'a token'}, ${formatExpiry(expiresAt)}`));
  if (remaining) print(printable(remaining));
}

export const command: Command = declareCommand<Flags>({
  name: 'logout',
  description: 'forget a sign-in, and all that was derived from it',
  arguments: [{ name: 'name', help: 'an identity or a provider' }],
  flags: {
    identity: IDENTITY_FLAG,
    all: { help: 'every sign-in on this machine', conflicts: ['identity', 'provider'] },
    provider: providerFlag('a provider, whose session also ends at the service'),
    keychain: { help: 'also delete long-lived keys' },
    force: { help: 'do not ask before deleting them' },
    dryRun: { help: 'show what would be done' },
  },
  examples: ['tfauth logout prod-admin', 'tfauth logout --provider sso', 'tfauth logout --all --keychain --dry-run'],
  stepIdentity: { unless: ['name', 'provider', 'all'], ahead: 'nothing' },
  plan: planOf(logout),
});
