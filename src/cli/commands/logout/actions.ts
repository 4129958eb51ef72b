// What a logout has to do, as actions that can be shown without being taken.

import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { isTfauthError, TfauthError } from '../../../errors.js';
import { unprovision } from '../../../integrations/provision.js';
import { ownerOf, readRecords } from '../../../integrations/records.js';
import type { Hop } from '../../../resolver/chain.js';
import { endSession, hasSession } from '../../../resolver/logout.js';
import type { Session } from '../../../resolver/session.js';
import { findKeys } from '../../../resolver/stored-keys.js';
import type { Store } from '../../../store/store.js';
import { forgetKeys, unlockedKeyrings } from '../../../store/unlocked.js';
import { isFolder } from '../../../system/files.js';
import { confirm } from '../../../terminal/confirm.js';
import { canAsk, whyNoTerminal } from '../../../terminal/presence.js';
import { counted } from '../../../text/plural.js';
import { browserProfileOf } from '../console/browser.js';

export interface LogoutAction {
  /** Completes "would …". */
  planned: string;
  done: string;
  run(): unknown;
  /** The logout fails if this does. */
  essential?: boolean;
}

export interface KeyFlags {
  keychain?: boolean;
  force?: boolean;
  dryRun?: boolean;
}

export async function serviceActions(session: Session, hops: Hop[]): Promise<LogoutAction[]> {
  const actions: LogoutAction[] = [];
  for (const hop of hops) {
    if (!(await hasSession(session, hop))) continue;
    const run = (): Promise<void> =>
      endSession(session, hop).catch((error) => {
        // It has ended already.
        if (!isTfauthError(error, 'sign-in')) throw error;
      });
    actions.push({
      planned: `end the session of ${hop.name} at the service`,
      done: `Ended the session of ${hop.name}.`,
      run,
    });
  }
  return actions;
}

export function fileActions(session: Session, hops: Hop[], everything: boolean): LogoutAction[] {
  const owners = new Set(hops.map((hop) => ownerOf(session.config, hop)));
  const records = readRecords(session.env).filter(({ owner }) => everything || owners.has(owner));
  const actions = records.map((record): LogoutAction => {
    const what = `${record.type === 'registry' ? record.host : record.user} from ${record.path}`;
    return { planned: `remove ${what}`, done: `Removed ${what}.`, run: () => unprovision(session, record) };
  });
  const profiles = hops.map((hop) => browserProfileOf(session, hop));
  for (const folder of new Set(everything ? profiles.map(dirname) : profiles)) {
    if (!isFolder(folder)) continue;
    const run = (): void => rmSync(folder, { recursive: true, force: true });
    actions.push({
      planned: `delete the browser profile ${folder}`,
      done: `Deleted the browser profile ${folder}.`,
      run,
    });
  }
  return actions;
}

export async function keyActions(
  session: Session,
  store: Store,
  hops: Hop[],
  { keychain, force, dryRun }: KeyFlags,
): Promise<LogoutAction[]> {
  const users = hops.filter((hop) => hop.plugin.askForKeys && findKeys(session, store, hop));
  const names = users.map(({ name }) => name).join(', ');
  if (users.length === 0) return [];
  if (!keychain) session.log.info(`the long-lived keys of ${names} stay; --keychain deletes them too`);
  else if (!force && !dryRun && !canAsk(session.env)) {
    throw new TfauthError(
      'usage',
      `there is no terminal to confirm deleting long-lived keys on${whyNoTerminal(session.env)}`,
      {
        hint: 'Add --force.',
      },
    );
  }
  if (
    !keychain ||
    !(force || dryRun || (await confirm(`Delete the long-lived keys of ${names}? They cannot be had again.`)))
  )
    return [];
  return users.map((hop) => ({
    planned: `delete the long-lived keys of ${hop.name}`,
    done: `Deleted the long-lived keys of ${hop.name}.`,
    run() {
      const name = findKeys(session, store, hop);
      if (name) store.remove('keys', name);
    },
  }));
}

export function cacheActions({ log }: Session, store: Store, entries: string[]): LogoutAction[] {
  async function run(): Promise<void> {
    for (const entry of entries) {
      // A renewal under way would write its entry back.
      const release = await store.lock(entry, () => log.info('waiting for another tfauth process'));
      store.remove('sessions', entry);
      release();
    }
  }
  const cached = counted(entries.length, 'cached entry');
  return entries.length > 0 ? [{ planned: `clear ${cached}`, done: `Cleared ${cached}.`, run, essential: true }] : [];
}

export function passwordActions({ env }: Session): LogoutAction[] {
  if (unlockedKeyrings(env).length === 0) return [];
  return [
    { planned: "forget the keyring's password", done: "Forgot the keyring's password.", run: () => forgetKeys(env) },
  ];
}
