import { randomBytes } from 'node:crypto';
import type { Server as HttpServer } from 'node:http';
import { type AddressInfo, createServer } from 'node:net';
import { messageOf, TfauthError } from '../errors.js';
import { markSecret } from '../redact.js';
import type { Session } from '../session.js';
import type { Guest } from './guests.js';

export interface RunServer {
  port: number;
  secret: string;
}

/** Serves the guests' credentials on loopback for as long as this process lives. */
export async function startServer(session: Session, guests: Guest[]): Promise<RunServer> {
  const secret = randomBytes(32).toString('base64url');
  markSecret(secret);
  let http: Promise<HttpServer> | undefined;
  // HTTP is loaded at the first connection, which many children never make.
  const listener = createServer({ pauseOnConnect: true }, (socket) => {
    socket.on('error', () => {});
    http ??= import('./routes.js').then(({ createRoutes }) => createRoutes(session, guests, server));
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
