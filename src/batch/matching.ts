// The identities that `--each` stands for.

import { checkConfigured, nothingConfigured } from '../config/choice.js';
import { namesOf, type Section } from '../config/entries.js';
import { scalarOf } from '../config/env-tag.js';
import type { Config } from '../config/load.js';
import type { Value } from '../config/value.js';
import { isMap, valueAt } from '../config/value.js';
import { isTfauthError, TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import type { Absence } from '../resolver/discovery/absence.js';
import { absenceBeneath } from '../resolver/discovery/absence.js';
import { discover, discoverQuietly } from '../resolver/discovery/discover.js';
import type { Session } from '../resolver/session.js';
import { checkCompatible } from '../run/identities.js';
import type { Variables } from '../system/environment.js';
import { flagWith, identityWords } from '../terraform/guard/pasted-line.js';
import { bindingOf, hasBackend } from '../terraform/ownership/bindings.js';
import { ownDataFolder } from '../terraform/ownership/data-folders.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { matchesWildcard } from '../text/pattern.js';
import { posixLine } from '../text/quote.js';
import { askingOnce, failedDiscovery, noteFailure } from './failed-sign-ins.js';
import { failingPart, type Job } from './jobs/job.js';
import type { Chosen, Scope } from './scope.js';

function hasTag(config: Config, name: string, wanted: string): boolean {
  const tags = valueAt(config.auth, ['identities', name, 'tags']);
  const text = (value: Value | undefined): string => scalarOf(value, config.env) ?? '';
  const spellings = isMap(tags)
    ? Object.entries(tags).flatMap(([key, value]) => [key, `${key}=${text(value)}`])
    : [tags].flat().map(text);
  return spellings.includes(wanted);
}

export const isPattern = (word: string): boolean => /[*?]|^tag:/.test(word);

export function namesMatching(config: Config, pattern: string, section: Section = 'identities'): string[] {
  return namesOf(config, section).filter((name) =>
    section === 'identities' && pattern.startsWith('tag:')
      ? hasTag(config, name, pattern.slice('tag:'.length))
      : matchesWildcard(pattern.toLowerCase(), name.toLowerCase()),
  );
}

export interface Matches {
  /** In it, all identities have been discovered that can be, and that could match. */
  scope: Scope;
  names: string[];
  /** The matches that rest on a role which the user lacks. */
  passedOver: string[];
  /** One for each provider that could not list its identities, since some of those may match. */
  unlisted: Job[];
}

async function discoverAll({ session: given, dryRun }: Scope): Promise<[Session, TfauthError[]]> {
  let session = given;
  const failures: TfauthError[] = [];
  for (const discovery of given.discoveries) {
    if (discovery.identities || dryRun) continue;
    const signIns = { session, hops: [discovery.provider] };
    try {
      session = await askingOnce(signIns, () => discover(session, discovery, 'if-present'));
    } catch (error) {
      if (!isTfauthError(error) || !noteFailure(signIns, error)) throw error;
      failures.push(error);
    }
  }
  return [session, failures];
}

/** The matches that the user has, and the role that each of the others lacks. */
function sortMatches(config: Config, pattern: string): { names: string[]; lacking: Map<string, Absence> } {
  const matches = namesMatching(config, pattern);
  const lacking = new Map<string, Absence>();
  for (const name of matches) {
    const absence = absenceBeneath(config, name);
    if (absence?.reason === 'not-offered') lacking.set(name, absence);
  }
  return { names: matches.filter((name) => !lacking.has(name)), lacking };
}

export async function matchIdentities(outer: Scope, pattern: string): Promise<Matches> {
  // A plain name can match no other identity, so no provider is asked for its list.
  const written = isPattern(pattern) ? [] : sortMatches(outer.session.config, pattern).names;
  if (written.length > 0) return { scope: outer, names: written, passedOver: [], unlisted: [] };
  const [known, failures] = await discoverAll(outer);
  const mayBeStale = !outer.dryRun && sortMatches(known.config, pattern).names.length === 0;
  const session = mayBeStale ? await discoverQuietly(known) : known;
  const { config, log } = session;
  const { names, lacking } = sortMatches(config, pattern);
  for (const [name, { message }] of lacking) log.warn(`passing over ${name}: ${message}`);
  const unlisted = failures.map((error) => ({
    identity: error.hop ?? '',
    parts: [failingPart(error)],
    resume: () => ({
      instruction: `sign in to the ${error.hop}, and repeat your command for the identities that it offers`,
    }),
  }));
  if (names.length > 0) return { scope: { ...outer, session }, names, passedOver: [...lacking.keys()], unlisted };
  if (failures[0]) throw failures[0];
  if (config.undiscovered) throw nothingConfigured(config);
  checkConfigured(config);
  const [absence] = lacking.values();
  if (absence) throw new TfauthError('config', `you have no identity that matches ${pattern}`, { hint: absence.hint });
  throw new TfauthError('config', `no identity matches ${pattern}`, { hint: 'To see the names, run: tfauth list' });
}

/** A fault in one match's chain stops no other, and so is returned. `--dry-run` has no turn in which to report it. */
export async function chooseMatch(
  { session, choose, dryRun }: Scope,
  name: string,
  delivery: 'server' | 'static' = 'server',
): Promise<Chosen | { fault: TfauthError }> {
  try {
    const chosen = await choose(session, [name]);
    checkCompatible(chosen.hops, delivery);
    return chosen;
  } catch (error) {
    if (dryRun || !isTfauthError(error)) throw error;
    return { fault: (error.code === 'sign-in' && failedDiscovery(session)) || error };
  }
}

/** Terraform keeps its backend and workspace in the data folder, so identities that take turns in one folder must not share it. */
export function dataOfMatch({ session, variables }: Scope, name: string): Variables {
  return hasBackend(bindingOf(session.config, name))
    ? {}
    : { TF_DATA_DIR: ownDataFolder(name, variables.TF_DATA_DIR ?? session.env.TF_DATA_DIR) };
}

export const separateData = (scope: Scope, hops: Hop[]): Variables => dataOfMatch(scope, leadOf(hops).name);

/** How a resume line names one match. */
export interface Naming {
  words: string[];
  /** For "repeat your command with …". */
  change: string;
  obstacle?: string;
}

/** With `-i`, an identity that has no backend of its own would lose the data folder that `--each` gave it. */
export function namingOfMatch({ session: { config } }: Scope, name: string): Naming {
  const each = flagWith('--each', name);
  const isExact = namesMatching(config, name).join() === name;
  const change = isExact ? posixLine(each) : `an --each that matches only ${name}`;
  if (hasBackend(bindingOf(config, name))) return { words: identityWords([name]), change };
  return { words: each, change, obstacle: isExact ? undefined : 'its name would be read as a pattern' };
}

export interface EachFlags {
  each?: string;
  parallel?: number;
  all?: boolean;
  identity?: string[];
  stack?: string;
}

export function checkEachFlags({ each, parallel, identity, stack, all }: EachFlags, hasLayers = false): void {
  if (parallel !== undefined && each === undefined && !all) {
    throw new TfauthError('usage', `--parallel needs --each${hasLayers ? ' or --all' : ''}`, {
      hint: 'Without it there is only one run.',
    });
  }
  if (each !== undefined && (identity || stack))
    throw new TfauthError('usage', '--each chooses the identities itself', { hint: 'Drop -i and -s, or --each.' });
}
