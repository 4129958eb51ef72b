import { randomBytes } from 'node:crypto';
import type { Server as HttpServer } from 'node:http';
import { type AddressInfo, createServer } from 'node:net';
import { messageOf, TfauthError } from '../errors.js';
import type { Session } from '../resolver/session.js';
import { markSecret } from '../text/redact.js';
import type { RunServer } from './client.js';
import type { SignedInIdentity } from './identities.js';

/** Serves the identities' credentials on loopback for as long as this process lives. */
export async function startServer(session: Session, identities: SignedInIdentity[]): Promise<RunServer> {
  const secret = randomBytes(32).toString('base64url');
  markSecret(secret);
  let http: Promise<HttpServer> | undefined;
  // HTTP is loaded at the first connection, which many children never make.
  const listener = createServer({ pauseOnConnect: true }, (socket) => {
    socket.on('error', () => {});
    http ??= import('./routes.js').then(({ createRoutes }) => createRoutes(session, identities, server));
    void http.then((routes) => {
      routes.emit('connection', socket);
      socket.resume();
    });
  });
  await new Promise<void>((resolve, reject) => listener.on('error', reject).listen(0, '127.0.0.1', resolve)).catch(
    (cause) => {
      throw new TfauthError('unreachable', `cannot listen on 127.0.0.1: ${messageOf(cause)}`, {
        hint: 'Use --static where there is no loopback interface.',
      });
    },
  );
  const server = { port: (listener.address() as AddressInfo).port, secret };
  return server;
}
