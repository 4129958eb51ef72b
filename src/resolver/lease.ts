import { setTimeout as sleep } from 'node:timers/promises';
import { CLOUDS } from '../clouds/index.js';
import { isTfauthError, summaryOf, TfauthError } from '../errors.js';
import { formatExpiry } from '../text/duration.js';
import type { Hop } from './chain.js';
import { type IssuedCredentials, timeLeft, timeToRenewal } from './expiry.js';
import { resolve } from './resolve.js';
import type { Session } from './session.js';

const LONGEST_RETRY_MS = 30_000;
/** How long a caller waits for a renewal when it could be given valid credentials instead. */
const TIMEOUT_MS = 3000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** One identity's credentials, held in memory and renewed without a person. */
export interface Lease {
  current(resource?: string): Promise<IssuedCredentials>;
  /** Renews ahead of need, so that a sign-in which has ended is reported while there is time to act. Returns the function that stops it. */
  keepFresh(): () => void;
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
  const key = was.subject && is.subject ? 'subject' : 'principal';
  if (!was[key] || !is[key] || was[key] === is[key]) return issued;
  throw new TfauthError('denied', `the run started as ${was.principal}, but renewal gave ${is.principal}`, {
    hint: 'Sign in as the first again.',
  });
}

function createResourceLease(session: Session, hop: Hop, first: IssuedCredentials, resource?: string): Lease {
  let cached = first;
  let renewal: Promise<IssuedCredentials> | undefined;
  let notBefore = 0;
  let reported: string | undefined;

  function report(error: unknown): void {
    const code = isTfauthError(error) ? error.code : 'internal';
    // The main token's lease speaks for the others.
    if (code === reported || resource) return;
    reported = code;
    const expiry = formatExpiry(Date.now() + timeLeft(cached));
    const next = isTfauthError(error, 'sign-in') ? `In another terminal: ${error.hint}` : 'It will be tried again.';
    session.log.warn(`cannot renew ${hop.name}, whose credential ${expiry}: ${summaryOf(error)}\n  ${next}`);
  }

  async function renew(): Promise<IssuedCredentials> {
    try {
      const issued = await reissue(session, hop, first, resource);
      if (reported) session.log.info(`renewed ${hop.name}`);
      reported = undefined;
      cached = issued;
      return issued;
    } catch (error) {
      report(error);
      throw error;
    } finally {
      renewal = undefined;
      notBefore = Date.now() + Math.min(LONGEST_RETRY_MS, timeLeft(cached) / 4);
    }
  }

  const timeToAttempt = (): number => Math.max(timeToRenewal(cached, 'deliver'), notBefore - Date.now());

  /** The person has been told to sign in again, and what that gives must not wait for the next renewal. */
  const awaitsSignIn = (): boolean =>
    !resource && Boolean(CLOUDS[hop.yields]?.writeWarning?.(cached.credentials, () => ''));

  async function current(): Promise<IssuedCredentials> {
    if (awaitsSignIn() && timeToAttempt() > 0)
      cached = await reissue(session, hop, first, resource).catch(() => cached);
    const left = timeLeft(cached);
    if (left > 0 && timeToAttempt() > 0) return cached;
    renewal ??= renew();
    const attempt = renewal;
    if (left > 0) {
      await Promise.race([attempt.catch(() => {}), sleep(Math.min(TIMEOUT_MS, left / 2), null, { ref: false })]);
      if (timeLeft(cached) > 0) return cached;
    }
    return attempt;
  }

  function keepFresh(): () => void {
    let stopped = false;
    function schedule(): void {
      // Once they have expired there is nothing to save, and the next request tries again.
      if (stopped || timeLeft(cached) <= 0) return;
      const delay = Math.min(LONGEST_TIMER_MS, Math.max(500, timeToAttempt() + 1));
      setTimeout(() => stopped || current().then(schedule, () => {}), delay).unref();
    }
    schedule();
    return () => {
      stopped = true;
    };
  }

  return { current, keepFresh };
}

export function createLease(session: Session, hop: Hop, first: IssuedCredentials): Lease {
  const main = createResourceLease(session, hop, first);
  const others = new Map<string, Promise<Lease>>();
  const reported = new Set<string>();
  return {
    keepFresh: main.keepFresh,
    async current(resource) {
      if (!resource) return main.current();
      let lease = others.get(resource);
      if (!lease) {
        lease = reissue(session, hop, first, resource).then((issued) =>
          createResourceLease(session, hop, issued, resource),
        );
        others.set(resource, lease);
        lease.catch((error) => {
          others.delete(resource);
          // A client may not show the reply, and asks several times.
          if (!isTfauthError(error, 'sign-in') || reported.has(resource)) return;
          reported.add(resource);
          session.log.warn(`${summaryOf(error)}\n  In another terminal: ${error.hint}`);
        });
      }
      return (await lease).current();
    },
  };
}
