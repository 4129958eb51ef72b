import { createServer, type IncomingMessage, type Server } from 'node:http';
import { definitionOf } from '../../resolver/definition.js';
import { reportedExpiry } from '../../resolver/expiry.js';
import type { Client } from '../../resolver/lease/waiting.js';
import type { Session } from '../../resolver/session.js';
import { statusOf } from '../../resolver/status.js';
import { sameSecret } from '../../system/crypto.js';
import type { SignedInIdentity } from '../identities.js';
import type { RunServer, ServedCredentials } from './client.js';
import { errorReplyFor } from './listen.js';

const MAX_BODY = 64 * 1024;

interface Reply {
  status: number;
  body: object;
}

const FORBIDDEN: Reply = { status: 403, body: { error: 'forbidden' } };
const NOT_FOUND: Reply = { status: 404, body: { error: 'not_found' } };

const clientOf = ({ socket }: IncomingMessage): Client => ({ hasGone: () => socket.destroyed || socket.readableEnded });

async function serve(
  { lease }: SignedInIdentity,
  resource: string | undefined,
  client: Client | undefined,
): Promise<ServedCredentials> {
  const issued = await lease.current(resource, client);
  return { credentials: issued.credentials, expiry: reportedExpiry(issued) };
}

/** Status 400, because clients retry a 5xx for minutes without showing its body. */
function failure(error: unknown): Reply {
  const ours = errorReplyFor(error);
  // The fields that OAuth clients show.
  const theirs = {
    error: 'invalid_request',
    error_description: `tfauth: ${ours.message.replace(/\.$/, '')}. ${ours.hint ?? ''}`.trim(),
  };
  return { status: 400, body: { ...theirs, ...ours } };
}

async function readForm(request: IncomingMessage): Promise<URLSearchParams> {
  let body = '';
  for await (const text of request.setEncoding('utf8')) if (body.length < MAX_BODY) body += text;
  return new URLSearchParams(body);
}

async function answerCloud(
  identity: SignedInIdentity,
  request: IncomingMessage,
  url: URL,
  secret: string,
): Promise<Reply> {
  const { method = 'GET', headers } = request;
  const client = clientOf(request);
  const path = url.pathname.slice(`/${identity.hop.yields}`.length);
  const body = await identity.cloud?.answer?.(
    { method, headers, path, query: url.searchParams, form: await readForm(request) },
    {
      name: identity.hop.name,
      credentials: identity.issued.credentials,
      isSecret: (presented) => typeof presented === 'string' && sameSecret(presented, secret),
      async serve(resource) {
        const { credentials, expiry = 0 } = await serve(identity, resource, client);
        return { credentials, seconds: Math.max(1, Math.floor((expiry - Date.now()) / 1000)) };
      },
    },
  );
  return body ? { status: 200, body } : FORBIDDEN;
}

export function createRoutes(
  session: Session,
  identities: SignedInIdentity[],
  { port, secret }: RunServer,
  region: string | undefined,
): Server {
  async function answerHelper(query: URLSearchParams, client: Client): Promise<Reply> {
    const definition = query.get('definition');
    const identity = identities.find(({ hop }) =>
      definition ? definitionOf(session.config, hop) === definition : hop.name === query.get('identity'),
    );
    if (!identity) return NOT_FOUND;
    // A status is for a person, who would rather see the fault than wait for it to pass.
    const body = await serve(identity, query.get('resource') ?? undefined, query.has('status') ? undefined : client);
    if (!query.has('status')) return { status: 200, body };
    const root = (await statusOf(session, identity.hop)).signIn.issued?.credentials;
    const signIn = root && { expiresAt: root.expiresAt, renewable: root.renewable };
    return {
      status: 200,
      body: { ...body, status: { signIn, region: identity.cloud === identities[0]?.cloud ? region : undefined } },
    };
  }

  async function answer(request: IncomingMessage): Promise<Reply> {
    // A foreign Host is a web page that has pointed its own name at loopback.
    if (request.headers.host !== `127.0.0.1:${port}` || request.headers.origin) return FORBIDDEN;
    const url = new URL(request.url ?? '', 'http://127.0.0.1');
    const wanted = url.searchParams.get('identity');
    const identity = identities.find(
      ({ hop }) => url.pathname.startsWith(`/${hop.yields}/`) && hop.name === (wanted ?? hop.name),
    );
    if (identity) return answerCloud(identity, request, url, secret);
    if (!sameSecret(request.headers.authorization, `Bearer ${secret}`)) return FORBIDDEN;
    return url.pathname === '/credentials' ? answerHelper(url.searchParams, clientOf(request)) : NOT_FOUND;
  }

  return createServer((request, response) => {
    void answer(request)
      .catch(failure)
      .then(({ status, body }) => {
        response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
        response.end(JSON.stringify(body));
      });
  });
}
