import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import { CLOUDS } from '../../clouds/index.js';
import { findName } from '../../config/choice.js';
import { matchNames, namesOf } from '../../config/entries.js';
import { isTfauthError, summaryOf, TfauthError } from '../../errors.js';
import { unprovision } from '../../integrations/provision.js';
import { ownerOf, readRecords } from '../../integrations/records.js';
import { cacheLocationOf, locationsFrom } from '../../resolver/cache.js';
import { chainOf, createWalker, type Hop, hopsOf, labelOf } from '../../resolver/chain.js';
import { commandFor } from '../../resolver/context.js';
import { endSession, entriesBeneath, hasSession, liveCredentials } from '../../resolver/logout.js';
import { readCached } from '../../resolver/resolve.js';
import type { Session } from '../../resolver/session.js';
import { isAlive } from '../../resolver/status.js';
import { findKeys } from '../../resolver/stored-keys.js';
import type { Store } from '../../store/store.js';
import { forgetKeys, unlockedKeyrings } from '../../store/unlocked.js';
import { isFolder } from '../../system/files.js';
import { confirm } from '../../terminal/confirm.js';
import { hasTerminal, print } from '../../terminal/streams.js';
import { formatExpiry } from '../../text/duration.js';
import { counted } from '../../text/plural.js';
import { printable } from '../../text/redact.js';
import { chooseIdentity } from '../choose.js';
import { browserProfileOf } from '../open-console.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  all?: boolean;
  provider?: string;
  keychain?: boolean;
  force?: boolean;
  dryRun?: boolean;
}

interface Step {
  /** Completes "would …". */
  action: string;
  done: string;
  run(): unknown;
}

/** Undefined for everything. */
async function chooseTarget(
  session: Session,
  name: string | undefined,
  { all, provider, identity }: Flags,
): Promise<Hop | undefined> {
  const { config } = session;
  if (name !== undefined && (all || provider || identity)) {
    throw new TfauthError('usage', 'a name cannot be combined with -i, --provider or --all', {
      hint: 'Give one of them.',
    });
  }
  if (all) return undefined;
  const isProvider =
    name && matchNames(config, 'identities', name).length === 0 && matchNames(config, 'providers', name).length > 0;
  const typed = isProvider ? name : provider;
  if (typed) return chainOf(session, { section: 'providers', name: findName(config, 'providers', typed) });
  return chooseIdentity(session, name === undefined ? identity : [name]);
}

/** The target, and every usable entry whose chain passes through it. */
function affectedBy({ config, plugins }: Session, target: Hop | undefined): Hop[] {
  const { walk } = createWalker(config, plugins, config.env);
  return (['providers', 'identities'] as const)
    .flatMap((section) => namesOf(config, section).flatMap((name) => walk({ section, name }) ?? []))
    .filter((hop) => !target || hopsOf(hop).some((each) => labelOf(each) === labelOf(target)));
}

async function serviceSteps(session: Session, hops: Hop[]): Promise<Step[]> {
  const steps: Step[] = [];
  for (const hop of hops) {
    if (!(await hasSession(session, hop))) continue;
    const run = (): Promise<void> =>
      endSession(session, hop).catch((error) => {
        // It has ended already.
        if (!isTfauthError(error, 'sign-in')) throw error;
      });
    steps.push({
      action: `end the session of ${hop.name} at the service`,
      done: `Ended the session of ${hop.name}.`,
      run,
    });
  }
  return steps;
}

function fileSteps(session: Session, hops: Hop[], everything: boolean): Step[] {
  const owners = new Set(hops.map((hop) => ownerOf(session.config, hop)));
  const records = readRecords(session.env).filter(({ owner }) => everything || owners.has(owner));
  const steps = records.map((record): Step => {
    const what = `${record.type === 'registry' ? record.host : record.user} from ${record.path}`;
    return { action: `remove ${what}`, done: `Removed ${what}.`, run: () => unprovision(session, record) };
  });
  const profiles = hops.map((hop) => browserProfileOf(session, hop));
  for (const folder of new Set(everything ? profiles.map(dirname) : profiles)) {
    if (!isFolder(folder)) continue;
    const run = (): void => rmSync(folder, { recursive: true, force: true });
    steps.push({ action: `delete the browser profile ${folder}`, done: `Deleted the browser profile ${folder}.`, run });
  }
  return steps;
}

async function keySteps(
  session: Session,
  store: Store,
  hops: Hop[],
  { keychain, force, dryRun }: Flags,
): Promise<Step[]> {
  const users = hops.filter((hop) => hop.plugin.askForKeys && findKeys(session, store, hop));
  const names = users.map(({ name }) => name).join(', ');
  if (users.length === 0) return [];
  if (!keychain) session.log.info(`the long-lived keys of ${names} stay; --keychain deletes them too`);
  else if (!force && !dryRun && !hasTerminal()) {
    throw new TfauthError('usage', 'there is no terminal to confirm deleting long-lived keys on', {
      hint: 'Add --force.',
    });
  }
  if (
    !keychain ||
    !(force || dryRun || (await confirm(`Delete the long-lived keys of ${names}? They cannot be had again.`)))
  )
    return [];
  return users.map((hop) => ({
    action: `delete the long-lived keys of ${hop.name}`,
    done: `Deleted the long-lived keys of ${hop.name}.`,
    run() {
      const name = findKeys(session, store, hop);
      if (name) store.remove('keys', name);
    },
  }));
}

/** What to say of the sign-in at the chain's root, where it outlasts this logout. */
async function remainingSignIn(session: Session, target: Hop, cleared: string[]): Promise<string | undefined> {
  const root = locationsFrom(await cacheLocationOf(session, target)).at(-1);
  if (!root || cleared.includes(root.name) || !isAlive(await readCached(session, root))) return undefined;
  return `You are still signed in to ${root.hop.name}, so the next command gets new credentials.\nTo end that too, run: ${commandFor(session, root.hop, 'logout')}`;
}

async function logout(name: string | undefined, flags: Flags, command: Command): Promise<void> {
  const session = await startSession(globalOptions(command));
  const target = await chooseTarget(session, name, flags);
  const hops = affectedBy(session, target);
  const store = await session.store();
  const entries = target
    ? await entriesBeneath(session, store, [target, ...hops.filter(({ plugin }) => plugin.yields === 'upstream')])
    : store.names('sessions');
  const live = (await liveCredentials(store, entries)).filter(({ type }) => CLOUDS[type]);
  const cached = counted(entries.length, 'cached entry');
  async function clear(): Promise<void> {
    for (const entry of entries) {
      // A renewal under way would write its entry back.
      const release = await store.lock(entry, () => session.log.info('waiting for another tfauth process'));
      store.remove('sessions', entry);
      release();
    }
  }
  const steps = [
    ...(await serviceSteps(session, hops)),
    ...(entries.length > 0 ? [{ action: `clear ${cached}`, done: `Cleared ${cached}.`, run: clear }] : []),
    ...(await keySteps(session, store, hops, flags)),
    ...fileSteps(session, hops, !target),
    ...(!target && unlockedKeyrings(session.env).length > 0
      ? [
          {
            action: "forget the keyring's password",
            done: "Forgot the keyring's password.",
            run: () => forgetKeys(session.env),
          },
        ]
      : []),
  ];
  const remaining = target && (await remainingSignIn(session, target, entries));

  if (steps.length === 0)
    print(remaining ? printable(`Nothing is cached for ${target?.name}.`) : 'Already signed out.');
  for (const { action, done, run } of steps) {
    try {
      if (!flags.dryRun) await run();
      print(printable(flags.dryRun ? `Would ${action}.` : done));
    } catch (error) {
      if (run === clear) throw error;
      session.log.warn(`could not ${action}: ${summaryOf(error)}`);
    }
  }
  if (live.length > 0) print('Credentials that were issued stay valid until they expire:');
  for (const { principal, expiresAt = 0 } of live)
    print(printable(`  ${principal ?? 'a token'}, ${formatExpiry(expiresAt)}`));
  if (remaining) print(printable(remaining));
}

export function define(command: Command): void {
  command
    .description('forget a sign-in, and all that was derived from it')
    .argument('[name]', 'an identity or a provider')
    .addOption(identityOption())
    .addOption(new Option('--all', 'every sign-in on this machine').conflicts(['identity', 'provider']))
    .addOption(
      new Option('-p, --provider <name>', 'a provider, whose session also ends at the service').conflicts('identity'),
    )
    .option('--keychain', 'also delete long-lived keys')
    .option('--force', 'do not ask before deleting them')
    .option('--dry-run', 'show what would be done')
    .action(logout);
  addExamples(
    command,
    'tfauth logout prod-admin',
    'tfauth logout --provider sso',
    'tfauth logout --all --keychain --dry-run',
  );
}
