import type { Credentials } from '../credentials.js';
import { isTfauthError, summaryOf, TfauthError } from '../errors.js';
import type { Context } from '../plugin.js';
import type { Store } from '../store/store.js';
import type { Interaction } from '../terminal/person.js';
import { formatDuration, formatExpiry } from '../text/duration.js';
import { markSecretsIn } from '../text/redact.js';
import { checkAccount } from './account.js';
import {
  boundTo,
  type CacheEntry,
  type CacheLocation,
  cacheLocationOf,
  derivedFrom,
  lineageOf,
  readEntry,
  storeOf,
} from './cache.js';
import { type Hop, hopsOf, labelOf } from './chain.js';
import { atHop, commandFor, pluginContext } from './context.js';
import { type IssuedCredentials, timeLeft, timeToRenewal } from './expiry.js';
import { checkNoLoop } from './programs.js';
import type { Session } from './session.js';
import { announceKeys } from './stored-keys.js';

export interface CredentialRequest {
  interaction: Interaction;
  /** Sign in anew at every hop. */
  force?: boolean;
  /** Milliseconds that the credentials must have left. */
  minTtl?: number;
  /** Milliseconds that may have passed since they were issued. */
  maxAge?: number;
  /** Fail rather than settle for credentials that are valid but due for renewal. */
  strict?: boolean;
  /** Credentials that a service has just refused as dead. */
  rejected?: IssuedCredentials;
  /** The service that the token is for, if not the cloud's main API. */
  resource?: string;
  /** A claims challenge that a new sign-in has to meet. */
  claims?: string;
}

interface Requirement extends CredentialRequest {
  use: 'deliver' | 'next-hop';
  /** When the request began. Whatever was issued since counts as just issued. */
  since: number;
}

const NO_CREDENTIALS: IssuedCredentials = { credentials: { type: 'none' }, issuedAt: 0 };

function satisfies(issued: IssuedCredentials, requirement: Requirement): boolean {
  if (issued.issuedAt === requirement.rejected?.issuedAt) return false;
  // An issue time in the future means that the clock was set back, so the expiry cannot be trusted.
  if (issued.issuedAt > Date.now() + 60_000) return false;
  if (issued.issuedAt < requirement.since - (requirement.force ? 0 : (requirement.maxAge ?? Number.POSITIVE_INFINITY)))
    return false;
  return timeToRenewal(issued, requirement.use) > 0 && timeLeft(issued) >= (requirement.minTtl ?? 0);
}

function requirementOfParent(requirement: Requirement): Requirement {
  return { ...requirement, use: 'next-hop', minTtl: 0, maxAge: undefined, rejected: undefined, resource: undefined };
}

/** Runs the plugin on its parent's credentials, renewing those once if the service finds them dead. */
async function authenticate(
  session: Session,
  location: CacheLocation,
  requirement: Requirement,
  context: Context,
): Promise<IssuedCredentials> {
  const { hop, parent } = location;
  const parentRequirement = requirementOfParent(requirement);
  const attempt = async (upstream: IssuedCredentials): Promise<IssuedCredentials> => {
    if (parent) checkAccount(parent.hop, upstream.credentials);
    session.log.debug(`${labelOf(hop)}: authenticating`);
    const credentials: Credentials = await hop.plugin.authenticate(hop.settings, upstream.credentials, context);
    markSecretsIn(credentials);
    if (credentials?.type !== hop.yields) {
      throw new TfauthError('internal', `the ${hop.plugin.kind} plugin did not return ${hop.yields} credentials`);
    }
    const needsPerson = upstream.endsAt !== undefined || credentials.renewable === false;
    const endsAt = needsPerson ? Math.max(upstream.endsAt ?? 0, credentials.expiresAt ?? 0) : undefined;
    return { credentials, issuedAt: Date.now(), endsAt };
  };

  const upstream =
    location.binding?.upstream ?? (parent ? await obtain(session, parent, parentRequirement) : NO_CREDENTIALS);
  try {
    return await attempt(upstream);
  } catch (error) {
    if (isTfauthError(error, 'denied') && session.discoveries.length > 0)
      await (await import('./discovery/list.js')).listAfterRefusal(session, hop, upstream.credentials);
    if (!parent || !isTfauthError(error) || !error.upstreamRejected || upstream.issuedAt >= requirement.since)
      throw error;
    session.log.debug(`${labelOf(parent.hop)}: rejected by the service, renewing`);
    return attempt(await obtain(session, parent, { ...parentRequirement, rejected: upstream }));
  }
}

function warnIfNotStored({ log }: Session, store: Store): void {
  if (store.type !== 'memory' || !store.fallbackReason) return;
  log.warn(
    `this sign-in will not be kept, as ${store.fallbackReason}; set TFAUTH_KEYRING_PASSWORD to use a file keyring`,
  );
}

/** Called with the location's lock held. */
async function renew(
  session: Session,
  location: CacheLocation,
  requirement: Requirement,
  store: Store,
): Promise<IssuedCredentials> {
  const entry: CacheEntry = (await readEntry(store, location.name)) ?? { lineage: lineageOf(location), grants: {} };
  const save = (): Promise<void> => store.write('sessions', location.name, entry);
  const { resource = '' } = requirement;
  const cached = entry.grants[resource];
  if (cached && satisfies(cached, requirement)) return cached;

  // Those who queued behind a sign-in share its failure, rather than each asking the person again.
  const { failure } = entry;
  if (failure && failure.at >= requirement.since && failure.at <= Date.now()) {
    throw new TfauthError(failure.code, failure.message, { hint: failure.hint });
  }
  if (cached && requirement.rejected?.issuedAt === cached.issuedAt) {
    cached.credentials.expiresAt = Date.now();
    await save();
  }
  // A disk can have room for the lock and none for the entry, which must show while the refresh token is unspent.
  if (entry.state !== undefined && !location.hop.plugin.reusableState)
    await store.write('sessions', location.name, entry, 'before-spending');

  let personInvolved = false;
  const onPerson = (): void => {
    personInvolved = true;
  };
  const context = pluginContext(session, location.hop, {
    ...requirement,
    followed: location.followed,
    account: location.account,
    onPerson,
  });
  context.state = {
    read: () => entry.state,
    write(value) {
      markSecretsIn(value);
      entry.state = value;
      return save();
    },
  };

  let issued: IssuedCredentials;
  try {
    issued = await authenticate(session, location, requirement, context);
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    const ended = error.code === 'sign-in' && !requirement.force && cached?.credentials.renewable;
    if (ended) cached.credentials.renewable = false;
    if (personInvolved) entry.failure = { at: Date.now(), code: error.code, message: error.message, hint: error.hint };
    if (ended || personInvolved) await save();
    throw error;
  }

  if (personInvolved) warnIfNotStored(session, store);
  const earlier = Object.values(entry.grants)[0]?.credentials;
  const samePerson = !requirement.force && earlier?.principal && earlier.principal === issued.credentials.principal;
  if (personInvolved && earlier && !samePerson && !location.parent) {
    for (const name of await derivedFrom(store, [location.name])) store.remove('sessions', name);
    entry.grants = {};
  }
  if (issued.credentials.expiresAt !== undefined) {
    const kept = Object.entries(entry.grants).filter(([key, each]) => key === '' || timeLeft(each) > 0);
    entry.grants = Object.fromEntries([...kept, [resource, issued]]);
    entry.failure = undefined;
    await save();
  }
  return issued;
}

async function relabel(
  session: Session,
  { hop, parent }: CacheLocation,
  requirement: Requirement,
): Promise<IssuedCredentials> {
  const upstream = parent ? await obtain(session, parent, requirement) : NO_CREDENTIALS;
  if (parent) checkAccount(parent.hop, upstream.credentials);
  const context = pluginContext(session, hop, requirement);
  return { ...upstream, credentials: await hop.plugin.authenticate(hop.settings, upstream.credentials, context) };
}

/** What an outer tfauth holds for a hop, if that one has cleared the variables which the hop signs in from. */
async function fromOuter(
  session: Session,
  hop: Hop,
  { resource }: CredentialRequest,
): Promise<IssuedCredentials | undefined> {
  if (!session.options.outer?.cleared.length) return undefined;
  return (await import('./source-variables.js')).withoutSource(session, hop, resource);
}

/** Locks are always taken from a chain's end toward its root, so they cannot deadlock. */
async function obtain(session: Session, location: CacheLocation, requirement: Requirement): Promise<IssuedCredentials> {
  const label = labelOf(location.hop);
  try {
    const inherited = await fromOuter(session, location.hop, requirement);
    if (inherited) return inherited;
    // Also unwinds the stack between hops, so a chain may have any depth.
    const store = await storeOf(session, location);
    if (location.hop.plugin.yields === 'upstream') return await relabel(session, location, requirement);
    const { hop, parent, stored, binding } = location;
    if (parent && !stored && !binding && hop.plugin.needsPerson?.(hop.settings)) {
      const upstream = await obtain(session, parent, requirementOfParent(requirement));
      return await obtain(session, boundTo(location, upstream), requirement);
    }
    const cached = (await readEntry(store, location.name))?.grants[requirement.resource ?? ''];
    if (cached && satisfies(cached, requirement)) {
      session.log.debug(`${label}: cached`);
      return cached;
    }
    const release = await store.lock(location.name, () =>
      session.log.info(`waiting for another tfauth process, which is signing in or renewing ${label}`),
    );
    try {
      return await renew(session, location, requirement, store);
    } finally {
      release();
    }
  } catch (error) {
    throw atHop(location.hop, error);
  }
}

/** The cached credentials of a location, whatever their age. */
export async function readCached(
  session: Session,
  location: CacheLocation,
  resource = '',
): Promise<IssuedCredentials | undefined> {
  const { hop, parent } = location;
  if (hop.plugin.yields !== 'upstream')
    return (await readEntry(await storeOf(session, location), location.name))?.grants[resource];
  const upstream = parent ? await readCached(session, parent, resource) : NO_CREDENTIALS;
  if (!upstream) return undefined;
  const context = pluginContext(session, hop, { interaction: 'never' });
  return { ...upstream, credentials: await hop.plugin.authenticate(hop.settings, upstream.credentials, context) };
}

/** Resumes from the deepest hop that is still valid. */
async function walkChain(session: Session, hop: Hop, request: CredentialRequest): Promise<IssuedCredentials> {
  const location = await cacheLocationOf(session, hop);
  const { minTtl = 0 } = request;
  for (const each of hopsOf(hop)) {
    const { plugin, settings } = each;
    if (!plugin.describeKeys) continue;
    const describeKeys = async (): Promise<string | undefined> =>
      plugin.describeKeys?.(settings, pluginContext(session, each, request));
    await announceKeys(session, each, describeKeys, commandFor(session, each, 'user', 'configure'));
  }
  try {
    return await obtain(session, location, { ...request, use: 'deliver', since: Date.now() });
  } catch (error) {
    if (isTfauthError(error, 'sign-in')) error.hint ??= `Run: ${commandFor(session, hop, 'login')}`;
    if (request.strict || request.rejected || !isTfauthError(error, 'sign-in', 'unreachable', 'store')) throw error;
    const cached = await readCached(session, location, request.resource).catch(() => undefined);
    if (!cached || timeLeft(cached) <= Math.max(minTtl, 1000)) throw error;
    const expiry = formatExpiry(Date.now() + timeLeft(cached));
    session.log.warn(`using a cached credential that ${expiry}, as renewal failed: ${summaryOf(error)}`);
    return cached;
  }
}

/** The credentials of a chain's last hop. */
export async function resolve(session: Session, hop: Hop, request: CredentialRequest): Promise<IssuedCredentials> {
  checkNoLoop(session, hop);
  const { minTtl = 0 } = request;
  // Without its source, a chain may not even have a place in the cache.
  const issued = (await fromOuter(session, hop, request)) ?? (await walkChain(session, hop, request));
  checkAccount(hop, issued.credentials);
  // Issuing takes a moment, which must not fail a minimum equal to the credentials' whole life.
  if (minTtl > 0 && timeLeft(issued) < minTtl - Math.min(5000, minTtl / 10)) {
    const lasts = formatDuration(timeLeft(issued));
    const message = `new credentials last only ${lasts}, less than the ${formatDuration(minTtl)} asked for`;
    throw atHop(hop, new TfauthError('config', message, { hint: 'Lower --min-ttl, or raise session.duration.' }));
  }
  return issued;
}

/** Uses a chain's credentials at a service, renewing them once if it finds them dead. */
export async function withCredentials<Result>(
  session: Session,
  hop: Hop,
  request: CredentialRequest,
  use: (issued: IssuedCredentials) => Promise<Result>,
): Promise<Result> {
  const issued = await resolve(session, hop, request);
  try {
    return await use(issued);
  } catch (error) {
    if (!isTfauthError(error) || !error.upstreamRejected) throw error;
    return use(await resolve(session, hop, { ...request, rejected: issued }));
  }
}
