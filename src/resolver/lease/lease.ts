import { setTimeout as sleep } from 'node:timers/promises';
import { subjectOfArn } from '../../clouds/aws/partition.js';
import { CLOUDS } from '../../clouds/index.js';
import type { Credentials } from '../../credentials.js';
import { isTfauthError, summaryOf, TfauthError } from '../../errors.js';
import { formatExpiry } from '../../text/duration.js';
import type { Hop } from '../chain.js';
import { type IssuedCredentials, timeLeft, timeToRenewal, timeUsable } from '../expiry.js';
import { resolve } from '../resolve.js';
import type { Session } from '../session.js';
import { statusOf } from '../status.js';
import { type Client, createWaiting } from './waiting.js';

const LONGEST_RETRY_MS = 30_000;
/** How long a caller waits for a renewal when it could be given valid credentials instead. */
const TIMEOUT_MS = 3000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** A command that ends sooner does not pay for reading its whole chain. */
const READ_CHAIN_AFTER_MS = 50;
/** Another process may have replaced the refresh token since. */
const READ_CHAIN_EVERY_MS = 30_000;

/** One identity's credentials, held in memory and renewed without a person. */
export interface Lease {
  /** With a `client`, a fault that may pass is waited out for as long as that client stays. */
  current(resource?: string, client?: Client): Promise<IssuedCredentials>;
  /**
   * For the time that a child runs. Renews ahead of need, so that a sign-in which has ended is reported while there is
   * time to act, and in memory if the store fails. Returns the function that stops it.
   */
  keepFresh(): () => void;
}

/** The token for one resource. */
interface ResourceLease {
  current(clientWaits: boolean): Promise<IssuedCredentials>;
  keepFresh(): () => void;
}

/** `lastResort` says that a client is waiting, and that there is nothing else to give it. */
type Reissue = (lastResort: boolean) => Promise<IssuedCredentials>;

/** An entry cached by 0.2.0 or earlier has the start of the ARN as its subject, with some or all of the session's name. */
function subjectOf({ type, subject, principal }: Credentials): string | undefined {
  const isStartOfArn = type === 'aws' && subject && principal?.startsWith(subject);
  return isStartOfArn && principal ? subjectOfArn(principal) : subject;
}

/** Credentials for the principal that `first` was issued to, and for no other. */
async function reissue(
  session: Session,
  hop: Hop,
  first: IssuedCredentials,
  resource: string | undefined,
): Promise<IssuedCredentials> {
  const issued = await resolve(session, hop, { interaction: 'never', strict: true, resource });
  const [was, is] = [first.credentials, issued.credentials];
  const bySubject = was.subject && is.subject;
  const [before, now] = bySubject ? [subjectOf(was), subjectOf(is)] : [was.principal, is.principal];
  if (!before || !now || before === now) return issued;
  throw new TfauthError('denied', `the run started as ${was.principal}, but renewal gave ${is.principal}`, {
    hint: 'Sign in as the first again.',
  });
}

function createResourceLease(
  { log }: Session,
  hop: Hop,
  first: IssuedCredentials,
  issue: Reissue,
  resource?: string,
): ResourceLease {
  let cached = first;
  let renewal: Promise<IssuedCredentials> | undefined;
  let notBefore = 0;
  let reported: string | undefined;
  let keptFresh = false;
  let timer: NodeJS.Timeout | undefined;

  function report(error: unknown): void {
    const code = isTfauthError(error) ? error.code : 'internal';
    // The main token's lease speaks for the others, and a run's store speaks for itself.
    if (code === reported || resource || (keptFresh && code === 'store')) return;
    reported = code;
    const expiry = formatExpiry(Date.now() + timeLeft(cached));
    const next = isTfauthError(error, 'sign-in') ? `In another terminal: ${error.hint}` : 'It will be tried again.';
    log.warn(`cannot renew ${hop.name}, whose credential ${expiry}: ${summaryOf(error)}\n  ${next}`);
  }

  async function renew(lastResort: boolean): Promise<IssuedCredentials> {
    try {
      const issued = await issue(lastResort);
      if (reported) log.info(`renewed ${hop.name}`);
      reported = undefined;
      cached = issued;
      return issued;
    } catch (error) {
      report(error);
      throw error;
    } finally {
      renewal = undefined;
      notBefore = Date.now() + Math.min(LONGEST_RETRY_MS, timeLeft(cached) / 4);
      schedule();
    }
  }

  const timeToAttempt = (): number => Math.max(timeToRenewal(cached, 'deliver'), notBefore - Date.now());

  /** The person has been told to sign in again, and what that gives must not wait for the next renewal. */
  const awaitsSignIn = (): boolean =>
    !resource && Boolean(CLOUDS[hop.yields]?.writeWarning?.(cached.credentials, () => ''));

  async function current(clientWaits: boolean): Promise<IssuedCredentials> {
    if (awaitsSignIn() && timeToAttempt() > 0) cached = await issue(false).catch(() => cached);
    const left = timeUsable(cached);
    if (left > 0 && timeToAttempt() > 0) return cached;
    renewal ??= renew(clientWaits && left <= 0);
    const attempt = renewal;
    if (left > 0) {
      await Promise.race([attempt.catch(() => {}), sleep(Math.min(TIMEOUT_MS, left / 2), null, { ref: false })]);
      if (timeUsable(cached) > 0) return cached;
    }
    return attempt;
  }

  /** Follows every attempt, whoever made it and however it ended. */
  function schedule(): void {
    clearTimeout(timer);
    // Once they have expired there is nothing to save, and the next request tries again.
    if (!keptFresh || timeLeft(cached) <= 0) return;
    const delay = Math.min(LONGEST_TIMER_MS, Math.max(500, timeToAttempt() + 1));
    timer = setTimeout(() => current(false).then(schedule, schedule), delay).unref();
  }

  function keepFresh(): () => void {
    keptFresh = true;
    schedule();
    return () => {
      keptFresh = false;
      clearTimeout(timer);
    };
  }

  return { current, keepFresh };
}

let fallback: Promise<typeof import('../fallback-store.js')> | undefined;

/** For the end of a run, which may hold the only copy of a refresh token. */
export async function storeHeldSignIns(): Promise<void> {
  await (await fallback)?.writeBackHeld();
}

export function createLease(session: Session, hop: Hop, first: IssuedCredentials): Lease {
  let inRun = false;

  async function sessionFor(lastResort: boolean): Promise<Session> {
    if (!inRun) return session;
    fallback ??= import('../fallback-store.js');
    return (await fallback).withFallback(session, lastResort);
  }

  const issuerOf =
    (resource?: string): Reissue =>
    async (lastResort) =>
      reissue(await sessionFor(lastResort), hop, first, resource);
  const main = createResourceLease(session, hop, first, issuerOf());
  const others = new Map<string, Promise<ResourceLease>>();
  const reported = new Set<string>();
  const waitOut = createWaiting(hop.name, session.log);

  /** A cached start reads only the chain's end, and the sign-in beneath it must be known before the store can go. */
  async function readChain(): Promise<void> {
    await statusOf(await sessionFor(false), hop);
  }

  function keepFresh(): () => void {
    inRun = true;
    const read = (): Promise<void> => readChain().catch(() => {});
    const timers = [setTimeout(read, READ_CHAIN_AFTER_MS).unref(), setInterval(read, READ_CHAIN_EVERY_MS).unref()];
    const stop = main.keepFresh();
    return () => {
      for (const timer of timers) clearTimeout(timer);
      stop();
    };
  }

  async function current(resource: string | undefined, clientWaits: boolean): Promise<IssuedCredentials> {
    if (!resource) return main.current(clientWaits);
    let lease = others.get(resource);
    if (!lease) {
      const issue = issuerOf(resource);
      lease = issue(clientWaits).then((issued) => createResourceLease(session, hop, issued, issue, resource));
      others.set(resource, lease);
      lease.catch((error) => {
        others.delete(resource);
        // A client may not show the reply, and asks several times.
        if (!isTfauthError(error, 'sign-in') || reported.has(resource)) return;
        reported.add(resource);
        session.log.warn(`${summaryOf(error)}\n  In another terminal: ${error.hint}`);
      });
    }
    return (await lease).current(clientWaits);
  }

  return {
    keepFresh,
    current: (resource, client) => (client ? waitOut(client, () => current(resource, true)) : current(resource, false)),
  };
}
