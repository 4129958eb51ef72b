import type { Server as HttpServer } from 'node:http';
import type { Session } from '../../resolver/session.js';
import type { RunFolder } from '../../system/run-folder.js';
import type { SignedInIdentity } from '../identities.js';
import type { RunServer } from './client.js';
import { listenOnLoopback } from './listen.js';

/** Serves the identities' credentials on loopback. */
export function startServer(
  session: Session,
  identities: SignedInIdentity[],
  region: string | undefined,
  folder: RunFolder,
): Promise<RunServer> {
  let http: Promise<HttpServer> | undefined;
  return listenOnLoopback(folder, (socket, server) => {
    // HTTP is loaded at the first connection, which many children never make.
    http ??= import('./routes.js').then(({ createRoutes }) => createRoutes(session, identities, server, region));
    void http.then((routes) => {
      routes.emit('connection', socket);
      socket.resume();
    });
  });
}
