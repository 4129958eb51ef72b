// The loopback end of an OAuth authorization code flow with PKCE (RFC 8252, RFC 7636).
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf, TfauthError } from '../errors.js';
import type { Person } from '../plugin.js';
import { randomBytes, sameSecret } from '../system/crypto.js';
import { PAGE_HEADERS, resultPage } from './result-page.js';

const TIMEOUT_MS = 10 * 60_000;

export interface CodeFlow<Tokens> {
  /** What the person is signing in to, for the terminal and the page. */
  service: string;
  /** The redirect URI, without a port. */
  redirect: string;
  authorizeUrl(request: { redirectUri: string; state: string; challenge: string }): string;
  redeem(grant: { code: string; verifier: string; redirectUri: string }): Promise<Tokens>;
  /** What to try when the browser never comes back. */
  otherFlowHint: string;
}

export function createPkce(): { state: string; verifier: string; challenge: string } {
  const verifier = randomBytes(48).toString('base64url');
  return {
    state: randomBytes(24).toString('base64url'),
    verifier,
    challenge: createHash('sha256').update(verifier).digest('base64url'),
  };
}

export async function authorizationCodeFlow<Tokens>(flow: CodeFlow<Tokens>, person: Person): Promise<Tokens> {
  const { state, verifier, challenge } = createPkce();
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const redirect = new URL(flow.redirect);
  redirect.port = String((server.address() as AddressInfo).port);
  const redirectUri = redirect.href;

  async function redeem(query: URLSearchParams): Promise<Tokens> {
    const code = query.get('code');
    if (code) return flow.redeem({ code, verifier, redirectUri });
    const reason = [query.get('error'), query.get('error_description')].filter(Boolean).join(': ');
    throw new TfauthError('denied', `the sign-in was refused in the browser (${reason || 'no reason given'})`, {
      hint: 'Sign in again, and allow access.',
    });
  }

  let timer: NodeJS.Timeout | undefined;
  let answered = false;
  const outcome = new Promise<Tokens>((resolve, reject) => {
    const late = new TfauthError('sign-in', 'the browser did not come back in 10 minutes', {
      hint: flow.otherFlowHint,
    });
    timer = setTimeout(reject, TIMEOUT_MS, late);
    server.on('request', (request, response) => {
      const [path, search] = (request.url ?? '').split(/\?(.*)/s);
      const query = new URLSearchParams(search);
      const show = (status: number, failure?: string): Promise<void> =>
        new Promise((done) => {
          response.once('close', done).writeHead(status, PAGE_HEADERS).end(resultPage(flow.service, failure));
          if (response.destroyed) done();
        });
      // Any web page can send a request here, so one without our state ends nothing.
      if (answered || path !== redirect.pathname || !sameSecret(query.get('state'), state)) {
        void show(400, 'this page does not belong to the sign-in that is waiting');
        return;
      }
      answered = true;
      // The page waits for the exchange, so that it never claims a success that the terminal then denies.
      redeem(query).then(
        (tokens) => show(200).then(() => resolve(tokens)),
        (error) => show(400, messageOf(error)).then(() => reject(error)),
      );
    });
  });
  // It may settle while the browser is still being started.
  outcome.catch(() => {});

  try {
    await person.openUrl(flow.authorizeUrl({ redirectUri, state, challenge }), `Sign in to ${flow.service} at:`);
    return await person.waitFor('Waiting for the sign-in in your browser', outcome);
  } finally {
    clearTimeout(timer);
    server.close().closeAllConnections();
  }
}
