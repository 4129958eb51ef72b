import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { errnoOf, isTfauthError, messageOf, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import type { Log } from '../terminal/log.js';
import type { Http, HttpRequest, HttpResponse } from './http.js';
import { isLoopback } from './proxy.js';
import { createRateLimiter, type RateLimiter } from './rate-limit.js';
import type { BundleFinder } from './route.js';
import { createRouter, type Route } from './route.js';
import { CA_VARIABLES } from './trust.js';

const DEADLINE_MS = 15_000;
const MAX_REPLY_BYTES = 5 * 1024 * 1024;
const ATTEMPTS = { stalled: 2, fault: 4, throttled: 7 };
const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 4000;
/** `Date` headers count whole seconds and arrive late, so a smaller difference says nothing. */
const CLOCK_TOLERANCE_MS = 30_000;
const RESETS = ['ECONNRESET', 'EPIPE', 'EAI_AGAIN'];

const UNKNOWN_AUTHORITY = /^(?:UNABLE_TO_(?:VERIFY_LEAF|GET_ISSUER)|SELF_SIGNED_CERT|DEPTH_ZERO_SELF_SIGNED)/;
/** AD FS sends cookies that are longer than Node's limit. */
const MAX_HEADER_BYTES = 256 * 1024;

async function readReply(reply: IncomingMessage, url: URL): Promise<HttpResponse> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of reply as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) {
      throw new TfauthError('unreachable', `the reply from ${url.host} is larger than the limit of 5 MiB`, {
        hint: 'Check that the address, and any proxy, lead to the real service.',
      });
    }
    chunks.push(chunk);
  }
  const offset = Date.parse(reply.headers.date ?? '') - Date.now();
  return {
    status: reply.statusCode ?? 0,
    headers: reply.headers,
    body: Buffer.concat(chunks),
    clockOffset: Math.abs(offset) > CLOCK_TOLERANCE_MS ? offset : 0,
  };
}

function send(request: HttpRequest, url: URL, route: Route): Promise<HttpResponse> {
  return new Promise((resolve, reject) => {
    const { agent, secureContext } = route;
    const options = {
      method: request.method ?? 'GET',
      headers: request.headers,
      agent,
      secureContext,
      maxHeaderSize: MAX_HEADER_BYTES,
    };
    const outgoing = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options);
    const { deadlineMs = DEADLINE_MS } = request;
    const stalled = Object.assign(new Error(`no answer within ${deadlineMs / 1000} seconds`), { code: 'ETIMEDOUT' });
    const deadline = setTimeout(fail, deadlineMs, stalled);
    function fail(error: unknown): void {
      clearTimeout(deadline);
      outgoing.destroy();
      reject(error);
    }
    outgoing.on('error', fail);
    outgoing.on('proxyConnect', ({ statusCode }: { statusCode: number }) => {
      // Otherwise the proxy's own 403 would be read as the service's.
      if (statusCode !== 200) fail(new Error(`the proxy refused the connection with status ${statusCode}`));
    });
    outgoing.on('response', (reply) => {
      readReply(reply, url).then((response) => {
        clearTimeout(deadline);
        resolve(response);
      }, fail);
    });
    outgoing.end(request.body);
  });
}

function unreachable(error: unknown, url: URL, route: Route): TfauthError {
  if (isTfauthError(error)) return error;
  const reason = messageOf(error) || errnoOf(error);
  const hint = /CERT|SIGNATURE/.test(errnoOf(error) ?? '')
    ? `If your network inspects TLS, add its certificate authority to the system's, or name it in ${CA_VARIABLES.join(' or ')}.`
    : `Check your connection and ${route.proxy ? 'the proxy' : 'HTTPS_PROXY'}, then try again.`;
  const through = route.proxy ? ` through the proxy ${route.proxy}` : '';
  return new TfauthError('unreachable', `cannot reach ${url.host}${through}: ${reason}`, { hint, cause: error });
}

function backoff(attempt: number, retryAfter: string | undefined): number {
  const ceiling = Math.min(LONGEST_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (attempt - 1));
  const asked = Math.min(LONGEST_BACKOFF_MS, Number(retryAfter) * 1000 || 0);
  return Math.max(asked, (ceiling * (1 + Math.random())) / 2);
}

/** The one network policy, shared by every SDK and request. */
export function createHttp(env: Environment, log: Log, findBundle: BundleFinder): Http {
  const router = createRouter(env, log, findBundle);
  const limiters = new Map<string, RateLimiter>();
  return async (request) => {
    const url = new URL(request.url);
    const plainAllowed = url.protocol === 'http:' && (request.userEndpoint || isLoopback(url.hostname));
    if (url.protocol !== 'https:' && !plainAllowed) {
      throw new TfauthError('config', `refusing to contact ${url.host} without TLS`, { hint: 'Use an https:// URL.' });
    }
    const repeatable = request.repeatable ?? (request.method ?? 'GET') === 'GET';
    let stalls = 0;
    const limiter = limiters.get(url.host) ?? createRateLimiter();
    limiters.set(url.host, limiter);
    // Queries are left out of the log because some carry tokens.
    const label = `${request.method ?? 'GET'} ${url.origin}${url.pathname}`;
    for (let attempt = 1; ; attempt++) {
      await limiter.turn();
      const route = await router.routeTo(url);
      let response: HttpResponse;
      try {
        response = await send(request, url, route);
      } catch (error) {
        log.debug(`${label} failed: ${messageOf(error)}`);
        const code = errnoOf(error) ?? '';
        // Nothing is sent before the certificate has been accepted.
        if (UNKNOWN_AUTHORITY.test(code) && (await router.trustSystem(route))) continue;
        const passing = RESETS.includes(code) || (code === 'ETIMEDOUT' && repeatable && ++stalls < ATTEMPTS.stalled);
        if (!passing || request.once || attempt >= ATTEMPTS.fault) throw unreachable(error, url, route);
        await sleep(backoff(attempt, undefined));
        continue;
      }
      log.debug(`${label} → ${response.status}`);
      const throttled = response.status === 429 || Boolean(request.isThrottled?.(response));
      limiter.record(throttled);
      if (!throttled && response.status < 500 && !request.isTransient?.(response)) return response;
      if (request.once || attempt >= (throttled ? ATTEMPTS.throttled : ATTEMPTS.fault)) {
        throw stillFailing(url, response, throttled);
      }
      await sleep(backoff(attempt, response.headers['retry-after']));
    }
  };
}

function stillFailing(url: URL, { status, body }: HttpResponse, throttled: boolean): TfauthError {
  const reason = /<Message>([^<]{1,300})<|"(?:message|error_description)"\s*:\s*"([^"]{1,300})"/i.exec(body.toString());
  const said = reason ? `: ${reason[1] ?? reason[2]}` : '';
  const what = throttled ? 'is throttling requests' : 'is failing';
  return new TfauthError('unreachable', `${url.host} ${what} (HTTP ${status}${said})`, {
    hint: 'Try again in a minute.',
  });
}
