import type { Credentials } from '../credentials.js';
import { formatDuration, formatExpiry } from '../duration.js';
import { isTfauthError, summaryOf, TfauthError } from '../errors.js';
import type { Context } from '../plugin.js';
import { markSecretsIn } from '../redact.js';
import type { Session } from '../session.js';
import type { Store } from '../store/store.js';
import type { Interaction } from '../terminal/person.js';
import { checkAccount } from './account.js';
import { type Hop, labelOf } from './chain.js';
import { blame, commandFor, pluginContext } from './context.js';
import { type Grant, timeLeft, timeToRenewal } from './grant.js';
import { derivedFrom, type Entry, lineageOf, readEntry, type Slot, slotOf, storeOf } from './slots.js';

export interface Request {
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
  rejected?: Grant;
  /** The service that the token is for, if not the cloud's main API. */
  resource?: string;
}

interface Need extends Request {
  use: 'deliver' | 'next-hop';
  /** When the request began. Whatever was issued since counts as just issued. */
  since: number;
}

const NOTHING: Grant = { credentials: { type: 'none' }, issuedAt: 0 };

function satisfies(grant: Grant, need: Need): boolean {
  if (grant.issuedAt === need.rejected?.issuedAt) return false;
  // An issue time in the future means that the clock was set back, so the expiry cannot be trusted.
  if (grant.issuedAt > Date.now() + 60_000) return false;
  if (grant.issuedAt < need.since - (need.force ? 0 : (need.maxAge ?? Number.POSITIVE_INFINITY))) return false;
  return timeToRenewal(grant, need.use) > 0 && timeLeft(grant) >= (need.minTtl ?? 0);
}

/** Runs the plugin on its parent's credentials, renewing those once if the service finds them dead. */
async function authenticate(session: Session, slot: Slot, need: Need, context: Context): Promise<Grant> {
  const { hop, parent } = slot;
  const parentNeed: Need = {
    ...need,
    use: 'next-hop',
    minTtl: 0,
    maxAge: undefined,
    rejected: undefined,
    resource: undefined,
  };
  const attempt = async (upstream: Grant): Promise<Grant> => {
    if (parent) checkAccount(parent.hop, upstream.credentials);
    session.log.debug(`${labelOf(hop)}: authenticating`);
    const credentials: Credentials = await hop.plugin.authenticate(hop.settings, upstream.credentials, context);
    markSecretsIn(credentials);
    if (credentials?.type !== hop.yields) {
      throw new TfauthError('internal', `the ${hop.plugin.kind} plugin did not return ${hop.yields} credentials`);
    }
    const mortal = upstream.endsAt !== undefined || credentials.renewable === false;
    const endsAt = mortal ? Math.max(upstream.endsAt ?? 0, credentials.expiresAt ?? 0) : undefined;
    return { credentials, issuedAt: Date.now(), endsAt };
  };

  const upstream = parent ? await obtain(session, parent, parentNeed) : NOTHING;
  try {
    return await attempt(upstream);
  } catch (error) {
    if (!parent || !isTfauthError(error) || !error.upstreamRejected || upstream.issuedAt >= need.since) throw error;
    session.log.debug(`${labelOf(parent.hop)}: rejected by the service, renewing`);
    return attempt(await obtain(session, parent, { ...parentNeed, rejected: upstream }));
  }
}

function warnOfForgetting({ log }: Session, store: Store): void {
  if (store.type !== 'memory' || !store.fallbackReason) return;
  log.warn(
    `this sign-in will not be kept, as ${store.fallbackReason}; set TFAUTH_KEYRING_PASSWORD to use a file keyring`,
  );
}

/** Called with the slot's lock held. */
async function renew(session: Session, slot: Slot, need: Need, store: Store): Promise<Grant> {
  const entry: Entry = (await readEntry(store, slot.name)) ?? { lineage: lineageOf(slot), grants: {} };
  const save = (): Promise<void> => store.write('sessions', slot.name, entry);
  const { resource = '' } = need;
  const held = entry.grants[resource];
  if (held && satisfies(held, need)) return held;

  // Those who queued behind a sign-in share its failure, rather than each asking the person again.
  const { failure } = entry;
  if (failure && failure.at >= need.since && failure.at <= Date.now()) {
    throw new TfauthError(failure.code, failure.message, { hint: failure.hint });
  }
  if (held && need.rejected?.issuedAt === held.issuedAt) {
    held.credentials.expiresAt = Date.now();
    await save();
  }

  let personInvolved = false;
  const onPerson = (): void => {
    personInvolved = true;
  };
  const context = pluginContext(session, slot.hop, { ...need, followed: slot.followed, onPerson });
  context.state = {
    read: () => entry.state,
    write(value) {
      markSecretsIn(value);
      entry.state = value;
      return save();
    },
  };

  let grant: Grant;
  try {
    grant = await authenticate(session, slot, need, context);
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    const ended = error.code === 'sign-in' && !need.force && held?.credentials.renewable;
    if (ended) held.credentials.renewable = false;
    if (personInvolved) entry.failure = { at: Date.now(), code: error.code, message: error.message, hint: error.hint };
    if (ended || personInvolved) await save();
    throw error;
  }

  if (personInvolved) warnOfForgetting(session, store);
  const earlier = Object.values(entry.grants)[0]?.credentials;
  const samePerson = !need.force && earlier?.principal && earlier.principal === grant.credentials.principal;
  if (personInvolved && earlier && !samePerson && !slot.parent) {
    for (const name of await derivedFrom(store, [slot.name])) store.remove('sessions', name);
    entry.grants = {};
  }
  if (grant.credentials.expiresAt !== undefined) {
    const kept = Object.entries(entry.grants).filter(([key, each]) => key === '' || timeLeft(each) > 0);
    entry.grants = Object.fromEntries([...kept, [resource, grant]]);
    entry.failure = undefined;
    await save();
  }
  return grant;
}

async function relabel(session: Session, { hop, parent }: Slot, need: Need): Promise<Grant> {
  const upstream = parent ? await obtain(session, parent, need) : NOTHING;
  const context = pluginContext(session, hop, need);
  return { ...upstream, credentials: await hop.plugin.authenticate(hop.settings, upstream.credentials, context) };
}

/** Locks are always taken from a chain's end toward its root, so they cannot deadlock. */
async function obtain(session: Session, slot: Slot, need: Need): Promise<Grant> {
  const label = labelOf(slot.hop);
  try {
    // Also unwinds the stack between hops, so a chain may have any depth.
    const store = await storeOf(session, slot);
    if (slot.hop.plugin.yields === 'upstream') return await relabel(session, slot, need);
    const cached = (await readEntry(store, slot.name))?.grants[need.resource ?? ''];
    if (cached && satisfies(cached, need)) {
      session.log.debug(`${label}: cached`);
      return cached;
    }
    const release = await store.lock(slot.name, () =>
      session.log.info(`waiting for another tfauth process, which is signing in or renewing ${label}`),
    );
    try {
      return await renew(session, slot, need, store);
    } finally {
      release();
    }
  } catch (error) {
    throw blame(slot.hop, error);
  }
}

/** The cached credentials of a slot, whatever their age. */
export async function peek(session: Session, slot: Slot, resource = ''): Promise<Grant | undefined> {
  const { hop, parent } = slot;
  if (hop.plugin.yields !== 'upstream')
    return (await readEntry(await storeOf(session, slot), slot.name))?.grants[resource];
  const upstream = parent ? await peek(session, parent, resource) : NOTHING;
  if (!upstream) return undefined;
  const context = pluginContext(session, hop, { interaction: 'never' });
  return { ...upstream, credentials: await hop.plugin.authenticate(hop.settings, upstream.credentials, context) };
}

/** The credentials of a chain's last hop, resuming from the deepest hop that is still valid. */
export async function resolve(session: Session, hop: Hop, request: Request): Promise<Grant> {
  const slot = await slotOf(session, hop);
  const { minTtl = 0 } = request;
  let grant: Grant;
  try {
    grant = await obtain(session, slot, { ...request, use: 'deliver', since: Date.now() });
  } catch (error) {
    if (isTfauthError(error, 'sign-in')) error.hint ??= `Run: ${commandFor(session, hop, 'login')}`;
    if (request.strict || request.rejected || !isTfauthError(error, 'sign-in', 'unreachable', 'store')) throw error;
    const held = await peek(session, slot, request.resource).catch(() => undefined);
    if (!held || timeLeft(held) <= Math.max(minTtl, 1000)) throw error;
    const expiry = formatExpiry(Date.now() + timeLeft(held));
    session.log.warn(`using a cached credential that ${expiry}, as renewal failed: ${summaryOf(error)}`);
    grant = held;
  }
  checkAccount(hop, grant.credentials);
  // Issuing takes a moment, which must not fail a minimum equal to the credentials' whole life.
  if (minTtl > 0 && timeLeft(grant) < minTtl - Math.min(5000, minTtl / 10)) {
    const lasts = formatDuration(timeLeft(grant));
    const message = `new credentials last only ${lasts}, less than the ${formatDuration(minTtl)} asked for`;
    throw blame(hop, new TfauthError('config', message, { hint: 'Lower --min-ttl, or raise session.duration.' }));
  }
  return grant;
}

/** Uses a chain's credentials at a service, renewing them once if it finds them dead. */
export async function withGrant<Result>(
  session: Session,
  hop: Hop,
  request: Request,
  use: (grant: Grant) => Promise<Result>,
): Promise<Result> {
  const grant = await resolve(session, hop, request);
  try {
    return await use(grant);
  } catch (error) {
    if (!isTfauthError(error) || !error.upstreamRejected) throw error;
    return use(await resolve(session, hop, { ...request, rejected: grant }));
  }
}
