import { createServer, type IncomingMessage, type Server } from 'node:http';
import { isTfauthError, summaryOf } from '../errors.js';
import { redact } from '../redact.js';
import { definitionOf } from '../resolver/chain.js';
import { reportedExpiry } from '../resolver/grant.js';
import { sameSecret } from '../secret.js';
import type { Session } from '../session.js';
import type { Refusal, Served } from './client.js';
import type { Guest } from './guests.js';
import type { RunServer } from './server.js';

interface Reply {
  status: number;
  body: object;
}

const FORBIDDEN: Reply = { status: 403, body: { error: 'forbidden' } };
const NOT_FOUND: Reply = { status: 404, body: { error: 'not_found' } };

async function serve({ lease }: Guest): Promise<Served> {
  const grant = await lease.current();
  return { credentials: grant.credentials, expiry: reportedExpiry(grant) };
}

/** Status 400, because clients retry a 5xx for minutes without showing its body. */
function refusal(error: unknown): Reply {
  const { code = 'internal', hint = undefined } = isTfauthError(error) ? error : {};
  const body: Refusal = { code, message: redact(summaryOf(error)), hint: hint && redact(hint) };
  return { status: 400, body };
}

export function createRoutes(session: Session, guests: Guest[], { port, secret }: RunServer): Server {
  async function answer(request: IncomingMessage): Promise<Reply> {
    // A foreign Host is a web page that has pointed its own name at loopback.
    if (request.headers.host !== `127.0.0.1:${port}` || request.headers.origin) return FORBIDDEN;
    const url = new URL(request.url ?? '', 'http://127.0.0.1');
    if (!sameSecret(request.headers.authorization, `Bearer ${secret}`)) return FORBIDDEN;
    if (url.pathname !== '/credentials') return NOT_FOUND;
    const definition = url.searchParams.get('definition');
    const guest = guests.find(({ hop }) =>
      definition ? definitionOf(session.config, hop) === definition : hop.name === url.searchParams.get('identity'),
    );
    return guest ? { status: 200, body: await serve(guest) } : NOT_FOUND;
  }

  return createServer((request, response) => {
    void answer(request)
      .catch(refusal)
      .then(({ status, body }) => {
        response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
        response.end(JSON.stringify(body));
      });
  });
}
