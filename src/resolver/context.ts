// What the resolver hands a plugin.

import { setTimeout as sleep } from 'node:timers/promises';
import { pathOf } from '../config/entries.js';
import { unsetVariablesIn } from '../config/env-tag.js';
import { folderOf } from '../config/problems.js';
import { valueAt } from '../config/value.js';
import { isTfauthError } from '../errors.js';
import type { Context, OfflineContext } from '../plugin.js';
import { resolvePath } from '../system/paths.js';
import type { BrowserCommand } from '../terminal/browser.js';
import { createPerson, type Interaction } from '../terminal/person.js';
import { posixLine } from '../text/quote.js';
import { markSecretsIn } from '../text/redact.js';
import { type Hop, hopsOf, labelOf } from './chain.js';
import { createLogOnce } from './log-once.js';
import { runForHop } from './programs.js';
import { type Session, withoutPassword } from './session.js';
import { findKeys } from './stored-keys.js';

export interface ContextOptions {
  interaction: Interaction;
  force?: boolean;
  followed?: boolean;
  account?: string;
  resource?: string;
  claims?: string;
  onPerson?(): void;
}

/** A command line that the user can paste to act on this hop under this configuration. */
export function commandFor({ config }: Session, hop: Hop, ...command: string[]): string {
  const words = ['tfauth', ...command, hop.section === 'providers' ? '--provider' : '-i', hop.name];
  if (config.file) words.push('--config', config.file);
  else if (config.isElsewhere) words.push('--chdir', config.folder);
  if (config.profiles.length > 0) words.push('--profile', config.profiles.join(','));
  return posixLine(words);
}

/** Names the hop on an error that does not name one yet. */
export function atHop(hop: Hop, error: unknown): unknown {
  if (isTfauthError(error) && error.code !== 'store') error.hop ??= labelOf(hop);
  return error;
}

export function offlineContext(
  session: Session,
  hop: Hop,
  { followed = false, account }: Pick<ContextOptions, 'followed' | 'account'> = {},
): OfflineContext {
  return {
    name: hop.name,
    env: session.env,
    log: session.log,
    followed,
    account,
    commandFor: (...command) => commandFor(session, hop, ...command),
    resolvePath(path, ...keys) {
      const underSpec = valueAt(session.config.auth, [hop.section, hop.name, 'spec', ...keys]) !== undefined;
      const folder = folderOf(session.config, [...pathOf(hop), ...(underSpec ? ['spec'] : []), ...keys]);
      return resolvePath(path, folder, session.env);
    },
    unsetVariables: () => unsetVariablesIn(valueAt(session.config.auth, [hop.section, hop.name]), session.env),
    async storedKeys(owner = hop.name) {
      const store = await session.store();
      const name = findKeys(session, store, { ...hop, name: owner });
      const keys = name && (await store.read('keys', name));
      markSecretsIn(keys);
      return keys;
    },
  };
}

/** The `browser` of the hop, or else of the nearest one before it. Rejects if that cannot be used. */
export async function browserOf(session: Session, last: Hop): Promise<BrowserCommand | undefined> {
  const hop = hopsOf(last).findLast(({ common }) => common.browser);
  if (!hop?.common.browser) return undefined;
  const { readBrowser } = await import('../sign-in/browser-setting.js');
  const folder = folderOf(session.config, [...pathOf(hop), 'browser']);
  return readBrowser(hop.common.browser, folder, withoutPassword(session));
}

export function pluginContext(session: Session, hop: Hop, options: ContextOptions): Context {
  const { interaction, force = false, resource, claims, onPerson } = options;
  const browser = (): Promise<BrowserCommand | undefined> => browserOf(session, hop);
  return {
    ...offlineContext(session, hop, options),
    http: session.http,
    person: createPerson(interaction, session.env, session.log, {
      onInvolved: onPerson,
      noBrowser: session.signInBy?.noBrowser,
      browser,
    }),
    browser,
    clock: { now: Date.now, sleep },
    logOnce: createLogOnce(session, hop, force),
    run: (invocation) => runForHop(session, hop, invocation, interaction),
    device: session.signInBy?.device,
    state: { read: () => undefined, write: async () => {} },
    force,
    resource,
    claims,
  };
}
